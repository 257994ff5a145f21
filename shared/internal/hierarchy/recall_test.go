package hierarchy_test

import (
	"errors"
	"net/http"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestARecallWithNoLaterCountLeavesWhatWasGrantedMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		primary := newPrimary(t, 0)
		snap := testkit.Must(primary.Snapshots.Current(t.Context()))
		grant := func() {
			grow := func(share *books.Share, _ books.Room, _ quota.Numbers) { share.Size += 3 }
			require.NoError(t, primary.Quotas.ChangeShare(t.Context(), snap, ues, localID, grow))
		}
		grant()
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
		unused := testkit.Must(hierarchy.RecallAll(primary.node(), t.Context(), snap, ues, primaryID, func(_, count int64) int64 { return count }))
		require.Equal(t, 3, calls)
		require.False(t, unused)
		require.EqualValues(t, 6, primary.counts(t)[quota.Shares])
	})
}
