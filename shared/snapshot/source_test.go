package snapshot_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

func setReport(ctx context.Context, source *snapshot.Source, amf, tac int) error {
	return source.Update(ctx, func(edit *snapshot.Edit) error {
		edit.SetReport(&snapshot.Report{AMF: testkit.NF(amf), Support: []snapshot.Support{{
			TAs: testkit.TAs(fmt.Sprintf("001-01:%06x", tac)), SNSSAIs: []ident.SNSSAIRange{testkit.SNSSAI("1").Range()},
		}}})
		return nil
	})
}

func current(t *testing.T, source *snapshot.Source) *snapshot.Snapshot {
	t.Helper()
	snap, err := source.Current(t.Context())
	require.NoError(t, err)
	return snap
}

func TestOnlyWhatChangedIsRead(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	writer, reader := snapshot.NewSource(s, 0), snapshot.NewSource(s, 0)
	testkit.Apply(t, writer, testkit.Network(testkit.Example))
	reads := func() []string {
		proxy.TakeOperations()
		current(t, reader)
		return proxy.TakeOperations()
	}
	require.Equal(t, []string{"Query"}, reads(), "a cold start")
	require.Equal(t, []string{"GetItem"}, reads(), "nothing changed")
	require.NoError(t, setReport(t.Context(), writer, 1, 1))
	require.Equal(t, []string{"GetItem", "Query", "GetItem"}, reads(), "the head, the journal and the one report")

	testkit.Apply(t, writer, testkit.Network(testkit.Example))
	require.NoError(t, setReport(t.Context(), writer, 1, 1))
	require.Equal(t, []string{"GetItem"}, reads(), "the same again is no change")
	require.Nil(t, current(t, reader).Network.Verticals)
}

// flaky counts reads, and can be out of reach.
type flaky struct {
	store.Store
	gets atomic.Int32
	down atomic.Bool
}

func (f *flaky) Get(ctx context.Context, key store.Key) (store.Item, error) {
	if f.gets.Add(1); f.down.Load() {
		return store.Item{}, store.ErrUnavailable
	}
	return f.Store.Get(ctx, key)
}

func TestAgeOfASnapshot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &flaky{Store: testkit.Store(t)}
		writer, reader := snapshot.NewSource(s, time.Second), snapshot.NewSource(s, time.Second)
		_, err := writer.Current(t.Context())
		require.ErrorIs(t, err, snapshot.ErrNoNetwork)
		testkit.Apply(t, writer, testkit.Network(testkit.Example))
		current(t, reader)

		require.NoError(t, setReport(t.Context(), writer, 1, 1))
		require.Len(t, current(t, writer).Reports, 1, "a source sees its own write at once")
		before := s.gets.Load()
		require.Empty(t, current(t, reader).Reports)
		require.Equal(t, before, s.gets.Load(), "no read within the second")
		time.Sleep(time.Second)
		require.Len(t, current(t, reader).Reports, 1)

		s.down.Store(true)
		time.Sleep(snapshot.MaxStale - time.Second)
		require.Len(t, current(t, reader).Reports, 1, "the last snapshot serves through an outage")
		time.Sleep(2 * time.Second)
		_, err = reader.Current(t.Context())
		require.ErrorIs(t, err, store.ErrUnavailable, "but not for ever")
	})
}

func TestWritersInSeveralProcessesLoseNothing(t *testing.T) {
	s, _ := fakeaws.NewStore(t, fakeaws.Kumo())
	testkit.Apply(t, snapshot.NewSource(s, 0), testkit.Network(testkit.Example))
	var group sync.WaitGroup
	for amf := 1; amf <= 6; amf++ {
		group.Go(func() {
			source := snapshot.NewSource(s, 0)
			for tac := 1; tac <= 3; tac++ {
				assert.NoError(t, setReport(t.Context(), source, amf, tac))
			}
		})
	}
	group.Wait()
	reports := current(t, snapshot.NewSource(s, 0)).Reports
	require.Len(t, reports, 6)
	for _, report := range reports {
		require.Equal(t, "001-01:000003", report.Support[0].TAs.String())
	}
}

func TestANetworkLargerThanAnItem(t *testing.T) {
	random, tacs := rand.New(rand.NewPCG(1, 2)), make([]string, 130_000)
	for i := range tacs {
		tacs[i] = fmt.Sprintf("%06x", random.IntN(1<<24))
	}
	net := testkit.Network("{plmns: [001-01], slices: {s: {snssai: 1, areas: [a]}}, areas: {a: {}}}")
	net.Areas["a"] = network.Area{PLMN: net.PLMNs[0], TACs: sliceOfRanges(tacs)}
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	testkit.Apply(t, snapshot.NewSource(s, 0), net)

	snap := current(t, snapshot.NewSource(s, 0))
	require.Contains(t, strings.Join(proxy.TakeOperations(), " "), "TransactGetItems", "the record was split")
	require.True(t, snap.At(testkit.TAI("001-01-"+tacs[len(tacs)-1])).Available.Has(snap.Slices[0]))
}

func sliceOfRanges(tacs []string) (ranges []ident.TACRange) {
	for _, tac := range tacs {
		ranges = append(ranges, testkit.Must(ident.ParseTACRange(tac)))
	}
	return ranges
}

// slow takes as long to fail as DynamoDB's retries do.
type slow struct {
	store.Store
	down atomic.Bool
}

func (s *slow) Get(ctx context.Context, key store.Key) (store.Item, error) {
	if !s.down.Load() {
		return s.Store.Get(ctx, key)
	}
	select {
	case <-ctx.Done():
	case <-time.After(4 * time.Second):
	}
	return store.Item{}, store.ErrUnavailable
}

// The times are virtual.
func TestReadersDoNotQueueUpBehindAStoreThatFails(t *testing.T) {
	for maxAge, longest := range map[time.Duration]time.Duration{time.Second: 2 * time.Second, 0: 8 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			s := &slow{Store: testkit.Store(t)}
			source := snapshot.NewSource(s, maxAge)
			testkit.Apply(t, source, testkit.Network(testkit.Example))
			current(t, source)
			time.Sleep(2 * time.Second)
			s.down.Store(true)
			var callers sync.WaitGroup
			for range 10 {
				callers.Go(func() {
					_, err := source.Latest(t.Context())
					assert.ErrorIs(t, err, store.ErrUnavailable)
				})
				callers.Go(func() {
					started := time.Now()
					_, err := source.Current(t.Context())
					assert.NoError(t, err)
					assert.LessOrEqual(t, time.Since(started), longest)
				})
				time.Sleep(time.Millisecond)
			}
			callers.Wait()
		})
	}
}
