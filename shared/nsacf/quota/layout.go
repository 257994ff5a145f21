package quota

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// relayout makes next the quota's control, and moves every shard to its epoch. Room that a lower
// maximum may no longer cover is withdrawn without reading it, so admissions cannot starve this.
func (v *view) relayout(tx *store.Tx, next control) {
	before, deltas := v.control.Value.limits(), []store.Delta{}
	draining := map[Pool]bool{}
	for pool, maximum := range next.limits() {
		if old, limited := before[pool]; !limited || maximum < old || !v.control.Exists() || v.control.Value.Draining[pool] {
			draining[pool], deltas = true, append(deltas, store.Delta{Counter: room(pool), Set: true})
		}
	}
	next.Draining = draining
	v.rewrite(tx, next, func(int) []store.Delta { return deltas })
}

// refill turns what is free but in no shard into room. Between the view and the commit, used + room
// can only have fallen, unless another refill came first; the control's revision rules that out.
func (v *view) refill(tx *store.Tx) {
	next, counts, spare := v.control.Value, v.used(), Numbers{}
	next.Draining = maps.Clone(next.Draining)
	for pool, maximum := range next.limits() {
		if free := maximum - counts[pool] - v.sum(room(pool)); free > 0 {
			spare[pool] = free
			delete(next.Draining, pool)
		}
	}
	shards := int64(next.Shards)
	v.rewrite(tx, next, func(shard int) (deltas []store.Delta) {
		for pool, free := range spare {
			deltas = append(deltas, store.Delta{Counter: room(pool), By: (free + int64(shard)) / shards})
		}
		return deltas
	})
}

func (v *view) rewrite(tx *store.Tx, next control, deltas func(shard int) []store.Delta) {
	next.Epoch++
	v.control.Put(tx, next)
	for i := range next.Shards {
		epoch := store.Delta{Counter: epochCounter, By: next.Epoch, Set: true}
		tx.Add(store.Write{Action: store.Add, Key: shardKey(v.id, i), If: store.AnyRevision, Deltas: append(slices.Clone(deltas(i)), epoch)})
	}
}

// book adds to tx the change of the counts, on one shard. With a view, shards that have room hand
// some over to that one in the same commit.
func book(tx *store.Tx, id ID, c *control, t *tally, v *view) {
	// With no member written, the net change is nil; but a place that was taken and given back must have been free.
	if len(t.net) == 0 {
		return
	}
	own, deltas := rand.IntN(c.Shards), map[int][]store.Delta{}
	for pool, net := range t.net {
		deltas[own] = append(deltas[own], store.Delta{Counter: used(pool), By: net})
		needed := t.peak[pool]
		if _, limited := t.limits[pool]; !limited || (c.Draining[pool] && needed == 0) {
			continue
		}
		received := v.handOver(deltas, own, pool, needed)
		change := store.Delta{Counter: room(pool), By: received - net}
		if needed > received {
			change.Min = new(needed - received)
		}
		deltas[own] = append(deltas[own], change)
	}
	for shard, list := range deltas {
		epoch := store.Delta{Counter: epochCounter, Min: &c.Epoch, Max: &c.Epoch}
		tx.Add(store.Write{Action: store.Add, Key: shardKey(id, shard), If: store.AnyRevision, Deltas: append(list, epoch)})
	}
}

// handOver takes half of a donor's room, or more if more is needed. v may be nil.
func (v *view) handOver(deltas map[int][]store.Delta, to int, pool Pool, needed int64) (received int64) {
	if v == nil {
		return 0
	}
	missing := needed - v.shards[to].Counters[room(pool)]
	for _, donor := range rand.Perm(len(v.shards)) {
		if has := v.shards[donor].Counters[room(pool)]; donor != to && has > 0 && received < missing {
			given := min(has, max(missing-received, has/2))
			deltas[donor] = append(deltas[donor], store.Delta{Counter: room(pool), By: -given, Min: &given})
			received += given
		}
	}
	return received
}

// adjust changes the control. change gets it with the latest rules, and reports whether it changed more.
func (q *Quotas) adjust(ctx context.Context, id ID, change func(*control) bool) error {
	defer q.hints.Delete(id)
	return store.Update(ctx, q.store, func(tx *store.Tx) error {
		record, err := store.Load[control](ctx, q.store, controlKey(id))
		if err != nil {
			return err
		}
		snap, err := q.snapshots.Latest(ctx)
		if err != nil {
			return err
		}
		next := record.Value
		behind := next.behind(snap, id)
		if behind {
			next.follow(snap, id)
		}
		if change(&next) || behind {
			(&view{id: id, control: record}).relayout(tx, next)
		}
		return nil
	})
}

// Sync makes a quota follow the latest network now, rather than at its next use.
func (q *Quotas) Sync(ctx context.Context, id ID) error {
	return q.adjust(ctx, id, func(*control) bool { return false })
}

// SetMaximum is the local-maxima update. A lower maximum evicts nobody.
func (q *Quotas) SetMaximum(ctx context.Context, id ID, maximum int64) error {
	return q.adjust(ctx, id, func(c *control) bool {
		c.Override, c.Uncapped = &maximum, c.File.Local
		c.Updates++
		return true
	})
}

// SetPartnerMaximum is the local-maxima update of a partner's roamers.
func (q *Quotas) SetPartnerMaximum(ctx context.Context, id ID, partner ident.PLMN, maximum int64) error {
	return q.adjust(ctx, id, func(c *control) bool {
		overrides := Numbers{}
		maps.Copy(overrides, c.PartnerOverrides)
		overrides[PartnerPool(partner)] = maximum
		c.PartnerOverrides = overrides
		return true
	})
}
