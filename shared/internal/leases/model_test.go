package leases_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/dynamo"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

const file = `
plmns: [001-01]
areas: {a: {tacs: ["000001"]}, b: {tacs: ["000002"]}}
slices: {ab: {snssai: 1-000001}, a: {snssai: 1-000002, areas: [a]}, b: {snssai: 1-000003, areas: [b]}}
pools: {p: {slices: [ab, a, b]}}
verticals: {v: {pools: [p], maxLeases: 1000}, few: {pools: [p], maxLeases: 3}}
`

// covering is the model's own knowledge of the file.
var covering = map[network.AreaName][]string{"a": {"1-000001", "1-000002"}, "b": {"1-000001", "1-000003"}}

func onBothStores(t *testing.T, test func(*testing.T, store.Store)) {
	for name, open := range map[string]func(*testing.T) store.Store{
		"embedded": func(t *testing.T) store.Store { return testkit.Store(t) },
		"dynamo": func(t *testing.T) store.Store {
			config := fakeaws.Config(fakeaws.Kumo())
			return dynamo.New(config, fakeaws.CreateTables(t, config))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t)
			testkit.Apply(t, snapshot.NewSource(s, 0), testkit.Network(file))
			test(t, s)
		})
	}
}

// lambda shares nothing with another but the store.
func lambda(s store.Store) *leases.Ledger { return leases.New(s, snapshot.NewSource(s, 0)) }

func book(ctx context.Context, l *leases.Ledger, vertical network.VerticalName, area network.AreaName, w calendar.Window) (*leases.Lease, sbi.Cause, error) {
	lease, err := l.Book(ctx, idempotency.ClientKey{}, func(set contracts.Set) (leases.Order, error) {
		terms := leases.Terms{Vertical: vertical, Place: snapshot.Place{Areas: []network.AreaName{area}}, Window: w}
		return leases.Order{Terms: terms, Slices: leases.SlicesOf(set.Snap, "p")}, nil
	})
	if problem, refused := errors.AsType[*sbi.Problem](err); refused {
		return nil, problem.Cause, nil
	}
	return lease, "", err
}

func hour(n int) time.Time { return time.Date(2100, 1, 1, n, 0, 0, 0, time.UTC) }

func overlap(a, b calendar.Window) bool {
	return (b.End.IsZero() || a.Start.Before(b.End)) && (a.End.IsZero() || b.Start.Before(a.End))
}

// attempt is one booking, with the times between which it may have held its slice, and between which it surely did.
type attempt struct {
	area                           network.AreaName
	window                         calendar.Window
	slice                          string
	asked, answered, ending, ended time.Time
}

func race(t *testing.T, s store.Store, lambdas, rounds int) (all []*attempt) {
	var mu sync.Mutex
	var racers sync.WaitGroup
	for seed := range lambdas {
		racers.Go(func() {
			ledger, dice := lambda(s), rand.New(rand.NewPCG(29435, uint64(seed)))
			for range rounds {
				first := dice.IntN(24)
				a := &attempt{area: []network.AreaName{"a", "b"}[dice.IntN(2)], asked: time.Now(), ending: hour(0), ended: hour(0)}
				a.window = calendar.Window{Start: hour(first), End: hour(first + 1 + dice.IntN(4))}
				if first == 23 {
					a.window.End = time.Time{}
				}
				lease, cause, err := book(t.Context(), ledger, "v", a.area, a.window)
				a.answered = time.Now()
				if !assert.NoError(t, err) || !assert.Contains(t, []sbi.Cause{"", leases.NoSliceAvailable}, cause) {
					return
				}
				if lease != nil {
					a.slice = lease.SNSSAI.String()
				}
				if dice.IntN(3) == 0 && lease != nil {
					a.ending = time.Now()
					assert.NoError(t, ledger.End(t.Context(), lease.ID, leases.Deleted))
					a.ended = time.Now()
				}
				mu.Lock()
				all = append(all, a)
				mu.Unlock()
			}
		})
	}
	racers.Wait()
	return all
}

func TestRacingBookingsFollowTheModel(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store.Store) {
		all, refused := race(t, s, 6, 20), 0
		for _, a := range all {
			if a.slice == "" {
				refused++
				for _, slice := range covering[a.area] {
					require.True(t, slices.ContainsFunc(all, func(b *attempt) bool {
						return b.slice == slice && overlap(a.window, b.window) && b.asked.Before(a.answered) && b.ended.After(a.asked)
					}), "%+v was refused while %s was free", a, slice)
				}
				continue
			}
			require.Contains(t, covering[a.area], a.slice)
			for _, b := range all {
				together := a != b && a.answered.Before(b.ending) && b.answered.Before(a.ending)
				require.False(t, together && a.slice == b.slice && overlap(a.window, b.window), "%+v and %+v", a, b)
			}
		}
		require.InDelta(t, len(all)/2, refused, float64(len(all))*0.45, "both outcomes are tried")
	})
}

