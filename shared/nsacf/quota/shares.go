package quota

import (
	"context"
	"fmt"
	"reflect"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// A primary NSACF counts each local's books.Share as used, and a local has its share as its maximum.

func sharePartition(id ID) string { return "shares#" + id.String() }

func shareKey(id ID, local ident.NFID) store.Key {
	return store.Key{Table: store.NSACF, Partition: sharePartition(id), Sort: local.String()}
}

// ListShares returns a primary's shares of a quota.
func (q *Quotas) ListShares(ctx context.Context, id ID) (map[ident.NFID]books.Share, error) {
	shares := map[ident.NFID]books.Share{}
	query := store.Query{Table: store.NSACF, Partition: sharePartition(id)}
	for record, err := range store.Records[books.Share](ctx, q.store, query) {
		if err != nil {
			return nil, err
		}
		if local, err := ident.ParseNFID(record.Key.Sort); err == nil {
			shares[local] = record.Value
		}
	}
	return shares, nil
}

// ShareChange changes a share, which may grow by no more than is free. It runs again after a conflict.
type ShareChange func(share *books.Share, room books.Room, limits Numbers)

// ChangeShare stores a share in one commit with the counts.
func (q *Quotas) ChangeShare(ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID, change ShareChange) error {
	decide := func(items []store.Item, t *tally, tx *store.Tx) error {
		record, err := store.Decode[books.Share](ctx, q.store, items[0])
		if err != nil {
			return err
		}
		next, room := record.Value, t.roomForShares()
		change(&next, room, t.limits)
		grown := next.Size - record.Value.Size
		if grown > room.Free {
			return fmt.Errorf("%w: a share of %s grew by %d, with %d free", store.ErrInvalid, id, grown, room.Free)
		}
		if grown != 0 {
			t.add(All, grown)
			t.add(Shares, grown)
		}
		if next != record.Value {
			record.Put(tx, next)
		}
		return nil
	}
	return q.run(ctx, snap, transaction{id: id, keys: []store.Key{shareKey(id, local)}, exact: true, decide: decide})
}

func (t *tally) roomForShares() books.Room {
	allowed, limited := t.limits[Shares]
	return books.Room{
		Free:      min(t.free(All), t.free(Shares)),
		Overdrawn: limited && (t.counts[Shares] > allowed || t.counts[All] > t.limits[All]),
	}
}

func (q *Quotas) dropShare(ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID) error {
	item, err := q.store.Get(ctx, shareKey(id, local))
	if err != nil || !item.Exists() {
		return err
	}
	return q.ChangeShare(ctx, snap, id, local, func(share *books.Share, _ books.Room, _ Numbers) { *share = books.Share{} })
}

// SetTerms is SetMaximum for a share that a primary sets, which a maximum in the local's own file caps.
func (q *Quotas) SetTerms(ctx context.Context, id ID, terms books.Terms) error {
	return q.adjust(ctx, id, func(c *control) bool {
		c.Override, c.Uncapped = terms.Share, false
		c.Threshold = terms.ThresholdAfter(c.Threshold)
		c.Updates++
		return true
	})
}

// AdoptTerms takes a primary's answer. Answers may come out of order, so a share only grows. It drops one that was
// asked for before the latest update, since the primary may since have given that share to another.
func (q *Quotas) AdoptTerms(ctx context.Context, id ID, terms books.Terms, updatesWhenAsked uint64) error {
	return q.adjust(ctx, id, func(c *control) bool {
		threshold := terms.ThresholdAfter(c.Threshold)
		grows := terms.Share != nil && (c.Override == nil || *terms.Share > *c.Override)
		if c.Updates != updatesWhenAsked || (!grows && reflect.DeepEqual(threshold, c.Threshold)) {
			return false
		}
		c.Threshold = threshold
		if grows {
			c.Override, c.Uncapped = terms.Share, false
		}
		return true
	})
}
