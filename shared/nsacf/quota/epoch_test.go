package quota_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// A process commits on the limits that it last saw. Only the epoch in the shard tells it that they are old.
func TestAMaximumBindsAProcessThatHasNotSeenIt(t *testing.T) {
	for name, admission := range map[string]string{
		"a first maximum, for which it would take no room":  "{shards: 1}",
		"a lower maximum, under which it would return room": "{shards: 1, maxUes: 100}",
	} {
		t.Run(name, func(t *testing.T) {
			onBothStores(t, func(t *testing.T, s store.Store) {
				stale, operator := start(s), start(s)
				configure(t, stale, admission)
				for ue := range 5 {
					require.True(t, stale.admits(t, quota.Increase, ue))
				}
				require.NoError(t, operator.SetMaximum(t.Context(), ues, 2))

				require.True(t, stale.admits(t, quota.Decrease, 0))
				require.False(t, stale.admits(t, quota.Increase, 5))
				require.EqualValues(t, 4, operator.count(t))
			})
		})
	}
}
