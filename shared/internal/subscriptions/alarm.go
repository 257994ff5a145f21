package subscriptions

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// A job that must run again at some time stores an alarm. That change queues a message which is held back
// until then; the message deletes the alarm, and that change queues the job. A long wait takes several.
// With nothing to wait for, nothing runs.

const alarmsPartition = "alarms"

// Earliest returns the earlier of two times, of which zero is never.
func Earliest(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

func (e Engine[S, H, A]) loadAlarm(ctx context.Context, id string) (store.Record[time.Time], error) {
	return store.Load[time.Time](ctx, e.Store, e.key(alarmsPartition, id))
}

// setAlarm has a subscription's job run at a time, or earlier. It does nothing for the zero time.
func (e Engine[S, H, A]) setAlarm(ctx context.Context, id string, when time.Time) error {
	if when.IsZero() {
		return nil
	}
	// A message's time is in milliseconds, and the job must not come too early to find its work due.
	when = Earliest(when, time.Now().Add(notify.LongestAlarm)).Add(time.Millisecond).Truncate(time.Millisecond)
	return store.Update(ctx, e.Store, func(tx *store.Tx) error {
		alarm, err := e.loadAlarm(ctx, id)
		if err != nil {
			return err
		}
		// One that is long overdue has lost its message.
		lost := time.Since(alarm.Value) > time.Minute
		if lost || when.Before(alarm.Value) {
			alarm.Put(tx, when.UTC())
		}
		return nil
	})
}

// endAlarm passes over a message whose alarm has been replaced.
func (e Engine[S, H, A]) endAlarm(ctx context.Context, id string, when time.Time) error {
	if !notify.ValidID(id) {
		return nil
	}
	return store.Update(ctx, e.Store, func(tx *store.Tx) error {
		alarm, err := e.loadAlarm(ctx, id)
		switch {
		case err != nil:
			return err
		case alarm.Value.Equal(when):
			alarm.Delete(tx)
		case !alarm.Exists():
			// Format 1 queued such messages with no alarm. Indexing the subscription queues its job.
			ctx, end := inflight.Begin(ctx)
			defer end()
			_, err = e.loadIndexed(ctx, id)
		}
		return err
	})
}

// jobForAlarm returns what to queue after an alarm has changed.
func (e Engine[S, H, A]) jobForAlarm(ctx context.Context, id string) (string, error) {
	alarm, err := e.loadAlarm(ctx, id)
	if err != nil || !alarm.Exists() {
		return id, err
	}
	return notify.Alarm(id, alarm.Value), nil
}
