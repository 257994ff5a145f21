package sliceinfo

import (
	"fmt"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

func TestEachVerticalLeavesRoomForTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c calls
		for i, want := range []int{250, 125, 62, 31, 16, 8, 4, 2, 1} {
			got, err := c.acquire(t.Context(), network.VerticalName(fmt.Sprint(i)), contracts.MaxUEs, 0)
			require.NoError(t, err)
			require.Equal(t, want, got.count)
		}
		_, err := c.acquire(t.Context(), "late", 1, 0)
		var problem *sbi.Problem
		require.ErrorAs(t, err, &problem)
		require.Equal(t, http.StatusServiceUnavailable, problem.Status)
	})
}

func TestLargeMessagesGetFewerLanesAndAWaiterGetsThoseThatAreFreed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c calls
		first, err := c.acquire(t.Context(), "port", contracts.MaxUEs, 1<<20)
		require.NoError(t, err)
		require.Equal(t, 14, first.count)
		time.AfterFunc(callsWait/4, func() { first.release(1) })
		time.AfterFunc(callsWait/2, func() { first.release(13) })
		second, err := c.acquire(t.Context(), "port", contracts.MaxUEs, 0)
		require.NoError(t, err)
		require.Equal(t, maxCallsOfVertical, second.count)
	})
}
