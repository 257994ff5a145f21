package quota

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Position is how far a release has come. The zero value is its start.
type Position struct {
	Quota  string `json:"quota"`
	Bucket int    `json:"bucket"`
	Member string `json:"member"`
}

// Percent is about how much of its quota lies behind a position.
func (p Position) Percent() int { return 100 * p.Bucket / memberBuckets }

// Released counts the entries that a release removed. Next is nil when it is complete.
type Released struct {
	Entries map[Kind]int
	// Shares counts the places that the NF gave back as a local NSACF.
	Shares int64
	Next   *Position
}

// Selection says whose entries a release removes, and where.
type Selection struct {
	// NF is zero for the members that have none.
	NF ident.NFID
	// Everyone stands for every NF, but leaves the locals their shares.
	Everyone bool
	// Slice is nil for all of them.
	Slice *ident.SNSSAI
}

// Release is ReleaseSelected for an NF's entries on all slices.
func (q *Quotas) Release(
	ctx context.Context, snap *snapshot.Snapshot, nf ident.NFID, from Position, until time.Time,
) (Released, error) {
	return q.ReleaseSelected(ctx, snap, Selection{NF: nf}, from, until)
}

// ReleaseSelected removes the entries of an NF that has died, and its share if it was a local NSACF.
// Where it has entries, every member is read. So this stops when its time is up, and says where to go on.
func (q *Quotas) ReleaseSelected(
	ctx context.Context, snap *snapshot.Snapshot, selected Selection, from Position, until time.Time,
) (Released, error) {
	result := Released{Entries: map[Kind]int{}}
	ids, err := q.List(ctx)
	if err != nil {
		return result, err
	}
	for i, id := range ids {
		if id.String() < from.Quota || (selected.Slice != nil && *selected.Slice != id.SNSSAI) {
			continue
		}
		w := walk{Quotas: q, snap: snap, id: id, until: until}
		if id.String() == from.Quota {
			w.at = cursor{from.Bucket, from.Member}
		}
		shares, err := w.release(ctx, selected)
		result.Entries[id.Kind] += w.changes
		result.Shares += shares
		switch {
		case err != nil:
			return result, err
		case !w.at.atEnd():
			result.Next = &Position{id.String(), w.at.Bucket, w.at.Member}
			return result, nil
		case w.isOutOfTime() && i+1 < len(ids):
			result.Next = &Position{Quota: ids[i+1].String()}
			return result, nil
		}
	}
	return result, nil
}

// release works on one quota, and returns the share that it dropped.
func (w *walk) release(ctx context.Context, selected Selection) (share int64, err error) {
	v, err := w.settledView(ctx, w.id)
	if err != nil {
		return 0, err
	}
	w.changesFor = func(m member) []Change { return selected.evictions(m, v.control.Life) }
	if !selected.Everyone && !selected.NF.IsZero() { // the zero id is not written
		w.mark = []byte(selected.NF.String())
	}
	if err := w.evict(ctx, v, selected); err != nil || !w.at.atEnd() {
		return 0, err
	}
	if selected.Everyone || v.lent() == 0 {
		return 0, nil
	}
	return w.dropShare(ctx, w.snap, w.id, selected.NF, func(*control) bool { return true })
}

// evict walks at least a page, unless the NF has nothing left.
func (w *walk) evict(ctx context.Context, v *view, selected Selection) error {
	for walked := false; ; walked = true {
		if !selected.Everyone {
			done, err := w.holdsNothing(ctx, v, selected.NF)
			if err != nil {
				return err
			}
			if done {
				w.at = cursor{Bucket: memberBuckets}
			}
		}
		if w.at.atEnd() || (walked && w.isOutOfTime()) {
			return nil
		}
		if err := w.bucket(ctx); err != nil {
			return err
		}
	}
}

func (s Selection) evictions(m member, present life) (changes []Change) {
	for _, e := range m.Entries {
		if m.Life >= present && (s.Everyone || e.NF == s.NF) {
			changes = append(changes, Change{Action: evict, NF: e.NF, Accesses: BothAccesses})
		}
	}
	return changes
}
