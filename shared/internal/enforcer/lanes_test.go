package enforcer

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// twoSMFs has one at port 1 that hangs, and a slow one that has lost each session.
type twoSMFs struct {
	sessions.Deployment
	ended atomic.Int64
}

func (*twoSMFs) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) {
	if strings.Contains(call.URI, ":1/") {
		time.Sleep(sbi.CallTimeout)
		return nil, context.DeadlineExceeded
	}

	time.Sleep(2 * time.Second)
	return &sbi.Reply{Status: http.StatusNotFound}, nil
}

func (s *twoSMFs) Report(context.Context, sessions.Report) error {
	s.ended.Add(1)
	return nil
}

func TestAnSMFThatHangsHoldsAWalkOnceAndASlowOneLosesNoRelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		smfs := new(twoSMFs)
		r := newReviewer(New(Config{Deployment: smfs}))
		r.core.peers = smfs
		at := func(port string, count int) (releases []sessions.Release) {
			for range count {
				uri := "http://127.0.0.1:" + port + contextsPath + "/1"
				releases = append(releases, sessions.Release{Session: sessions.Session{SUPI: "imsi-001010000000001", Context: uri}})
			}
			return releases
		}

		started := time.Now()
		r.releaseAll(t.Context(), at("1", 1000))
		require.Equal(t, stallTime, time.Since(started))

		r.releaseAll(t.Context(), at("2", 300))
		r.walks.Wait()
		require.EqualValues(t, 300, smfs.ended.Load())
	})
}
