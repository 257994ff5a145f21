package quota

import (
	"context"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Foresee returns the outcome that Apply would now give a change. It writes nothing.
func (q *Quotas) Foresee(ctx context.Context, snap *snapshot.Snapshot, id ID, change Change) (Outcome, error) {
	v, items, err := q.readView(ctx, snap, id, func(life) []store.Key { return []store.Key{memberKey(id, change)} })
	if err != nil {
		return Outcome{}, err
	}

	record, err := store.Decode[member](ctx, q.store, items[0])
	if err != nil {
		return Outcome{}, err
	}

	present := *v.control
	if present.behind(snap, id) {
		present.follow(snap, id)
	}

	t := newTally(v, v.counts())
	t.control = &present
	t.limits = present.limits()
	if present.Life != v.control.Life {
		t.counts = Numbers{}
	}

	_, outcome := record.Value.reviewed(t).apply(change, policyOf(snap, id), t)
	return outcome, nil
}
