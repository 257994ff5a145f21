// Package agenda keeps what must be attended to at some time. Only its first entry has a message in the queue,
// so nothing runs while it is empty.
package agenda

import (
	"context"
	"crypto/rand"
	"iter"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// Agenda names a partition of the NSCE's table, and the job that a change of it calls for.
type Agenda string

// Chores has the ids of jobs, which are queued at their times.
const Chores Agenda = "chores"

// runBudget leaves a Lambda time to answer. What the job has written queues the next.
const runBudget = 10 * time.Second

// Key returns where an entry is stored, with its name as the value. The zero time is nowhere.
func (a Agenda) Key(when time.Time, name string) store.Key {
	if when.IsZero() {
		return store.Key{}
	}
	return store.Key{Table: store.NSCE, Partition: string(a), Sort: calendar.SortKey(when) + "#" + name}
}

// Add puts an entry in tx. Racing writers do not meet, and at worst the job runs more than once.
func (a Agenda) Add(tx *store.Tx, when time.Time, name string) {
	key := a.Key(when, name+"#"+rand.Text()[:8])
	store.Record[string]{Key: key, Revision: store.AnyRevision}.Put(tx, name)
}

// Until yields in order the entries up to a time, or all for the zero time. It reads some at a time.
func (a Agenda) Until(
	ctx context.Context, s store.Store, t time.Time, some int32,
) iter.Seq2[store.Record[string], error] {
	query := store.Query{Table: store.NSCE, Partition: string(a), To: calendar.SortKey(t) + "$", PageSize: some}
	return store.Records[string](ctx, s, query)
}

// Run does the agenda's job: it calls attend while an entry is due, and then queues an alarm for the next.
// attend must remove some. rang is the time of the alarm that woke the job, or zero.
func (a Agenda) Run(
	ctx context.Context, s store.Store, queue notify.Queue, rang time.Time, attend func() error,
) error {
	for until := time.Now().Add(runBudget); time.Now().Before(until); {
		next, err := a.next(ctx, s)
		if err != nil || next.IsZero() {
			return err
		}
		if next.After(time.Now()) {
			return a.setAlarm(ctx, s, queue, next, rang)
		}
		if err := attend(); err != nil {
			return err
		}
	}
	return nil
}

func (a Agenda) next(ctx context.Context, s store.Store) (time.Time, error) {
	for entry, err := range a.Until(ctx, s, time.Time{}, 1) {
		return calendar.TimeOf(entry.Key.Sort), err
	}
	return time.Time{}, nil
}

// RunChores is Run for Chores.
func RunChores(ctx context.Context, s store.Store, queue notify.Queue, rang time.Time) error {
	return Chores.Run(ctx, s, queue, rang, func() error {
		var tx store.Tx
		var jobs []string
		for entry, err := range Chores.Until(ctx, s, time.Now(), store.MaxCommitItems) {
			if err != nil {
				return err
			}
			entry.Revision = store.AnyRevision
			entry.Delete(&tx)
			jobs = append(jobs, entry.Value)
			if len(jobs) == store.MaxCommitItems {
				break
			}
		}
		slices.Sort(jobs)
		if err := queue.Send(ctx, slices.Compact(jobs)...); err != nil || tx.Empty() {
			return err
		}
		_, err := tx.Commit(ctx, s)
		return err
	})
}

// loadAlarm reads the time of the alarm that is in the queue, which keeps each new entry from adding another.
func (a Agenda) loadAlarm(ctx context.Context, s store.Store) (store.Record[time.Time], error) {
	return store.Load[time.Time](ctx, s, store.Key{Table: store.NSCE, Partition: "wakes", Sort: string(a)})
}

func (a Agenda) setAlarm(ctx context.Context, s store.Store, queue notify.Queue, when, rang time.Time) error {
	// A long wait takes several alarms. At fixed times, those of two jobs are the same.
	if latest := time.Now().Truncate(notify.LongestAlarm).Add(notify.LongestAlarm); latest.Before(when) {
		when = latest
	}
	alarm, err := a.loadAlarm(ctx, s)
	waiting := alarm.Value.After(time.Now()) && alarm.Value.After(rang)
	if err != nil || (waiting && !alarm.Value.After(when)) {
		return err
	}
	if err := queue.Send(ctx, notify.Alarm(string(a), when)); err != nil {
		return err
	}
	_, err = alarm.Save(ctx, s, when.UTC())
	return err
}

// Resume is for when the queue may have lost the alarm.
func (a Agenda) Resume(ctx context.Context, s store.Store, queue notify.Queue) error {
	err := store.Update(ctx, s, func(tx *store.Tx) error {
		alarm, err := a.loadAlarm(ctx, s)
		if alarm.Exists() {
			alarm.Delete(tx)
		}
		return err
	})
	if err != nil {
		return err
	}
	return queue.Send(ctx, string(a))
}
