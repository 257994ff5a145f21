package hierarchy

import (
	"errors"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestARecallWithNoLaterCountLeavesWhatWasGrantedMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		primary := newPrimary(t, 0)
		snap := testkit.Must(primary.Snapshots.Current(t.Context()))
		grant := func() {
			testkit.Must(primary.Quotas.Grant(t.Context(), snap, ues, localID, func(int64, quota.Numbers) int64 { return 4 }))
		}
		grant()
		time.Sleep(time.Second)
		calls := 0
		primary.Peers = peer(func(sbi.Call) (*sbi.Reply, error) {
			switch calls++; calls {
			case 1:
				grant()
				return &sbi.Reply{Status: http.StatusCreated, Body: `{"report":{"sliceStautsInfo":{"reachedNumUes":{"numericValNumUes":1}}}}`}, nil
			case 2:
				return &sbi.Reply{Status: http.StatusNoContent}, nil
			}
			return nil, errors.New("no answer")
		})
		unused := testkit.Must(primary.recallAll(t.Context(), snap, ues, primaryID, func(_, count int64) int64 { return count }))
		require.Equal(t, 3, calls)
		require.False(t, unused)
		require.EqualValues(t, 8, primary.counts(t)[quota.Shares])
	})
}
