package exposure

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// watch lets the observer ignore a change without looking at any subscriber: within its bands, no
// threshold is crossed and the EAC mode stays.
type watch struct {
	Bands map[quota.Pool]band `json:"bands,omitempty"`
	// Busy is set while outboxes are being brought up to date, so that a crash is made good.
	Busy bool `json:"busy,omitempty"`

	EACActive bool `json:"eacActive,omitempty"`
	// EACNews is set until the EAC subscribers have been queued.
	EACNews bool `json:"eacNews,omitempty"`
}

// band includes Low and excludes High.
type band struct {
	Low  int64 `json:"low"`
	High int64 `json:"high"`
}

func watchKey(id quota.ID) store.Key {
	return store.Key{Table: store.NSACF, Partition: "watches", Sort: id.String()}
}

func (w *watch) holds(reading quota.Reading) bool {
	for pool, b := range w.Bands {
		if count := reading.Counts[pool]; count < b.Low || count >= b.High {
			return false
		}
	}
	return !w.Busy
}

// mind narrows a pool's band to the side of level that count is on.
func (w *watch) mind(pool quota.Pool, count, level int64) {
	b, known := w.Bands[pool]
	if !known {
		b.High = math.MaxInt64
	}
	if count >= level {
		b.Low = max(b.Low, level)
	} else {
		b.High = min(b.High, level)
	}
	w.Bands[pool] = b
}

// Observer turns changes of the NSACF's table into queue messages.
type Observer struct {
	*Service
	Deliveries notify.Queue
	Ticks      notify.Timer
}

// observe follows one quota. thorough is for when its limits or its subscribers have changed.
// Whoever writes looks again afterwards, so that the last of several observers leaves the truth.
func (o Observer) observe(ctx context.Context, id quota.ID, thorough bool) error {
	for pacer := store.NewPacer(surveyBudget); ; {
		record, err := store.Load[watch](ctx, o.Store, watchKey(id))
		if unwatched := len(record.Value.Bands) == 0 && !record.Value.Busy; err != nil || (unwatched && !thorough) {
			return err
		}
		seenAt := time.Now()
		reading, err := o.keeper().Observe(ctx, id)
		if err != nil || (record.Value.holds(reading) && !thorough) {
			return err
		}
		err = o.survey(ctx, id, record, reading, seenAt)
		if thorough = errors.Is(err, store.ErrConflict); err != nil && !thorough {
			return err
		}
		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: the count of %s does not settle", store.ErrUnavailable, id)
		}
	}
}

const surveyBudget = 5 * time.Second

// survey brings every outbox and the EAC mode of a quota up to a reading.
func (o Observer) survey(ctx context.Context, id quota.ID, record store.Record[watch], reading quota.Reading, seenAt time.Time) error {
	next := watch{Bands: map[quota.Pool]band{}}
	next.followEAC(reading, record.Value.EACActive)
	record, err := record.Save(ctx, o.Store, watch{Busy: true, EACActive: next.EACActive, EACNews: record.Value.EACNews || next.EACActive != record.Value.EACActive})
	if err != nil {
		return err
	}
	for box, err := range store.Records[outbox](ctx, o.Store, store.Query{Table: store.NSACF, Partition: outboxPartition}) {
		// A subscription that began after the reading has a survey of its own coming.
		if err == nil && !box.Value.Started.After(seenAt) {
			err = o.cross(ctx, record, box, id, reading, &next)
		}
		if err != nil {
			return err
		}
	}
	if record.Value.EACNews {
		if err := o.book().SendAll(ctx, o.Deliveries); err != nil {
			return err
		}
	}
	if err := o.keeper().Watch(ctx, id, slices.Sorted(maps.Keys(next.Bands))); err != nil {
		return err
	}
	_, err = record.Save(ctx, o.Store, next)
	return err
}

func (o Observer) cross(ctx context.Context, current store.Record[watch], record store.Record[outbox], id quota.ID, reading quota.Reading, next *watch) error {
	box := record.Value
	if box.Threshold == nil || !box.open(time.Now()) {
		return nil
	}
	var crossed []sample
	box.Reached = slices.Clone(box.Reached)
	for i, s := range box.Series {
		if s.Quota != id {
			continue
		}
		seen := s.sample(reading)
		level := box.Threshold.level(seen.Maximum)
		if next.mind(s.Pool, seen.Count, level); box.Reached[i] != (seen.Count >= level) {
			box.Reached[i], crossed = !box.Reached[i], append(crossed, seen)
		}
	}
	if len(crossed) == 0 {
		return nil
	}
	if err := o.post(ctx, record.Key.Sort, &box, crossed); err != nil {
		return err
	}
	var tx store.Tx
	record.Put(&tx, box)
	tx.Add(store.Write{Action: store.Check, Key: current.Key, If: current.Revision})
	_, err := tx.Commit(ctx, o.Store)
	return err
}
