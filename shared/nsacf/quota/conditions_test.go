package quota_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

func withoutBoundsOn(counter string) func(*store.Write) {
	return func(write *store.Write) {
		for i, delta := range write.Deltas {
			if strings.HasPrefix(string(delta.Counter), counter) {
				write.Deltas[i].Min = nil
				write.Deltas[i].Max = nil
			}
		}
	}
}

func withoutRevisionOf(partition string) func(*store.Write) {
	return func(write *store.Write) {
		if strings.HasPrefix(write.Key.Partition, partition) {
			write.If = store.AnyRevision
		}
	}
}

// Each race gives the right count on a true store, and a wrong one on a store that ignores one condition.
func TestTheInvariantNeedsEachCondition(t *testing.T) {
	for name, c := range map[string]struct {
		ignore func(*store.Write)
		race   func(t *testing.T, s store.Store)
		count  int64
	}{
		"an admission's room":    {withoutBoundsOn("room:"), roomIsTakenByAnother, 4},
		"an admission's epoch":   {withoutBoundsOn("epoch"), maximumIsLoweredUnseen, 4},
		"the member's revision":  {withoutRevisionOf("members#"), ueIsAdmittedTwiceAtOnce, 1},
		"the control's revision": {withoutRevisionOf(quota.ControlPartition), changeIsOvertaken, 0},
		"a shard's step":         {withoutBoundsOn("step"), stepIsFinishedByAnother, 10},
		"a cut's room":           {withoutBoundsOn("room:"), roomIsUsedBeforeItIsCut, 40},
		"format 1's shares":      {withoutBoundsOn("used:shares"), format1GrantsDuringTheFirstStep, 3},
	} {
		t.Run(name, func(t *testing.T) {
			inVirtualTime(t, func(t *testing.T, s store.Store) {
				c.race(t, s)
				require.Equal(t, c.count, start(s).count(t))
			})
			inVirtualTime(t, func(t *testing.T, s store.Store) {
				c.race(t, intercepted{s, func(writes []store.Write, commit func() error) error {
					for i := range writes {
						c.ignore(&writes[i])
					}
					return commit()
				}})
				require.Greater(t, start(s).count(t), c.count)
			})
		})
	}
}

func roomIsTakenByAnother(t *testing.T, s store.Store) {
	stale := start(s)
	configure(t, stale, "{shards: 1, maxUes: 4}")
	start(s).admitAll(t, 0, 4)
	stale.admits(t, quota.Increase, 4)
}

func maximumIsLoweredUnseen(t *testing.T, s store.Store) {
	stale := start(s)
	configure(t, stale, "{shards: 1, maxUes: 100}")
	stale.admitAll(t, 0, 5)
	require.NoError(t, start(s).SetMaximum(t.Context(), ues, 2))
	stale.admits(t, quota.Decrease, 0)
	stale.admits(t, quota.Increase, 5)
}

func ueIsAdmittedTwiceAtOnce(t *testing.T, s store.Store) {
	rival := start(s)
	configure(t, rival, "{maxUes: 100}")
	start(around(s, "members#", func() { rival.admitAll(t, 0, 1) }, nothing)).admitAll(t, 0, 1)
}

func changeIsOvertaken(t *testing.T, s store.Store) {
	operator := start(s)
	configure(t, operator, "{shards: 1, maxUes: 10}")
	lower := func() { require.NoError(t, operator.SetMaximum(t.Context(), ues, 0)) }
	slow := start(around(s, quota.ControlPartition, lower, nothing))
	// It writes the whole control, with the maximum that it read.
	require.NoError(t, slow.SetPartnerMaximum(t.Context(), ues, roamer, 5))
	start(s).fill(t, 0)
}

func stepIsFinishedByAnother(t *testing.T, s store.Store) {
	other := start(s)
	configure(t, other, "{shards: 1, maxUes: 2}")
	finish := func() { require.NoError(t, other.Sync(t.Context(), ues)) }
	slow := start(around(s, "shard#", finish, func() { other.fill(t, 0) }))
	require.NoError(t, slow.SetMaximum(t.Context(), ues, 10))
}

func roomIsUsedBeforeItIsCut(t *testing.T, s store.Store) {
	stale := start(s)
	configure(t, stale, "{shards: 1, maxUes: 40}")
	slow := start(around(s, "shard#", func() { stale.admitAll(t, 0, 40) }, func() { stale.fill(t, 40) }))
	require.NoError(t, slow.SetMaximum(t.Context(), ues, 20))
}

func format1GrantsDuringTheFirstStep(t *testing.T, s store.Store) {
	storeFormat1(t, s, 3, 1, testkit.NF)
	hierarchy := fmt.Sprintf("nsacf: {id: %s, locals: {%s: 'http://local'}}", testkit.NF(1), testkit.NF(2))
	grant := func() {
		testkit.Must(s.Commit(t.Context(), addToShard(0, store.Delta{Counter: "used:all", By: 5}, store.Delta{Counter: "used:shares", By: 5})))
	}
	configure(t, start(around(s, "shard#1#ues#0", grant, nothing)), "{}", hierarchy)
}
