package quota

import (
	"context"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The counters of a shard, beside used and room.
const (
	epochCounter store.Counter = "epoch"
	stepCounter  store.Counter = "step"
	// lentCounter is the part of used(All) that is shares. used(Shares) has the same sum, but lies in other shards.
	lentCounter store.Counter = "lent"
	// strangersCounter counts the roamers of no listed partner that have ever been admitted.
	strangersCounter store.Counter = "strangers"

	usedPrefix = "used:"
)

func used(pool Pool) store.Counter { return store.Counter(usedPrefix + pool) }
func room(pool Pool) store.Counter { return store.Counter("room:" + pool) }

// view is a quota's control and shards, each as it was at an instant of its own. It never changes.
type view struct {
	id      ID
	record  store.Record[control]
	control *control
	limits  Numbers
	shards  []store.Counters
	sums    store.Counters
	// settled is true if every shard has made the last step, and no other is needed.
	settled bool
}

func newView(id ID, record store.Record[control], shards []store.Item) *view {
	v := &view{id: id, record: record, control: &record.Value, limits: record.Value.limits(), sums: store.Counters{}}
	for _, shard := range shards {
		v.shards = append(v.shards, shard.Counters)
		for counter, value := range shard.Counters {
			v.sums[counter] += value
		}
	}
	v.settled = !v.isStepping() && v.planStep(record.Value) == nil
	return v
}

// lastView returns nil if this process has not read the quota.
func (q *Quotas) lastView(id ID) *view {
	known, _ := q.views.Load(id)
	v, _ := known.(*view)
	return v
}

// readView is one plain read, which no commit can cancel. It reads the other items too.
func (q *Quotas) readView(
	ctx context.Context, snap *snapshot.Snapshot, id ID, others func(life) []store.Key,
) (*view, []store.Item, error) {
	// The keys depend on the control, so a wrong guess of it costs another read.
	var guess control
	if last := q.lastView(id); last != nil && last.control.exists() {
		guess = *last.control
	} else {
		guess.follow(snap, id)
	}
	for {
		keys := []store.Key{controlKey(id)}
		for shard := range guess.Shards {
			keys = append(keys, shardKey(id, guess.Life, shard))
		}
		if others != nil {
			keys = append(keys, others(guess.Life)...)
		}
		items, err := store.GetEach(ctx, q.store, keys...)
		if err != nil {
			return nil, nil, err
		}
		record, err := store.Decode[control](ctx, q.store, items[0])
		if err != nil {
			return nil, nil, err
		}
		found := record.Value
		if record.Exists() && (found.Life != guess.Life || found.Shards > guess.Shards) {
			guess = found
			continue
		}
		v := newView(id, record, items[1:1+found.Shards])
		q.views.Store(id, v)
		return v, items[1+guess.Shards:], nil
	}
}

// isOvertaken reports whether the control was read before a step that a shard has made.
func (v *view) isOvertaken() bool {
	return slices.ContainsFunc(v.shards, func(shard store.Counters) bool {
		return shard[stepCounter] > v.control.Step.Number
	})
}

// isStepping reports whether any shard is at another step than the control.
func (v *view) isStepping() bool {
	return slices.ContainsFunc(v.shards, func(shard store.Counters) bool {
		return shard[stepCounter] != v.control.Step.Number
	})
}

// counts has each pool's count. With earlier views, each shard counts with the most that it was seen to hold.
func (v *view) counts(earlier ...*view) Numbers {
	counts := Numbers{}
	for counter := range v.sums {
		pool, isUsed := strings.CutPrefix(string(counter), usedPrefix)
		if !isUsed {
			continue
		}
		for i, shard := range v.shards {
			most := shard[counter]
			for _, other := range earlier {
				if other.control.Epoch == v.control.Epoch {
					most = max(most, other.shards[i][counter])
				}
			}
			counts[Pool(pool)] += most
		}
	}
	return counts
}

// lent is the places that a primary's locals hold.
func (v *view) lent() (total int64) {
	for _, shard := range v.shards {
		total += lentBy(shard)
	}
	return total
}

// lentBy reads a shard of format 1 too, which keeps both counts of a share together.
func lentBy(shard store.Counters) int64 {
	if shard[stepCounter] == 0 {
		return shard[used(Shares)]
	}
	return shard[lentCounter]
}
