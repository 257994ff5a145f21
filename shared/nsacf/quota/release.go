package quota

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Position is how far a release has come. The zero value is its start.
type Position struct {
	Quota  string `json:"quota"`
	Bucket int    `json:"bucket"`
	Member string `json:"member"`
}

// Released counts the entries that a release removed. Next is nil when it is complete.
type Released struct {
	Entries map[Kind]int
	Next    *Position
}

// Release removes the entries of an NF that has died, and its share if it was a local NSACF. It
// reads every member, so it stops when its time is up and says where to go on.
func (q *Quotas) Release(ctx context.Context, snap *snapshot.Snapshot, nf ident.NFID, from Position, until time.Time) (Released, error) {
	result := Released{Entries: map[Kind]int{}}
	ids, err := q.List(ctx)
	if err != nil {
		return result, err
	}
	for _, id := range ids {
		if id.String() < from.Quota {
			continue
		}
		if id.String() > from.Quota {
			from = Position{Quota: id.String()}
		}
		for from.Bucket < memberBuckets {
			removed, next, err := q.releaseBucket(ctx, snap, id, nf, from, until)
			result.Entries[id.Kind] += removed
			if err != nil {
				return result, err
			}
			from.Member = next
			if next == "" {
				from.Bucket++
			}
			if time.Now().After(until) {
				result.Next = &from
				return result, nil
			}
		}
		if err := q.dropShare(ctx, snap, id, nf); err != nil {
			return result, err
		}
	}
	return result, nil
}

// releasePage is how many members a release reads between two looks at the clock.
const releasePage = 1024

// releaseBucket goes through a bucket until its end, where next is empty, or until the time is up.
// It keeps to one query, since a store reads far ahead and a new query would read that again.
func (q *Quotas) releaseBucket(
	ctx context.Context, snap *snapshot.Snapshot, id ID, nf ident.NFID, from Position, until time.Time,
) (removed int, next string, err error) {
	var changes []Change
	evictAll := func() error {
		if _, err := q.Apply(ctx, snap, id, changes); err != nil {
			return err
		}
		removed += len(changes)
		changes = nil
		return nil
	}
	read := 0
	mark := markOf(nf)
	query := store.Query{Table: store.NSACF, Partition: memberPartition(id, from.Bucket), From: from.Member}
	for item, err := range q.store.Query(ctx, query) {
		if err != nil {
			return removed, "", err
		}
		if read > 0 && read%releasePage == 0 {
			err := evictAll()
			if err != nil || time.Now().After(until) {
				return removed, item.Key.Sort, err
			}
		}
		read++
		if !mayContain(item, mark) {
			continue
		}
		record, err := store.Decode[member](ctx, q.store, item)
		if err != nil {
			return removed, "", err
		}
		if slices.ContainsFunc(record.Value.Entries, func(e entry) bool { return e.NF == nf }) {
			changes = append(changes, Change{Action: evict, NF: nf, Accesses: BothAccesses, key: item.Key})
		}
	}
	err = evictAll()
	return removed, "", err
}

// markOf returns bytes that are in the JSON of every member with an entry of the NF. The zero id is not written.
func markOf(nf ident.NFID) []byte {
	if nf.IsZero() {
		return nil
	}
	return []byte(nf.String())
}

// mayContain spares most members their decoding. A large one is not stored as plain JSON, so it may hold anything.
func mayContain(item store.Item, mark []byte) bool {
	plain := item.Parts == 0 && bytes.HasPrefix(item.Value, []byte("{"))
	return !plain || bytes.Contains(item.Value, mark)
}
