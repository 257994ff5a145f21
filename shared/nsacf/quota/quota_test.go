package quota_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

var (
	ues    = quota.ID{SNSSAI: testkit.SNSSAI("1"), Kind: quota.UEs}
	roamer = testkit.PLMN("999-70")
	on3GPP = quota.AccessesOf(ident.Access3GPP)
)

// instance is one process: it shares only the store with the others.
type instance struct {
	*quota.Quotas
	snapshots *snapshot.Source
}

func start(s store.Store) instance {
	snapshots := snapshot.NewSource(s, time.Hour)
	return instance{quota.New(s, snapshots), snapshots}
}

func networkOf(admission string, more ...string) *network.Network {
	text := "{plmns: [001-01], partners: {999-70: {}}, slices: {a: {snssai: 1, admission: " + admission + "}}"
	for _, section := range more {
		text += ", " + section
	}
	return testkit.Network(text + "}")
}

func configure(t testing.TB, i instance, admission string, more ...string) {
	testkit.Apply(t, i.snapshots, networkOf(admission, more...))
	require.NoError(t, i.Sync(t.Context(), ues))
}

func (i instance) apply(ctx context.Context, changes ...quota.Change) ([]quota.Outcome, error) {
	snap, err := i.snapshots.Current(ctx)
	if err != nil {
		return nil, err
	}
	return i.Apply(ctx, snap, ues, changes)
}

func (i instance) admits(t testing.TB, action quota.Action, ue int) bool {
	outcomes, err := i.apply(t.Context(), quota.Change{SUPI: fmt.Sprint("imsi-", ue), Action: action, NF: testkit.NF(1), Accesses: on3GPP})
	return assert.NoError(t, err) && len(outcomes[0].Full) == 0
}

func (i instance) count(t testing.TB) int64 {
	return testkit.Must(i.Read(t.Context(), ues)).Counts[quota.All]
}

// itemsIn reads 64 partitions, whose numbers go in the pattern.
func itemsIn(t *testing.T, s store.Store, pattern string) (items []store.Item) {
	for n := range 64 {
		for item, err := range s.Query(t.Context(), store.Query{Table: store.NSACF, Partition: fmt.Sprintf(pattern, n)}) {
			require.NoError(t, err)
			items = append(items, item)
		}
	}
	return items
}

func storedMembers(t *testing.T, s store.Store) (count int64) {
	for _, item := range itemsIn(t, s, "members#1#ues#%d") {
		// One with no entry only remembers who left.
		if gjson.GetBytes(item.Value, "entries.0").Exists() {
			count++
		}
	}
	return count
}

func onBothStores(t *testing.T, test func(t *testing.T, s store.Store)) {
	t.Run("embedded", func(t *testing.T) { test(t, testkit.Store(t)) })
	t.Run("DynamoDB", func(t *testing.T) {
		s, _ := fakeaws.NewStore(t, fakeaws.Kumo())
		test(t, s)
	})
}

func Test2000UEsRaceFor500Places(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store.Store) {
		instances := []instance{start(s), start(s), start(s), start(s)}
		configure(t, instances[0], "{maxUes: 500}")
		var next, admitted atomic.Int64
		var clients sync.WaitGroup
		for client := range 64 {
			clients.Go(func() {
				for ue := next.Add(1); ue <= 2000; ue = next.Add(1) {
					if instances[client%len(instances)].admits(t, quota.Increase, int(ue)) {
						admitted.Add(1)
					}
				}
			})
		}
		clients.Wait()
		require.Equal(t, []int64{500, 500, 500}, []int64{admitted.Load(), instances[0].count(t), storedMembers(t, s)})
	})
}

// Each client holds at most one place and there is one for each, so nobody may ever be refused.
func TestNobodyIsRefusedWhileThereIsRoom(t *testing.T) {
	onBothStores(t, func(t *testing.T, s store.Store) {
		configure(t, start(s), "{maxUes: 12}")
		var clients sync.WaitGroup
		for client := range 12 {
			clients.Go(func() {
				own := start(s)
				for range 15 {
					assert.True(t, own.admits(t, quota.Increase, client))
					assert.True(t, own.admits(t, quota.Decrease, client))
				}
			})
		}
		clients.Wait()
		require.Zero(t, start(s).count(t))
	})
}

func TestAUsualAdmissionIsOneReadAndOneTransaction(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	i := start(s)
	configure(t, i, "{maxUes: 10000, perAccess: {3GPP_ACCESS: {maxUes: 5000}}}")
	i.admits(t, quota.Increase, 0)
	for ue := 1; ue < 50; ue++ {
		proxy.TakeOperations()
		require.True(t, i.admits(t, quota.Increase, ue))
		require.Equal(t, []string{"GetItem", "TransactWriteItems"}, proxy.TakeOperations())
	}
	require.True(t, i.admits(t, quota.Increase, 1))
	require.Equal(t, []string{"GetItem"}, proxy.TakeOperations(), "a repeat writes nothing")
}

