package leases

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// ClockJob starts and ends the leases that are due. It then queues an alarm for the next, if there is one.
const ClockJob = "clock"

// tickBudget leaves a Lambda time to answer. What the job has written queues the next.
const tickBudget = 10 * time.Second

// due returns when the clock must next attend to a lease, or zero.
func (l *Lease) due() time.Time {
	switch l.State {
	case Booked:
		return l.Start
	case Running:
		return l.End
	default:
		return time.Time{}
	}
}

func (l *Lease) dueKey() store.Key {
	if l.due().IsZero() {
		return store.Key{}
	}
	return store.Key{Table: store.NSCE, Partition: DuePartition, Sort: calendar.SortKey(l.due()) + "#" + l.ID}
}

// Tick does the clock's job. rang is the time of the alarm that woke it, or zero.
func (l *Ledger) Tick(ctx context.Context, queue notify.Queue, rang time.Time) error {
	if err := l.endVoidLeases(ctx); err != nil {
		return err
	}
	for until := time.Now().Add(tickBudget); time.Now().Before(until); {
		next, err := l.nextDue(ctx)
		if err != nil || next.IsZero() {
			return err
		}
		if next.After(time.Now()) {
			return l.setAlarm(ctx, queue, next, rang)
		}
		if err := l.commit(ctx, (*change).attendToDue); err != nil {
			return err
		}
	}
	return nil
}

func dueLeases(some int32) store.Query {
	return store.Query{Table: store.NSCE, Partition: DuePartition, To: calendar.SortKey(time.Time{}), PageSize: some}
}

func (l *Ledger) nextDue(ctx context.Context) (time.Time, error) {
	for item, err := range l.Store.Query(ctx, dueLeases(1)) {
		return calendar.TimeOf(item.Key.Sort), err
	}
	return time.Time{}, nil
}

func (c *change) attendToDue() error {
	for item, err := range store.Records[string](c.ctx, c.Store, dueLeases(maxChanged)) {
		// A start may end the lease before it.
		if err != nil || calendar.TimeOf(item.Key.Sort).After(c.now) || len(c.drafts)+2 > maxChanged {
			return err
		}
		lease, err := c.lease(item.Value)
		switch {
		case err != nil:
		case lease.IsOverAt(c.now):
			c.end(lease, Expired)
		case lease.State == Booked && voidIn(c.Snap.Network, c.Verticals, lease) != "":
			c.end(lease, NetworkChanged)
		case lease.State == Booked:
			err = c.start(lease)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// alarmKey holds the time of the alarm that is in the queue, so that each booking does not add another.
var alarmKey = store.Key{Table: store.NSCE, Partition: "clock", Sort: "alarm"}

func (l *Ledger) setAlarm(ctx context.Context, queue notify.Queue, when, rang time.Time) error {
	// A long wait takes several alarms. At fixed times, those of two jobs are the same.
	if latest := time.Now().Truncate(notify.LongestAlarm).Add(notify.LongestAlarm); latest.Before(when) {
		when = latest
	}
	alarm, err := store.Load[time.Time](ctx, l.Store, alarmKey)
	waiting := alarm.Value.After(time.Now()) && alarm.Value.After(rang)
	if err != nil || (waiting && !alarm.Value.After(when)) {
		return err
	}
	if err := queue.Send(ctx, notify.Alarm(ClockJob, when)); err != nil {
		return err
	}
	_, err = alarm.Save(ctx, l.Store, when.UTC())
	return err
}

// ResumeClock is for when the queue may have lost the clock's alarm.
func (l *Ledger) ResumeClock(ctx context.Context, queue notify.Queue) error {
	err := store.Update(ctx, l.Store, func(tx *store.Tx) error {
		alarm, err := store.Load[time.Time](ctx, l.Store, alarmKey)
		if alarm.Exists() {
			alarm.Delete(tx)
		}
		return err
	})
	if err != nil {
		return err
	}
	return queue.Send(ctx, ClockJob)
}

// Unannounced returns the keys of the leases whose jobs have work left.
func (l *Ledger) Unannounced(ctx context.Context) (keys []store.Key, _ error) {
	for lease, err := range l.All(ctx) {
		if err != nil {
			return nil, err
		}
		if lease.hasNews() {
			keys = append(keys, leaseKey(lease.ID))
		}
	}
	return keys, nil
}
