package availability

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

type recordedJobs map[string]bool

func (j recordedJobs) Send(_ context.Context, ids ...string) error {
	for _, id := range ids {
		j[id] = true
	}
	return nil
}

// randomTAs lie close together or far apart, so that every grid is used.
func randomTAs(dice *rand.Rand) ident.TASet {
	spread := 1 << (6 + dice.IntN(18))
	first := dice.IntN(1 << 13)
	var parts []ident.TASet
	for range 1 + dice.IntN(20) {
		tac := first + dice.IntN(spread)
		plmn := []string{"001-01", "001-011"}[dice.IntN(8)/7]
		parts = append(parts, testkit.TAs(fmt.Sprintf("%s:%06x-%06x", plmn, tac, tac+dice.IntN(spread/16))))
	}
	return ident.Union(parts...)
}

func TestTheIndexFindsExactlyThoseWhoseTAsChanged(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	service := &Service{Store: testkit.Store(t)}
	engine := service.engine()
	subscribed, topics := map[string]ident.TASet{}, map[string]bool{}
	for range 200 {
		sub := &subscriber{ID: notify.NewID()}
		sub.Value.Status = &statusFilter{TAs: randomTAs(dice)}
		subscribed[sub.ID] = sub.Value.Status.TAs
		topics[subjectsOf(sub.Value.Status.TAs)[0].Topic] = true
		require.NoError(t, store.Update(t.Context(), service.Store, func(tx *store.Tx) error {
			return engine.Put(t.Context(), tx, testkit.Must(engine.Load(t.Context(), sub.ID)), sub, 0)
		}))
	}
	require.Len(t, topics, 3)
	for range 100 {
		changed, queued, want := randomTAs(dice), recordedJobs{}, recordedJobs{}
		for id, tas := range subscribed {
			if tasets.Overlap(tas, changed) {
				want[id] = true
			}
		}
		require.NoError(t, service.Notifier(queued).queueListeners(t.Context(), []journal.Entry{{TAs: changed}}))
		require.Equal(t, want, queued)
	}
}

func TestAStatusNoticeThatWasNotAcknowledgedIsFollowedUp(t *testing.T) {
	net := testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1}, b: {snssai: 2}}}")
	down := snapshot.States{Slices: map[ident.SNSSAI]snapshot.SliceState{testkit.SNSSAI("2"): {Down: true}}}
	usual, changed := snapshot.Compile(net, snapshot.States{}, nil), snapshot.Compile(net, down, nil)
	tas := testkit.TAs("001-01:000001")
	sub := &subscriber{Value: subscription{Status: &statusFilter{TAs: tas, Named: tas}}}
	sub.Held = testkit.Must(plan(t.Context(), sub, usual, nil, timetable{})).Told
	sub.Held = testkit.Must(plan(t.Context(), sub, changed, nil, timetable{})).Unsure
	require.NotNil(t, testkit.Must(plan(t.Context(), sub, usual, nil, timetable{})).Body, "it may hold either view")
}