func TestContentionIsNeverReportedAsFull(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	i := start(s)
	configure(t, i, "{maxUes: 10}")
	proxy.Inject(func(call fakeaws.Call) fakeaws.Fault {
		if call.Writes() {
			return fakeaws.Conflict
		}
		return fakeaws.NoFault
	})
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err := i.apply(ctx, quota.Change{SUPI: "imsi-1", Action: quota.Increase, Accesses: on3GPP})
	require.ErrorIs(t, err, store.ErrUnavailable)
}

func TestAnOverrideLastsUntilTheFileChangesThatValue(t *testing.T) {
	i := start(testkit.Store(t))
	maximum := func() int64 { return testkit.Must(i.Read(t.Context(), ues)).Limits[quota.All] }
	configure(t, i, "{maxUes: 10}")
	require.NoError(t, i.SetMaximum(t.Context(), ues, 3))
	configure(t, i, "{maxUes: 10, maxPdus: 5, shards: 40, perAccess: {3GPP_ACCESS: {maxUes: 8}}}")
	require.EqualValues(t, 3, maximum())
	configure(t, i, "{maxUes: 11}")
	require.EqualValues(t, 11, maximum())
}

func TestALocalDropsAGrantFromBeforeItsLatestUpdate(t *testing.T) {
	i := start(testkit.Store(t))
	configure(t, i, "{}", fmt.Sprintf("nsacf: {id: %s, primary: {id: %s, url: 'http://primary'}}", testkit.NF(1), testkit.NF(2)))
	read := func() quota.Reading { return testkit.Must(i.Read(t.Context(), ues)) }
	require.False(t, i.admits(t, quota.Increase, 1), "a local starts with no share")

	asked := read().Updates
	require.NoError(t, i.SetMaximum(t.Context(), ues, 2))
	require.NoError(t, i.Adopt(t.Context(), ues, 50, nil, asked))
	require.EqualValues(t, 2, read().Limits[quota.All])
	require.NoError(t, i.Adopt(t.Context(), ues, 7, nil, read().Updates))
	require.NoError(t, i.Adopt(t.Context(), ues, 5, nil, read().Updates))
	require.EqualValues(t, 7, read().Limits[quota.All], "grants may arrive out of order")
}

func TestAShareComesBackOnlyAfterAnUndisturbedRecall(t *testing.T) {
	i, local := start(testkit.Store(t)), testkit.NF(2)
	configure(t, i, "{maxUes: 100}", fmt.Sprintf("nsacf: {id: %s, locals: {%s: 'http://local'}}", testkit.NF(1), local))
	snap := testkit.Must(i.snapshots.Current(t.Context()))
	grant := func() int64 {
		return testkit.Must(i.Grant(t.Context(), snap, ues, local, func(int64, quota.Numbers) int64 { return 1000 })).Size
	}
	out := func() int64 { return testkit.Must(i.Read(t.Context(), ues)).Counts[quota.Shares] }
	begin := func() (store.Revision, bool) {
		recall, state, err := i.BeginRecall(t.Context(), snap, ues, local, 20)
		require.NoError(t, err)
		return recall, state.Recall == recall
	}
	require.EqualValues(t, 90, grant(), "a tenth is kept in reserve")

	recall, _ := begin()
	_, second := begin()
	require.False(t, second)
	grant()
	require.NoError(t, i.EndRecall(t.Context(), snap, ues, local, recall, 20))
	require.EqualValues(t, 90, out(), "the local was told 90 again meanwhile")

	recall, _ = begin()
	require.NoError(t, i.EndRecall(t.Context(), snap, ues, local, recall, 25))
	require.EqualValues(t, 25, out())
}

func TestAReleaseGoesOnWhereItStopped(t *testing.T) {
	i := start(testkit.Store(t))
	configure(t, i, "{}")
	var changes []quota.Change
	for ue := range 300 {
		changes = append(changes, quota.Change{SUPI: fmt.Sprint("imsi-", ue%200), Action: quota.Increase, NF: testkit.NF(1 + ue/200), Accesses: on3GPP})
	}
	testkit.Must(i.apply(t.Context(), changes...))
	released, calls := 0, 0
	for from := new(quota.Position); from != nil; calls++ {
		result := testkit.Must(i.Release(t.Context(), testkit.Must(i.snapshots.Current(t.Context())), testkit.NF(1), *from, time.Time{}))
		released, from = released+result.Entries[quota.UEs], result.Next
	}
	require.Greater(t, calls, 1)
	require.Equal(t, 200, released)
	require.EqualValues(t, 100, i.count(t), "UEs that another AMF has too stay")
}

// faultyStore gives the embedded store the faults that the proxy gives DynamoDB.
type faultyStore struct {
	store.Store
	random *rand.Rand
}

func (f faultyStore) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	if writes[0].Key.Partition[0] != 'm' {
		return f.Store.Commit(ctx, writes...)
	}
	switch f.random.IntN(10) {
	case 0:
		return store.Absent, store.ErrConflict
	case 1:
		return store.Absent, store.ErrUnavailable
	case 2:
		_, _ = f.Store.Commit(ctx, writes...)
		return store.Absent, store.ErrUnavailable
	}
	return f.Store.Commit(ctx, writes...)
}
