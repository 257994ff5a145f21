package sliceinfo_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
	"github.com/slicefn/slicefn/shared/nsce/usage"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

const ues = 300

type clients func(ctx context.Context, uri string) (status int, err error)

func (c clients) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	status, err := c(ctx, call.URI)
	return &sbi.Reply{Status: status}, err
}

// newService has the verticals port and mine, each with a service of its name. Port's slice has 2,000 TAs.
func newService(t *testing.T, answer clients) *sliceinfo.Service {
	text := "plmns: [001-01]\nareas: {coast: {tacs: [000001-0007d0]}}\n" +
		"slices: {port: {snssai: 1, areas: [coast]}, mine: {snssai: 2}}\nverticals:\n"
	for _, name := range []string{"port", "mine"} {
		text += fmt.Sprintf("  %s:\n    dailyQuota: 1000\n    services:\n      %[1]s:\n        slice: %[1]s\n", name)
		text += "        ues:\n"
		for ue := range ues {
			text += fmt.Sprintf("          u%d: http://%s.invalid/%[1]d\n", ue, name)
		}
	}
	s := testkit.Store(t)
	snapshots := snapshot.NewSource(s, 0)
	testkit.Apply(t, snapshots, testkit.Network(text))
	return &sliceinfo.Service{Store: s, Snapshots: snapshots, Clients: answer}
}

func deliver(ctx context.Context, s *sliceinfo.Service, service string, count int) error {
	ids := make([]string, count)
	for i := range ids {
		ids[i] = fmt.Sprintf(`"u%d"`, i)
	}
	body := fmt.Sprintf(`{"valServId":%q,"valUeIds":[%s]}`, service, strings.Join(ids, ","))
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", strings.NewReader(body))
	request.Header.Set("Content-Type", sbi.JSON)
	return s.Deliver(httptest.NewRecorder(), request)
}

func retrieve(ctx context.Context, s *sliceinfo.Service, query string) error {
	return s.Retrieve(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodGet, "/?"+query, nil))
}

func billed(t *testing.T, s *sliceinfo.Service) map[network.VerticalName]int64 {
	units := map[network.VerticalName]int64{}
	for _, day := range testkit.Must(usage.Report(t.Context(), s.Store, "", "")) {
		units[day.Vertical] += day.Delivered + day.Retrievals
	}
	return units
}

func problemIn(t *testing.T, err error) (problem *sbi.Problem) {
	require.ErrorAs(t, err, &problem)
	return problem
}

func TestADeliveryIsFinishedAndBilledAfterTheCallerHangsUp(t *testing.T) {
	ctx, hangUp := context.WithCancel(t.Context())
	s := newService(t, func(ctx context.Context, _ string) (int, error) {
		hangUp()
		return http.StatusNoContent, ctx.Err()
	})
	require.NoError(t, deliver(ctx, s, "port", ues))
	require.EqualValues(t, ues, billed(t, s)["port"])
}

func TestOnlyUEsThatTookTheMessageAreBilled(t *testing.T) {
	s := newService(t, func(_ context.Context, uri string) (int, error) {
		if strings.HasSuffix(uri, "/1") {
			return http.StatusInternalServerError, nil
		}
		return http.StatusNoContent, nil
	})
	want := []sbi.InvalidParam{{Param: "/valUeIds/1", Reason: "u1: its client answered 500"}}
	require.Equal(t, want, problemIn(t, deliver(t.Context(), s, "port", 3)).InvalidParams)
	require.EqualValues(t, 2, billed(t, s)["port"])
}

func TestUEsThatHangHoldUpOnlyTheirOwnVertical(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent atomic.Int64
		s := newService(t, func(_ context.Context, uri string) (int, error) {
			if strings.Contains(uri, "port") {
				sent.Add(1)
				time.Sleep(sbi.CallTimeout - time.Millisecond)
			}
			return http.StatusNoContent, nil
		})
		var first sync.WaitGroup
		defer first.Wait()
		first.Go(func() { assert.NoError(t, deliver(t.Context(), s, "port", ues)) })
		synctest.Wait()

		refusal := problemIn(t, deliver(t.Context(), s, "port", 1))
		require.Equal(t, http.StatusTooManyRequests, refusal.Status)
		require.Equal(t, sbi.NFCongestionRisk, refusal.Cause)
		require.Positive(t, refusal.RetryAfter)
		require.NoError(t, deliver(t.Context(), s, "mine", ues))
		require.EqualValues(t, 250, sent.Load())

		first.Wait()
		require.Equal(t, map[network.VerticalName]int64{"port": ues, "mine": ues}, billed(t, s))
	})
}

func TestADeliveryOverTheQuotaKeepsNoCalls(t *testing.T) {
	s := newService(t, func(context.Context, string) (int, error) { return http.StatusNoContent, nil })
	for range 3 {
		require.NoError(t, deliver(t.Context(), s, "port", ues))
	}
	require.EqualValues(t, "QUOTA_EXCEEDED", problemIn(t, deliver(t.Context(), s, "port", ues)).Cause)
	require.NoError(t, deliver(t.Context(), s, "port", 100))
}

func TestALargeCoverageWaitsForItsTurnUnbilled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newService(t, nil)
		for busy := false; !busy; {
			other, end := inflight.Begin(t.Context())
			defer end()
			busy = inflight.Need(other, 100<<10) != nil
		}
		ctx, end := inflight.Begin(t.Context())
		defer end()
		require.ErrorIs(t, retrieve(ctx, s, "val-serv-id=port"), inflight.ErrBusy)
		require.NoError(t, retrieve(ctx, s, "val-serv-id=port&req-slice-info=SST"))
		require.EqualValues(t, 1, billed(t, s)["port"])
	})
}

func TestUsageIsKeptForTenYears(t *testing.T) {
	// Its clock starts on the first of a month.
	synctest.Test(t, func(t *testing.T) {
		s := newService(t, nil)
		for vertical, days := range map[network.VerticalName]int{"gone": -2, "kept": 2} {
			account := usage.Open(s.Store, vertical, nil, time.Now().AddDate(-10, 0, days))
			require.NoError(t, account.BillRetrieval(t.Context()))
		}
		require.NoError(t, retrieve(t.Context(), s, "val-serv-id=port"))
		require.Equal(t, map[network.VerticalName]int64{"kept": 1, "port": 1}, billed(t, s))
	})
}
