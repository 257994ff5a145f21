package quota_test

import (
	"fmt"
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

// storeMembers puts UEs straight into some buckets, which is far quicker than admitting them. They are not counted.
func storeMembers(t testing.TB, s store.Store, count, buckets int, nfOf func(ue int) ident.NFID) {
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
			configure(t, i, "{}")
			storeMembers(t, s, 2500, 1, func(ue int) ident.NFID { return testkit.NF(1 + ue%4) })
			require.Equal(t, 625, i.release(t, testkit.NF(1), until))
			require.EqualValues(t, 1875, storedMembers(t, s))
		})
	}
}

func BenchmarkAReleaseThatMatchesNothing(b *testing.B) {
	for _, count := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(count, " UEs"), func(b *testing.B) {
			s := testkit.Store(b)
			i := start(s)
			configure(b, i, "{}")
			storeMembers(b, s, count, 64, func(int) ident.NFID { return testkit.NF(1) })
			for b.Loop() {
				require.Zero(b, i.release(b, testkit.NF(2), time.Now().Add(time.Hour)))
			}
		})
	}
}
