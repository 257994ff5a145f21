package exposure

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

// bench is an observer whose queues only record, on a store that counts its calls.
type bench struct {
	Observer
	counting *countingStore
	queued   []string
	delays   []time.Duration
	ticks    []string
}

type countingStore struct {
	store.Store
	gets, calls atomic.Int32
	// commitsLeft, if it is set, is how many commits succeed before the process seems to die.
	commitsLeft *int
}

func (s *countingStore) Query(ctx context.Context, query store.Query) iter.Seq2[store.Item, error] {
	return func(yield func(store.Item, error) bool) {
		for item, err := range s.Store.Query(ctx, query) {
			s.calls.Add(1)
			if !yield(item, err) {
				return
			}
		}
	}
}

func (s *countingStore) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	s.calls.Add(1)
	if s.commitsLeft != nil {
		*s.commitsLeft--
		if *s.commitsLeft < 0 {
			return store.Absent, store.ErrUnavailable
		}
	}
	return s.Store.Commit(ctx, writes...)
}

func (s *countingStore) Get(ctx context.Context, key store.Key) (store.Item, error) {
	s.gets.Add(1)
	s.calls.Add(1)
	return s.Store.Get(ctx, key)
}

func (b *bench) Send(_ context.Context, ids ...string) error {
	b.queued = append(b.queued, ids...)
	return nil
}

func (b *bench) SendAfter(_ context.Context, delay time.Duration, id string) error {
	b.delays, b.ticks = append(b.delays, delay), append(b.ticks, id)
	return nil
}

func newBench(t *testing.T) *bench {
	b := &bench{counting: &countingStore{Store: testkit.Store(t)}}
	snapshots := snapshot.NewSource(b.counting, 1000*time.Hour)
	testkit.Apply(t, snapshots, testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1, admission: {maxUes: 1000}}}}"))
	b.Observer = Observer{&Service{Store: b.counting, Snapshots: snapshots, Quotas: quota.New(b.counting, snapshots), Callbacks: sbi.NewClient("NSSF", sbi.Guard{})}, b, b}
	return b
}

func (b *bench) subscribe(t *testing.T, trigger, more string) string {
	request := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(fmt.Sprintf(
		`{"nfId":"%s","eventNotifyUri":"http://nef.example/","event":{"eventType":"NUM_OF_REGD_UES","eventFilter":[{"sst":1}],%s}%s}`, testkit.NF(1), trigger, more)))
	request.Header.Set("Content-Type", sbi.JSON)
	answer := httptest.NewRecorder()
	require.NoError(t, b.Subscribe(answer, request))
	id := gjson.Get(answer.Body.String(), "subscriptionId").Str
	require.NoError(t, b.Changed(t.Context(), []store.Key{{Table: store.NSACF, Partition: notify.SubscriptionsPartition, Sort: id}, outboxKey(id)}))
	return id
}

func outboxKey(id string) store.Key {
	return store.Key{Table: store.NSACF, Partition: "outboxes", Sort: id}
}

func (b *bench) outbox(t *testing.T, id string) outbox {
	return testkit.Must(store.Load[outbox](t.Context(), b.Store, outboxKey(id))).Value
}

func TestALongPeriodHopsAndARepeatedTickDoesNotForkTheChain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		id := b.subscribe(t, `"notificationPeriod":2400`, fmt.Sprintf(`,"expiry":%q`, time.Now().Add(100*time.Minute).Format(time.RFC3339)))
		for hop := 0; hop < len(b.ticks); hop++ { //nolint:intrange // each hop adds the next
			time.Sleep(b.delays[hop])
			before := b.outbox(t, id).Tick
			for range 2 {
				require.NoError(t, b.Tick(t.Context(), notify.Job{ID: b.ticks[hop]}))
			}
			require.Equal(t, before+1, b.outbox(t, id).Tick)
			require.NoError(t, b.Changed(t.Context(), []store.Key{outboxKey(id)}))
		}
		require.Equal(t, "[15m0s 15m0s 10m0s 15m0s 15m0s 10m0s]", fmt.Sprint(b.delays[:6]))
		require.Len(t, b.outbox(t, id).Reports, 2, "and the chain ends with the subscription")
	})
}

