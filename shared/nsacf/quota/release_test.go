package quota_test

import (
	"context"
	"fmt"
	"iter"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

// release goes on to the end, in calls that each stop at until, and counts the UEs' entries that went.
func (i instance) release(t testing.TB, nf ident.NFID, until time.Time) (entries int) {
	snap := testkit.Must(i.snapshots.Current(t.Context()))
	for from := new(quota.Position); from != nil; {
		result, err := i.Release(t.Context(), snap, nf, *from, until)
		require.NoError(t, err)
		entries += result.Entries[quota.UEs]
		from = result.Next
	}
	return entries
}

// storeFormat1 makes a quota with no maximum as format 1 has it, with UEs in the first few buckets.
func storeFormat1(t testing.TB, s store.Store, count, buckets int, nfOf func(ue int) ident.NFID) {
	testkit.Apply(t, start(s).snapshots, networkOf("{}"))
	control := `{"epoch":1,"shards":16,"file":{"shards":16},"fileVersion":1}`
	testkit.Must(s.Commit(t.Context(),
		store.Write{Action: store.Put, Key: controlKey, Value: []byte(control)},
		addToShard(0, store.Delta{Counter: "epoch", By: 1}, store.Delta{Counter: "used:all", By: int64(count)})))
	var writes []store.Write
	for ue := range count {
		partition := fmt.Sprint("members#1#ues#", ue*buckets/count)
		key := store.Key{Table: store.NSACF, Partition: partition, Sort: fmt.Sprintf("%024d", ue)}
		value := fmt.Appendf(nil, `{"entries":[{"nf":"%s","accesses":1}]}`, nfOf(ue))
		writes = append(writes, store.Write{Action: store.Put, Key: key, Value: value})
		if len(writes) == store.MaxCommitItems || ue == count-1 {
			testkit.Must(s.Commit(t.Context(), writes...))
			writes = nil
		}
	}
}

func TestAReleaseFindsAnNFThatTheStoredBytesDoNotSpell(t *testing.T) {
	i := start(testkit.Store(t))
	configure(t, i, "{}")
	changes := []quota.Change{{SUPI: "imsi-of-no-nf", Action: quota.Increase, Accesses: on3GPP}}
	// So many entries have the member stored compressed.
	for n := 1; n <= 100; n++ {
		change := quota.Change{SUPI: "imsi-1", Action: quota.Increase, NF: testkit.NF(n), Accesses: on3GPP}
		changes = append(changes, change)
	}
	testkit.Must(i.apply(t.Context(), changes...))

	require.Equal(t, 1, i.release(t, testkit.NF(50), time.Time{}))
	require.Zero(t, i.release(t, testkit.NF(50), time.Time{}))
	require.Equal(t, 1, i.release(t, ident.NFID{}, time.Time{}))
	require.EqualValues(t, 1, i.count(t))
}

func TestAReleaseMissesNobodyInALongBucket(t *testing.T) {
	for name, until := range map[string]time.Time{"in one call": time.Now().Add(time.Hour), "a page a call": {}} {
		t.Run(name, func(t *testing.T) {
			s := testkit.Store(t)
			i := start(s)
			storeFormat1(t, s, 2500, 1, func(ue int) ident.NFID { return testkit.NF(1 + ue%4) })
			require.Equal(t, 625, i.release(t, testkit.NF(1), until))
			require.EqualValues(t, 1875, storedMembers(t, s))
		})
	}
}

func (i instance) holders(t testing.TB) map[ident.NFID]int64 {
	for {
		if found := testkit.Must(i.Holders(t.Context(), ues)); found.Percent == 100 {
			return found.Entries
		}
	}
}

// walks counts the queries for members.
type walks struct {
	store.Store
	count int
}

func (w *walks) Query(ctx context.Context, query store.Query) iter.Seq2[store.Item, error] {
	if strings.HasPrefix(query.Partition, "members#") {
		w.count++
	}
	return w.Store.Query(ctx, query)
}

func TestAReleaseWalksOnlyWhileTheNFHasSomething(t *testing.T) {
	s := &walks{Store: testkit.Store(t)}
	i := start(s)
	configure(t, i, "{}")
	change := func(action quota.Action, nf, ue int) {
		testkit.Must(i.apply(t.Context(), quota.Change{SUPI: fmt.Sprint("imsi-", ue), Action: action, NF: testkit.NF(nf), Accesses: on3GPP}))
	}
	for ue := range 40 {
		change(quota.Increase, 1, ue)
	}
	change(quota.Increase, 2, 0)
	change(quota.Increase, 3, 1)
	change(quota.Decrease, 3, 1)
	require.Equal(t, map[ident.NFID]int64{testkit.NF(1): 40, testkit.NF(2): 1}, i.holders(t))

	later := time.Now().Add(time.Hour)
	require.Zero(t, i.release(t, testkit.NF(3), later), "it came and went")
	require.Zero(t, i.release(t, testkit.NF(4), later), "it never came")
	require.Zero(t, s.count)
	require.Equal(t, 1, i.release(t, testkit.NF(2), later))
	require.Less(t, s.count, 64, "the walk ends with its last entry")
	require.Equal(t, 40, i.release(t, testkit.NF(1), later))
	require.Empty(t, itemsIn(t, s, "holders#1#ues#%d"), "nothing is kept of NFs that have gone")
}

func TestMembersOfFormat1AreCountedByNFOnce(t *testing.T) {
	s := &walks{Store: testkit.Store(t)}
	storeFormat1(t, s, 1500, 2, func(ue int) ident.NFID { return testkit.NF(1 + ue%3) })
	i := start(s)
	require.True(t, i.admits(t, quota.Increase, 1))
	require.Equal(t, 500, i.release(t, testkit.NF(3), time.Time{}))
	require.Equal(t, map[ident.NFID]int64{testkit.NF(1): 501, testkit.NF(2): 500}, i.holders(t))

	s.count = 0
	require.Equal(t, map[ident.NFID]int64{testkit.NF(1): 501, testkit.NF(2): 500}, start(s).holders(t))
	require.Zero(t, i.release(t, testkit.NF(3), time.Time{}))
	require.Zero(t, s.count)
	require.Equal(t, 500, i.release(t, testkit.NF(2), time.Time{}))
	require.EqualValues(t, 501, i.count(t))
}

func TestEveryoneIsReleasedHoweverManyNFsHaveAUE(t *testing.T) {
	i := start(testkit.Store(t))
	configure(t, i, "{}")
	var changes []quota.Change
	for n := range 150 {
		changes = append(changes, quota.Change{SUPI: "imsi-1", Action: quota.Increase, NF: testkit.NF(n + 1), Accesses: on3GPP})
	}
	testkit.Must(i.apply(t.Context(), changes...))
	snap, everyone := testkit.Must(i.snapshots.Current(t.Context())), quota.Selection{Everyone: true}
	result := testkit.Must(i.ReleaseSelected(t.Context(), snap, everyone, quota.Position{}, time.Now().Add(time.Hour)))
	require.Equal(t, quota.Released{Entries: map[quota.Kind]int{quota.UEs: 150}}, result)
	require.Zero(t, i.count(t))
	require.Empty(t, i.holders(t))
}

// BenchmarkAWalk is a release that has to read every member, as on a store of format 1.
func BenchmarkAWalk(b *testing.B) {
	for _, count := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(count, " UEs"), func(b *testing.B) {
			s := testkit.Store(b)
			storeFormat1(b, s, count, 64, func(int) ident.NFID { return testkit.NF(1) })
			i := start(s)
			for b.Loop() {
				require.Zero(b, i.release(b, testkit.NF(2), time.Now().Add(time.Hour)))
			}
		})
	}
}
