package quota

import (
	"context"
	"errors"
	"time"

	"github.com/slicefn/slicefn/shared/network"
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

// Read returns a quota's state at one instant, under the present network.
func (q *Quotas) Read(ctx context.Context, id ID) (Reading, error) {
	v, err := q.look(ctx, id)
	if err != nil {
		return Reading{}, err
	}
	return q.reading(ctx, v)
}

func (q *Quotas) reading(ctx context.Context, v *view) (Reading, error) {
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return Reading{}, err
	}
	c, counts := v.control.Value, v.used()
	if c.behind(snap, v.id) {
		c.follow(snap, v.id)
	}
	counts[All] -= counts[Shares]
	return Reading{counts, c.limits(), c.File.EAC, c.Override != nil, c.Threshold, c.Updates, c.PartnerOverrides}, nil
}

const instantBudget = 500 * time.Millisecond

// Observe is Read for reports. Under a load that leaves no instant with every shard idle, it reads
// them one by one, and is then off by at most the admissions of that moment.
func (q *Quotas) Observe(ctx context.Context, id ID) (Reading, error) {
	brief, cancel := context.WithTimeout(ctx, instantBudget)
	defer cancel()
	v, err := q.look(brief, id)
	if errors.Is(err, store.ErrUnavailable) {
		v = &view{id: id}
		v.control, err = store.Load[control](ctx, q.store, controlKey(id))
		v.shards = make([]store.Item, v.control.Value.Shards)
		for i := 0; i < len(v.shards) && err == nil; i++ {
			v.shards[i], err = q.store.Get(ctx, shardKey(id, i))
		}
	}
	if err != nil {
		return Reading{}, err
	}
	return q.reading(ctx, v)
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
	record, err := store.Load[control](ctx, q.store, controlKey(id))
	if err != nil {
		return Reading{}, err
	}
	return q.reading(ctx, &view{id: id, control: record})
}
