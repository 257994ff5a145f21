package quota_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

func removeSlice(t *testing.T, i instance) {
	testkit.Apply(t, i.snapshots, testkit.Network("{plmns: [001-01], slices: {b: {snssai: 2}}}"))
}

func TestASliceThatComesBackStartsEmpty(t *testing.T) {
	for name, meanwhile := range map[string]func(*testing.T, instance){
		"after its members were removed":      func(t *testing.T, i instance) { require.NoError(t, i.Sync(t.Context(), ues)) },
		"though nothing saw that it was gone": func(*testing.T, instance) {},
	} {
		t.Run(name, func(t *testing.T) {
			onBothStores(t, func(t *testing.T, s store.Store) {
				i, stale := start(s), start(s)
				configure(t, i, "{maxUes: 20, shards: 2}")
				require.NoError(t, i.SetMaximum(t.Context(), ues, 10))
				stale.admitAll(t, 0, 3)
				require.Equal(t, 7, i.fill(t, 3))

				removeSlice(t, i)
				meanwhile(t, i)
				testkit.Apply(t, i.snapshots, networkOf("{maxUes: 20, shards: 2}"))
				require.Zero(t, i.count(t))
				require.True(t, i.admits(t, quota.Decrease, 0), "which must not make room")
				require.Equal(t, 20, i.fill(t, 5), "those from before count anew, and the override is gone")
				require.Equal(t, map[ident.NFID]int64{testkit.NF(1): 20}, i.holders(t))

				require.NoError(t, i.Sync(t.Context(), ues))
				require.False(t, stale.admits(t, quota.Increase, 100))
				require.True(t, stale.admits(t, quota.Decrease, 5))
				require.EqualValues(t, 19, i.count(t))
				require.EqualValues(t, 19, storedMembers(t, s))
				for _, item := range slices.Concat(itemsIn(t, s, "shard#1#ues#%d"), itemsIn(t, s, "holders#1#ues#%d")) {
					require.True(t, strings.HasSuffix(item.Key.Sort, "@3"), "%s is of an earlier life", item.Key)
				}
			})
		})
	}
}

var newcomer = testkit.PLMN("208-93")

func (i instance) admitsStranger(t *testing.T, ue int) (bool, error) {
	origins := [2]ident.PLMN{newcomer, testkit.PLMN("208-930")}
	outcomes, err := i.apply(t.Context(), quota.Change{SUPI: fmt.Sprint("imsi-", ue), Action: quota.Increase, Accesses: on3GPP, Origins: origins})
	return err == nil && len(outcomes[0].Full) == 0, err
}

func TestANewPartnersLimitCountsThoseWhoCameBefore(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		stale := start(s)
		configure(t, stale, "{maxUes: 100, shards: 2}")
		for ue := range 5 {
			require.True(t, testkit.Must(stale.admitsStranger(t, ue)))
		}
		dying := intercepted{s, func(writes []store.Write, commit func() error) error {
			if strings.HasPrefix(writes[0].Key.Partition, "members#") {
				return errDied
			}
			return commit()
		}}
		require.ErrorIs(t, start(dying).SetPartnerMaximum(t.Context(), ues, newcomer, 6), errDied)

		_, err := stale.admitsStranger(t, 5)
		require.ErrorIs(t, err, quota.ErrRecounting)
		require.True(t, testkit.Must(stale.admitsStranger(t, 0)), "a known one needs no room")
		leaving := []quota.Change{{SUPI: "imsi-1", Action: quota.Decrease, Accesses: on3GPP}, {SUPI: "imsi-2", Action: quota.Decrease, Accesses: on3GPP}}
		testkit.Must(stale.apply(t.Context(), leaving...))
		swap := quota.Change{SUPI: "imsi-5", Action: quota.Increase, Accesses: on3GPP, Partner: newcomer}
		_, err = stale.apply(t.Context(), quota.Change{SUPI: "imsi-0", Action: quota.Decrease, Accesses: on3GPP}, swap)
		require.ErrorIs(t, err, quota.ErrRecounting, "the place that is given back need not be free")
		require.True(t, stale.admits(t, quota.Increase, 100), "others are not held up")

		time.Sleep(time.Minute) // and no job has come
		for ue := 5; ue < 9; ue++ {
			require.Equal(t, ue < 8, testkit.Must(stale.admitsStranger(t, ue)))
		}
		require.EqualValues(t, 6, testkit.Must(stale.Read(t.Context(), ues)).Counts[quota.PartnerPool(newcomer)])
	})
}

func TestAReviewThatOutlastsACallGoesOnInTheNext(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		i := start(intercepted{s, func(writes []store.Write, commit func() error) error {
			if writes[0].Action == store.Delete && strings.HasPrefix(writes[0].Key.Partition, "members#") {
				time.Sleep(time.Second)
			}
			return commit()
		}})
		configure(t, i, "{}")
		i.admitAll(t, 0, 20)
		removeSlice(t, i)
		calls := 0
		for written := store.AnyRevision; calls < 20; calls++ {
			require.NoError(t, i.Sync(t.Context(), ues))
			last := written
			written = testkit.Must(s.Get(t.Context(), controlKey)).Revision
			if written == last {
				break // no change of the control, so no further job
			}
		}
		require.InDelta(t, 6, calls, 3)
		require.Zero(t, storedMembers(t, s))
	})
}
