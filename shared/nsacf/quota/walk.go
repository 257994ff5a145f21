package quota

import (
	"bytes"
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// cursor is how far a walk over a quota's members has come.
type cursor struct {
	Bucket int    `json:"bucket,omitempty"`
	Member string `json:"member,omitempty"`
}

func (c cursor) atEnd() bool { return c.Bucket >= memberBuckets }

// walkPage is how many members a walk reads between two looks at the clock.
const walkPage = 1024

// walk changes some of a quota's members.
type walk struct {
	*Quotas
	snap *snapshot.Snapshot
	id   ID
	// mark, unless it is nil, is in the JSON of every member that may need a change.
	mark []byte
	// changesFor may leave out the member's key.
	changesFor func(member) []Change
	until      time.Time

	at      cursor
	changes int
}

// bucket goes through the cursor's bucket, or until the time is up.
// It keeps to one query, since a store reads far ahead and a new query would read that again.
func (w *walk) bucket(ctx context.Context) error {
	var changes []Change
	read := 0
	query := store.Query{Table: store.NSACF, Partition: memberPartition(w.id, w.at.Bucket), From: w.at.Member}
	for item, err := range w.store.Query(ctx, query) {
		if err != nil {
			return err
		}
		if read > 0 && read%walkPage == 0 {
			if err := w.commit(ctx, changes, cursor{w.at.Bucket, item.Key.Sort}); err != nil || w.isOutOfTime() {
				return err
			}
			changes = nil
		}
		read++
		if !mayContain(item, w.mark) {
			continue
		}
		record, err := store.Decode[member](ctx, w.store, item)
		if err != nil {
			return err
		}
		for _, change := range w.changesFor(record.Value) {
			change.key = item.Key
			changes = append(changes, change)
		}
	}
	return w.commit(ctx, changes, cursor{Bucket: w.at.Bucket + 1})
}

func (w *walk) commit(ctx context.Context, changes []Change, next cursor) error {
	if _, err := w.Apply(ctx, w.snap, w.id, changes); err != nil {
		return err
	}
	w.changes += len(changes)
	w.at = next
	return nil
}

func (w *walk) isOutOfTime() bool { return time.Now().After(w.until) }

// mayContain spares most members their decoding. A large one is not stored as plain JSON, so it may hold anything.
func mayContain(item store.Item, mark []byte) bool {
	plain := item.Parts == 0 && bytes.HasPrefix(item.Value, []byte("{"))
	return !plain || bytes.Contains(item.Value, mark)
}
