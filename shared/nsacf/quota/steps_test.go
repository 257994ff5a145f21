package quota_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

// The process dies at each of its commits in turn. Only admissions follow, from a process that knows nothing.
func TestAChangeThatDiesHalfWayIsFinishedAndLosesNoRoom(t *testing.T) {
	const present = 6
	for name, c := range map[string]struct {
		before string
		after  int64
	}{
		"a raise":               {"{shards: 3, maxUes: 7}", 20},
		"a cut":                 {"{shards: 3, maxUes: 100}", 30},
		"a cut to a few places": {"{shards: 3, maxUes: 100}", 8},
		"a cut below the count": {"{shards: 3, maxUes: 100}", 4},
		"a first maximum":       {"{shards: 3}", 20},
	} {
		t.Run(name, func(t *testing.T) {
			for commits, died := 1, true; died; commits++ {
				inVirtualTime(t, func(t *testing.T, s store.Store) {
					first := start(s)
					configure(t, first, c.before)
					first.admitAll(t, 0, present)
					err := start(dyingAfter(s, commits)).SetMaximum(t.Context(), ues, c.after)
					died = errors.Is(err, errDied)
					require.True(t, died || (err == nil && commits > 3), "after %d commits: %v", commits, err)

					next := start(s)
					for ue := range present - 1 {
						require.True(t, next.admits(t, quota.Decrease, ue))
					}
					next.fill(t, present)
					require.Equal(t, c.after, next.count(t), "after %d commits", commits)
					require.Equal(t, c.after, storedMembers(t, s))
				})
			}
		})
	}
}

func TestReleasesAboveTheMaximumMakeNoRoom(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		rival := start(s)
		configure(t, rival, "{shards: 1, maxUes: 100}")
		rival.admitAll(t, 0, 5)
		require.NoError(t, rival.SetMaximum(t.Context(), ues, 2))
		for ue := range 4 {
			require.True(t, rival.admits(t, quota.Decrease, ue))
		}
		slow := start(around(s, "members#", func() { rival.admitAll(t, 10, 1) }, nothing))
		require.False(t, slow.admits(t, quota.Increase, 11), "both saw the last place")
		require.EqualValues(t, 2, rival.count(t))
	})
}

func roomByShard(t *testing.T, s store.Store) (rooms []int64) {
	for _, shard := range itemsIn(t, s, "shard#1#ues#%d") {
		rooms = append(rooms, shard.Counters["room:all"])
	}
	return rooms
}

func TestWhoeverComesNextFinishesAChangeThatIsNotInItsWay(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		configure(t, start(s), "{shards: 4, maxUes: 1000}")
		require.ErrorIs(t, start(dyingAfter(s, 2)).SetMaximum(t.Context(), ues, 80), errDied)
		time.Sleep(time.Second)
		require.True(t, start(s).admits(t, quota.Increase, 0))
		require.ElementsMatch(t, []int64{19, 20, 20, 20}, roomByShard(t, s))
	})
}

func TestALowerMaximumThatIsRepeatedBindsWhenItIsAcknowledged(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		stale := start(s)
		configure(t, stale, "{shards: 4, maxUes: 1000}")
		testkit.Apply(t, start(s).snapshots, networkOf("{shards: 4, maxUes: 20}"))
		require.ErrorIs(t, start(dyingAfter(s, 1)).Sync(t.Context(), ues), errDied)
		require.NoError(t, start(s).Sync(t.Context(), ues))
		require.Equal(t, 20, stale.fill(t, 0))
	})
}

func TestASlowProcessDoesNotStoreTheRulesOfAnEarlierNetwork(t *testing.T) {
	for _, first := range []string{"{shards: 1, maxUes: 10}", ""} {
		inVirtualTime(t, func(t *testing.T, s store.Store) {
			operator := start(s)
			if first != "" {
				configure(t, operator, first)
			}
			testkit.Apply(t, operator.snapshots, networkOf("{shards: 1, maxUes: 1000}"))
			lower := func() {
				testkit.Apply(t, operator.snapshots, networkOf("{shards: 1, maxUes: 10}"))
				for _, id := range testkit.Must(operator.List(t.Context())) {
					require.NoError(t, operator.Sync(t.Context(), id))
				}
			}
			slow := start(around(s, quota.ControlPartition, lower, nothing))
			require.Equal(t, 10, slow.fill(t, 0))
		})
	}
}

