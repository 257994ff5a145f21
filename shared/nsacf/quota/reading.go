package quota

import (
	"context"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Reading is a quota's state.
type Reading struct {
	// Counts has, for All, the members held here: a primary's shares are under Shares alone.
	Counts Numbers
	// Limits has the pools that have a maximum.
	Limits Numbers
	EAC    *network.EAC
	// Overridden is true if the maximum came through the API, or is a local's share.
	Overridden bool
	Threshold  *int64
	Updates    uint64
	// PartnerOverrides has the partners' maxima that came through the API.
	PartnerOverrides Numbers
}

// Shareable is the most that a primary may have out with its locals.
func (r Reading) Shareable() int64 { return min(r.Limits[Shares], r.Limits[All]-r.Counts[All]) }

// Overdrawn reports whether it has more out than that, as after its maximum was lowered.
func (r Reading) Overdrawn() bool {
	return r.Limits.Of(Shares) != nil && r.Counts[Shares] > max(0, r.Shareable())
}

// Read returns a quota's state under the present network, in one read that no load can cancel. Its counts are off
// by at most the admissions and releases that are under way. Those that are above a maximum are never too low.
func (q *Quotas) Read(ctx context.Context, id ID) (Reading, error) {
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return Reading{}, err
	}
	v, _, err := q.readView(ctx, snap, id, nil)
	if err != nil {
		return Reading{}, err
	}
	reading, l := readingOf(*v.control, snap, id)
	if l != v.control.Life {
		return reading, nil
	}
	counts := v.counts()
	counts[Shares] = v.lent()
	counts[All] -= counts[Shares]
	// A release may show in one shard before its admission does in another.
	for pool, count := range counts {
		reading.Counts[pool] = max(count, 0)
	}
	return reading, nil
}

// readingOf returns the terms that a control has under a snapshot, and its life.
func readingOf(c control, snap *snapshot.Snapshot, id ID) (Reading, life) {
	if c.behind(snap, id) {
		c.follow(snap, id)
	}
	return Reading{
		Counts: Numbers{}, Limits: c.limits(), EAC: c.File.EAC,
		Overridden: c.Override != nil, Threshold: c.Threshold, Updates: c.Updates, PartnerOverrides: c.PartnerOverrides,
	}, c.Life
}

// List returns every quota that has been used, those of slices that are gone too.
func (q *Quotas) List(ctx context.Context) (ids []ID, err error) {
	for item, err := range q.store.Query(ctx, store.Query{Table: store.NSACF, Partition: ControlPartition}) {
		if err != nil {
			return nil, err
		}
		if id, ok := ParseID(item.Key.Sort); ok {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// Exists reports whether a quota has been used.
func (q *Quotas) Exists(ctx context.Context, id ID) (bool, error) {
	item, err := q.store.Get(ctx, controlKey(id))
	return item.Exists(), err
}

// Terms is Read without the counts.
func (q *Quotas) Terms(ctx context.Context, id ID) (Reading, error) {
	reading, _, err := q.readControl(ctx, id)
	return reading, err
}

func (q *Quotas) readControl(ctx context.Context, id ID) (Reading, life, error) {
	record, err := store.Load[control](ctx, q.store, controlKey(id))
	if err != nil {
		return Reading{}, 0, err
	}
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return Reading{}, 0, err
	}
	reading, l := readingOf(record.Value, snap, id)
	return reading, l, nil
}