func TestRacersGetJustTheSlicesAndLeasesThatThereAre(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store.Store) {
		winners := func(vertical network.VerticalName, window func(racer int) calendar.Window) int {
			won := make([]bool, 8)
			var racers sync.WaitGroup
			for i := range won {
				racers.Go(func() {
					lease, _, err := book(t.Context(), lambda(s), vertical, "a", window(i))
					assert.NoError(t, err)
					won[i] = lease != nil
				})
			}
			racers.Wait()
			return len(slices.DeleteFunc(won, func(w bool) bool { return !w }))
		}
		require.Equal(t, 2, winners("v", func(i int) calendar.Window { return calendar.Window{Start: hour(i), End: hour(9)} }))
		require.Equal(t, 3, winners("few", func(i int) calendar.Window { return calendar.Window{Start: hour(10 + i), End: hour(11 + i)} }))
	})
}

type sentJobs []string

func (q *sentJobs) Send(_ context.Context, ids ...string) error {
	*q = append(*q, ids...)
	return nil
}

func TestAnEndedLeaseIsNotServedWhileTheClockIsLate(t *testing.T) {
	s := testkit.Store(t)
	synctest.Test(t, func(t *testing.T) {
		testkit.Apply(t, snapshot.NewSource(s, 0), testkit.Network(file))
		ledger, reader := lambda(s), snapshot.NewSource(s, 24*time.Hour)
		tenant := func() string {
			snap := testkit.Must(reader.Current(t.Context()))
			slice := snap.SliceNamed("a")
			if snap.At(testkit.TAI("001-01-000001")).Serving(slice, nil) == nil {
				return ""
			}
			return slice.Tenant.Lease
		}
		start := time.Now()
		var ids []string
		for i := range 3 {
			window := calendar.Window{Start: start.Add(time.Duration(i) * time.Minute), End: start.Add(time.Duration(i+1) * time.Minute)}
			lease, _, err := book(t.Context(), ledger, "few", "a", window)
			require.NoError(t, err)
			ids = append(ids, lease.ID)
		}
		var queue sentJobs
		for range 2 {
			require.NoError(t, ledger.Tick(t.Context(), &queue, time.Time{}))
		}
		require.Equal(t, sentJobs{fmt.Sprintf("alarm:%d:due", start.Add(time.Minute).UnixMilli())}, queue)
		time.Sleep(time.Minute - time.Millisecond)
		require.Equal(t, ids[0], tenant())
		time.Sleep(time.Millisecond)
		require.Empty(t, tenant())

		time.Sleep(90 * time.Second)
		require.NoError(t, ledger.Tick(t.Context(), &queue, time.Time{}))
		testkit.Must(reader.Latest(t.Context()))
		require.Equal(t, ids[2], tenant())
		require.Zero(t, testkit.Must(ledger.Get(t.Context(), ids[1])).StartedAt, "its whole window was missed")

		time.Sleep(time.Minute)
		queue = nil
		require.NoError(t, ledger.Tick(t.Context(), &queue, time.Time{}))
		require.Empty(t, queue, "nothing is left to wait for")
	})
}

func TestALeaseThatAnApplyHasPutOffItsSliceEndsThoughTheApplyIsUndone(t *testing.T) {
	s := testkit.Store(t)
	ledger := lambda(s)
	testkit.Apply(t, ledger.Snapshots, testkit.Network(file))
	lease, _, err := book(t.Context(), ledger, "v", "a", calendar.Window{})
	require.NoError(t, err)
	testkit.Apply(t, ledger.Snapshots, testkit.Network(strings.Replace(file, "[ab, a, b]", "[ab, b]", 1)))
	testkit.Apply(t, ledger.Snapshots, testkit.Network(file))
	require.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
		leases.Review(tx)
		return nil
	}))
	require.NoError(t, ledger.Tick(t.Context(), nil, time.Time{}))
	lease, err = ledger.Get(t.Context(), lease.ID)
	require.NoError(t, err)
	require.Equal(t, leases.NetworkChanged, lease.Reason)
}