func TestAdmissionsGoOnDuringAChangeThatLeavesRoom(t *testing.T) {
	for _, maximum := range []int64{500, 5000} {
		inVirtualTime(t, func(t *testing.T, s store.Store) {
			warm := start(s)
			configure(t, warm, "{shards: 4, maxUes: 1000}")
			var ue atomic.Int64
			operator := start(intercepted{s, func(_ []store.Write, commit func() error) error {
				warm.admitAll(t, int(ue.Add(1)), 1)
				start(s).admitAll(t, int(ue.Add(1)), 1)
				return commit()
			}})
			began := time.Now()
			require.NoError(t, operator.SetMaximum(t.Context(), ues, maximum))
			require.Zero(t, time.Since(began), "nobody waited")
			require.Equal(t, ue.Load(), warm.count(t))
		})
	}
}

func mostShardsInACommit(s store.Store, most *atomic.Int64) store.Store {
	return intercepted{s, func(writes []store.Write, commit func() error) error {
		isOther := func(write store.Write) bool { return !strings.HasPrefix(write.Key.Partition, "shard#") }
		if shards := int64(len(slices.DeleteFunc(slices.Clone(writes), isOther))); shards > 1 {
			most.Store(max(most.Load(), shards))
		}
		return commit()
	}}
}

func TestABatchGathersTheLastPlacesAFewShardsAtATime(t *testing.T) {
	var most atomic.Int64
	i := start(mostShardsInACommit(testkit.Store(t), &most))
	configure(t, i, "{shards: 64, maxUes: 50}")
	var changes []quota.Change
	for ue := range 70 {
		changes = append(changes, quota.Change{SUPI: fmt.Sprint("imsi-", ue), Action: quota.Increase, Accesses: on3GPP})
	}
	for ue, outcome := range testkit.Must(i.apply(t.Context(), changes...)) {
		require.Equal(t, ue < 50, len(outcome.Full) == 0)
	}
	require.EqualValues(t, 4, most.Load())
}

func TestAShareIsBookedAFewShardsAtATimeAndItsRoomIsSpreadWhenItReturns(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, s store.Store) {
		var most atomic.Int64
		i, local := start(mostShardsInACommit(s, &most)), testkit.NF(2)
		configure(t, i, "{maxUes: 6400, shards: 64}", fmt.Sprintf("nsacf: {id: %s, locals: {%s: 'http://local'}}", testkit.NF(1), local))
		snap := testkit.Must(i.snapshots.Current(t.Context()))
		grant := testkit.Must(i.Grant(t.Context(), snap, ues, local, func(int64, quota.Numbers) int64 { return 5000 }))
		require.Equal(t, quota.Grant{Size: 5000, Grown: true}, grant)
		require.Equal(t, quota.Numbers{quota.All: 0, quota.Shares: 5000}, testkit.Must(i.Read(t.Context(), ues)).Counts)
		require.LessOrEqual(t, most.Load(), int64(4))

		require.EqualValues(t, 5000, testkit.Must(i.Release(t.Context(), snap, local, quota.Position{}, time.Time{})).Shares)
		time.Sleep(time.Second)
		start(s).admitAll(t, 0, 1)
		require.NotContains(t, roomByShard(t, s), int64(0))
	})
}

func TestAKnownUENeedsNoShardAndARefusalOneRead(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	i := start(s)
	configure(t, i, "{maxUes: 3}")
	i.admitAll(t, 0, 3)
	proxy.TakeOperations()
	require.True(t, i.admits(t, quota.Increase, 0))
	require.Equal(t, []string{"GetItem"}, proxy.TakeOperations())

	proxy.Inject(func(call fakeaws.Call) fakeaws.Fault {
		assert.NotContains(t, string(call.Body), "shard#")
		return fakeaws.NoFault
	})
	moved := quota.Change{SUPI: "imsi-0", Action: quota.Increase, NF: testkit.NF(2), Accesses: on3GPP}
	require.Empty(t, testkit.Must(i.apply(t.Context(), moved))[0].Full)
	require.Equal(t, []string{"GetItem", "TransactWriteItems"}, proxy.TakeOperations())

	proxy.Inject(nil)
	require.False(t, i.admits(t, quota.Increase, 3))
	require.Equal(t, []string{"GetItem", "BatchGetItem"}, proxy.TakeOperations())
	require.True(t, start(s).admits(t, quota.Decrease, 1))
	require.True(t, i.admits(t, quota.Increase, 3), "a release ends what is remembered")
}