func TestAnOrdinaryAdmissionCostsNothingForEachSubscriber(t *testing.T) {
	b := newBench(t)
	admit := func(ue int) (reads int32) {
		b.change(t, quota.Increase, ue)
		b.counting.gets.Store(0)
		b.queued = nil
		require.NoError(t, b.Changed(t.Context(), []store.Key{aShard, aShard}))
		return b.counting.gets.Load()
	}
	var ids []string
	for range 20 {
		ids = append(ids, b.subscribe(t, `"notifThreshold":{"numericValNumUes":2}`, ""))
	}
	require.EqualValues(t, 1, admit(1))
	require.Empty(t, b.queued)
	admit(2)
	require.EqualValues(t, 1, admit(3))
	for _, id := range ids {
		require.Len(t, b.outbox(t, id).Reports, 1)
	}
}

var (
	ues    = quota.ID{SNSSAI: testkit.SNSSAI("1"), Kind: quota.UEs}
	aShard = store.Key{Table: store.NSACF, Partition: "shard#1#ues#0"}
)

func (b *bench) change(t *testing.T, action quota.Action, ue int) {
	change := quota.Change{SUPI: fmt.Sprint(ue), Action: action, Accesses: quota.BothAccesses}
	testkit.Must(b.Quotas.Apply(t.Context(), testkit.Must(b.Snapshots.Current(t.Context())), ues, []quota.Change{change}))
}

func (b *bench) watches(t *testing.T, level int) string {
	return b.subscribe(t, fmt.Sprintf(`"notifThreshold":{"numericValNumUes":%d}`, level), "")
}

func (b *bench) reported(t *testing.T, id string) (counts []int64) {
	for _, r := range b.outbox(t, id).Reports {
		counts = append(counts, r.Samples[0].Count)
	}
	return counts
}

func TestOneMoreThresholdCostsTheSameBesideManyOthers(t *testing.T) {
	b := newBench(t)
	cost := func() int32 {
		b.counting.calls.Store(0)
		b.watches(t, 500)
		return b.counting.calls.Load()
	}
	cost()
	few := cost()
	for range 100 {
		cost()
	}
	require.Equal(t, few, cost())
}

func TestACrossingReadsOnlyTheOutboxesThatItCrosses(t *testing.T) {
	b := newBench(t)
	near := b.watches(t, 1)
	for range 100 {
		b.watches(t, 500)
	}
	b.change(t, quota.Increase, 1)
	b.counting.gets.Store(0)
	require.NoError(t, b.Changed(t.Context(), []store.Key{aShard}))
	require.Equal(t, []int64{1}, b.reported(t, near))
	require.Less(t, b.counting.gets.Load(), int32(10))
}

func TestEveryThresholdReportsEachCrossingAsTheCountWanders(t *testing.T) {
	b, dice := newBench(t), rand.New(rand.NewPCG(1, 2))
	levels, want := map[string]int{}, map[string][]int64{}
	count := 0
	for range 150 {
		before := count
		for range 1 + dice.IntN(3) {
			if count == 0 || (count < 8 && dice.IntN(2) == 0) {
				count++
				b.change(t, quota.Increase, count)
			} else {
				b.change(t, quota.Decrease, count)
				count--
			}
		}
		for id, level := range levels {
			if (before >= level) != (count >= level) {
				want[id] = append(want[id], int64(count))
			}
		}
		// A newcomer may come before the change of the count is seen.
		if level := 1 + dice.IntN(8); dice.IntN(8) == 0 {
			levels[b.watches(t, level)] = level
		}
		require.NoError(t, b.Changed(t.Context(), []store.Key{aShard}))
	}
	require.Greater(t, len(want), 5)
	for id := range levels {
		require.Equal(t, want[id], b.reported(t, id))
	}
}

func TestASurveyThatDiesHalfWayIsMadeGoodThoughTheCountReturns(t *testing.T) {
	b := newBench(t)
	id := b.watches(t, 1)
	require.NoError(t, b.engine().Migrate(t.Context(), b))
	b.change(t, quota.Increase, 1)
	b.counting.commitsLeft = new(2) // the mark on the watch, and the outbox
	require.ErrorIs(t, b.Changed(t.Context(), []store.Key{aShard}), store.ErrUnavailable)
	b.counting.commitsLeft = nil
	b.change(t, quota.Decrease, 1)
	require.NoError(t, b.Changed(t.Context(), []store.Key{aShard}))
	require.Equal(t, []int64{1, 0}, b.reported(t, id))
}
