package hierarchy_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

// pair is a local whose primary keeps everything in reserve, so that each UE is held there.
type pair struct {
	t              *testing.T
	primary, local *nsacf
}

func newPair(t *testing.T, admission string) pair {
	p := pair{t, newPrimary(t, 100), newService(t, admission, fmt.Sprintf("{id: %s, primary: {id: %s, url: 'http://primary'}}", localID, primaryID))}
	p.local.Peers = peer(p.pass)
	return p
}

func serve(t *testing.T, s *nsacf, body []byte) (*sbi.Reply, error) {
	request, answer := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", bytes.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", sbi.JSON)
	if err := s.UpdateUEs(answer, request); err != nil {
		assert.ErrorContains(t, err, "no room")
		return &sbi.Reply{Status: http.StatusForbidden, Body: `{"cause":"ALL_SLICE_FAILED"}`}, nil
	}
	return &sbi.Reply{Status: answer.Code, Body: answer.Body.String()}, nil
}

func (p pair) pass(call sbi.Call) (*sbi.Reply, error) { return serve(p.t, p.primary, call.Body) }

// updates sends the local one request about a registered UE, and reports whether it all succeeded.
func (p pair) updates(ue int, actions ...quota.Action) bool {
	items := lists.Map(actions, func(action quota.Action) string {
		return fmt.Sprintf(`{"updateFlag":%q,"snssai":{"sst":1},"ueRegInd":true}`, action)
	})
	return testkit.Must(serve(p.t, p.local, fmt.Appendf(nil, `{"nfId":"%s","ueACRequestInfo":[{"supi":"imsi-%d","anType":"3GPP_ACCESS","acuOperationList":[%s]}]}`,
		testkit.NF(1), ue, strings.Join(items, ",")))).Status == http.StatusNoContent
}

func (p pair) held() int { return int(p.primary.counts(p.t)[quota.All]) }

func (p pair) owed() []quota.Subject {
	return testkit.Must(p.local.Quotas.Owed(p.t.Context(), ues, 100))
}

func TestAUEThatLeavesAndComesBackInOneRequestIsCounted(t *testing.T) {
	p := newPair(t, "{}")
	for range 2 {
		for ue := range 12 {
			require.Equal(t, ue < 10, p.updates(ue, quota.Decrease, quota.Increase))
		}
		require.Equal(t, 10, p.held())
	}
	require.True(t, p.updates(0, quota.Decrease))
	require.True(t, p.updates(0, quota.Increase, quota.Decrease))
	require.Equal(t, 9, p.held())
	require.Empty(t, p.owed())
}

func TestAnIncreaseWaitsForASlowDecrease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, "{}")
		require.True(t, p.updates(1, quota.Increase))
		p.local.Peers = peer(func(call sbi.Call) (*sbi.Reply, error) {
			if bytes.Contains(call.Body, []byte(quota.Decrease)) {
				time.Sleep(time.Second)
			}
			return p.pass(call)
		})
		left := make(chan bool, 1)
		go func() { left <- p.updates(1, quota.Decrease) }()
		synctest.Wait()
		require.True(t, p.updates(1, quota.Increase))
		require.True(t, <-left)
		require.Equal(t, 1, p.held())
	})
}

func TestAnUnansweredCallIsNotOvertaken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, "{}")
		unanswered := func(action quota.Action) (late sbi.Call) {
			p.local.Peers = peer(func(call sbi.Call) (*sbi.Reply, error) {
				late = call
				return nil, errors.New("no answer")
			})
			require.Equal(t, action == quota.Decrease, p.updates(1, action))
			p.local.Peers = peer(p.pass)
			return late
		}
		late := unanswered(quota.Increase)
		require.Error(t, p.local.node().ReleaseOwed(t.Context(), ues))
		testkit.Must(p.pass(late))
		time.Sleep(3 * time.Minute)
		require.NoError(t, p.local.node().ReleaseOwed(t.Context(), ues))
		require.Zero(t, p.held())

		require.True(t, p.updates(1, quota.Increase))
		late = unanswered(quota.Decrease)
		require.False(t, p.updates(1, quota.Increase))
		testkit.Must(p.pass(late))
		time.Sleep(3 * time.Minute)
		require.True(t, p.updates(1, quota.Increase))
		require.NoError(t, p.local.node().ReleaseOwed(t.Context(), ues))
		require.Equal(t, 1, p.held())
		require.Empty(t, p.owed())
	})
}

func TestThePrimaryDoesNotKeepAUEThatTheLocalsOwnLimitRefuses(t *testing.T) {
	p := newPair(t, "{perAccess: {3GPP_ACCESS: {maxUes: 1}}}")
	require.True(t, p.updates(1, quota.Increase))
	require.False(t, p.updates(2, quota.Increase))
	require.Equal(t, 1, p.held())
	require.Empty(t, p.owed())
}
