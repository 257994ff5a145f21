package notify_test

import (
	"context"
	"errors"
	"net/http"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

// rig delivers one number to one subscriber, under a fake clock.
type rig struct {
	t     *testing.T
	store store.Store
	queue *notify.MemoryQueue
	state atomic.Int32
	uri   atomic.Pointer[string]
	reply atomic.Pointer[sbi.Reply]
	calls chan sbi.Call
}

var ledgerKey = store.Key{Table: store.NSSF, Partition: "ledgers", Sort: "one"}

func withRig(t *testing.T, test func(t *testing.T, r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, store: testkit.Store(t), calls: make(chan sbi.Call, 2000)}
		r.uri.Store(new("http://amf"))
		r.queue = notify.NewMemoryQueue(t.Context(), r.work)
		t.Cleanup(r.queue.Wait)
		test(t, r)
	})
}

func (r *rig) work(ctx context.Context, job notify.Job) error {
	record, state := r.ledger(), r.state.Load()
	plan := notify.Plan[int32]{URI: *r.uri.Load(), Unsure: -1, Told: state}
	if record.Value.Told != state {
		plan.Body = make([]byte, state)
	}
	return notify.Deliver(ctx, notify.Courier{Store: r.store, Peers: r}, job, record, plan)
}

func (r *rig) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) {
	r.calls <- call
	if reply := r.reply.Load(); reply != nil {
		return reply, nil
	}
	return nil, errors.New("connection refused")
}

func (r *rig) ledger() store.Record[notify.Ledger[int32]] {
	return testkit.Must(store.Load[notify.Ledger[int32]](context.Background(), r.store, ledgerKey))
}

func (r *rig) change(state int32, wait time.Duration) {
	r.state.Store(state)
	require.NoError(r.t, r.queue.Send(r.t.Context(), "one"))
	time.Sleep(wait)
	synctest.Wait()
}

func TestASubscriberIsTriedFor24HoursAfterTheLatestChange(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.change(1, time.Hour)
		r.change(2, 24*time.Hour-time.Minute)
		require.False(t, r.ledger().Value.DeadLettered)
		time.Sleep(5 * time.Minute)
		health := r.ledger().Value.Health
		require.True(t, health.DeadLettered)
		require.Equal(t, "connection refused", health.LastError)

		tries := len(r.calls)
		require.Less(t, tries, 1000, "SQS counts no further")
		time.Sleep(time.Hour)
		require.Len(t, r.calls, tries)

		r.reply.Store(&sbi.Reply{Status: 204})
		r.change(2, 0)
		require.EqualValues(t, 2, r.ledger().Value.Told, "a redrive delivers")
		require.False(t, r.ledger().Value.DeadLettered)
	})
}

func TestRetryAfterHoldsBackNewChangesToo(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.reply.Store(&sbi.Reply{Status: 429, Header: http.Header{"Retry-After": {"600"}}})
		r.change(1, time.Minute)
		r.reply.Store(&sbi.Reply{Status: 204})
		r.change(2, 8*time.Minute)
		require.Len(t, r.calls, 1)
		time.Sleep(2 * time.Minute)
		require.EqualValues(t, 2, r.ledger().Value.Told)
		require.Len(t, r.calls, 2)
	})
}

func TestRepeatsSendNothingButAFailureIsAlwaysFollowedUp(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.reply.Store(&sbi.Reply{Status: 204})
		r.change(1, 0)
		r.change(1, 0)
		require.Len(t, r.calls, 1)

		r.reply.Store(&sbi.Reply{Status: 404})
		r.change(2, 0)
		r.reply.Store(&sbi.Reply{Status: 204})
		r.change(1, time.Minute)
		require.Len(t, r.calls, 3, "the subscriber may hold 2, so 1 is sent again")
	})
}

func TestGzipOnlyForASubscriberThatAskedForIt(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.reply.Store(&sbi.Reply{Status: 204, Header: http.Header{"Accept-Encoding": {"gzip"}}})
		r.change(10_000, 0)
		r.change(10_001, 0)
		require.Empty(t, (<-r.calls).Header.Get("Content-Encoding"))
		require.Equal(t, "gzip", (<-r.calls).Header.Get("Content-Encoding"))
	})
}

func TestTheBackoffGrowsThoughEachMessageIsNew(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.state.Store(1)
		for range 600 {
			require.Error(t, r.work(t.Context(), notify.Job{ID: "one", Attempt: 1}))
			time.Sleep(time.Second)
		}
		require.InDelta(t, 12, len(r.calls), 2)
	})
}

func TestGivingUpDuringAPauseShowsInTheLedger(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.reply.Store(&sbi.Reply{Status: 429, Header: http.Header{"Retry-After": {"3500"}}})
		r.change(1, notify.GiveUpAfter+5*time.Minute)
		require.True(t, r.ledger().Value.DeadLettered)
	})
}

func TestANewURIIsTriedAtOnceButNewChangesHammerNobody(t *testing.T) {
	for name, reply := range map[string]*sbi.Reply{"paused": {Status: 503, Header: http.Header{"Retry-After": {"3600"}}}, "unreachable": nil} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				r.reply.Store(reply)
				for state := range int32(300) {
					r.change(state+1, time.Second)
				}
				require.Less(t, len(r.calls), 12)

				r.reply.Store(&sbi.Reply{Status: 204})
				r.uri.Store(new("http://other"))
				r.change(7, time.Second)
				require.EqualValues(t, 7, r.ledger().Value.Told)
			})
		})
	}
}

func TestRetriesDoNotTakeTheSlotsOfFirstTries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var served atomic.Bool
		queue := notify.NewMemoryQueue(t.Context(), func(ctx context.Context, job notify.Job) error {
			switch {
			case job.ID == "healthy":
				served.Store(true)
				return nil
			case job.Attempt > 1:
				<-ctx.Done()
			}
			return errors.New("connection refused")
		})
		t.Cleanup(queue.Wait)
		for range 600 {
			require.NoError(t, queue.Send(t.Context(), notify.NewID()))
		}
		time.Sleep(time.Minute)
		require.NoError(t, queue.Send(t.Context(), "healthy"))
		synctest.Wait()
		require.True(t, served.Load())
	})
}

func TestAWaitingJobHasNoGoroutine(t *testing.T) {
	queue := notify.NewMemoryQueue(t.Context(), func(ctx context.Context, _ notify.Job) error {
		<-ctx.Done()
		return nil
	})
	t.Cleanup(queue.Wait)
	for range 5000 {
		require.NoError(t, queue.Send(t.Context(), notify.NewID(), notify.Alarm(notify.NewID(), time.Now().Add(time.Hour))))
	}
	require.Less(t, runtime.NumGoroutine(), 500)
}
