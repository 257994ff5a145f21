package quota

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// A primary NSACF counts each local's books.Share as used, and a local has its share as its maximum.

// ListShares returns a primary's shares of a quota.
func (q *Quotas) ListShares(ctx context.Context, id ID) (map[ident.NFID]books.Share, error) {
	_, present, err := q.readControl(ctx, id)
	if err != nil {
		return nil, err
	}
	shares := map[ident.NFID]books.Share{}
	query := store.Query{Table: store.NSACF, Partition: sharePartition(id)}
	for record, err := range store.Records[books.Share](ctx, q.store, query) {
		if err != nil {
			return nil, err
		}
		if local, ok := present.nfOf(record.Key); ok {
			shares[local] = record.Value
		}
	}
	return shares, nil
}

// ShareChange changes a share, which may grow by no more than is free. It runs again after a conflict.
type ShareChange func(share *books.Share, room books.Room, limits Numbers)

// ChangeShare stores a share in one commit with the counts. One that grows by more than a few shards have
// is booked in parts. A part that is left over by a crash is share that is unused, and is recalled like any.
func (q *Quotas) ChangeShare(
	ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID, change ShareChange,
) error {
	g := growth{local: local, change: change, largest: math.MaxInt64}
	for {
		fits, err := q.run(ctx, snap, q.onShare(ctx, id, local, g.next))
		switch {
		case err != nil:
			return err
		case !fits:
			g.largest = (g.tried + 1) / 2
		case g.isPart:
			g.booked = new(g.part)
		default:
			return nil
		}
	}
}

// onShare is the transaction that replaces a share with what next makes of it.
func (q *Quotas) onShare(
	ctx context.Context, id ID, local ident.NFID, next func(books.Share, *tally) (books.Share, error),
) transaction {
	decide := func(items []store.Item, t *tally, tx *store.Tx) error {
		record, err := store.Decode[books.Share](ctx, q.store, items[0])
		if err != nil {
			return err
		}
		share, err := next(record.Value, t)
		if err != nil || share == record.Value {
			return err
		}
		if grown := share.Size - record.Value.Size; grown != 0 {
			t.add(All, grown)
			t.add(Shares, grown)
		}
		record.Put(tx, share)
		return nil
	}
	keys := func(l life) []store.Key { return []store.Key{shareKey(id, l, local)} }
	return transaction{id: id, keys: keys, exact: true, decide: decide}
}

// growth is a change of a share that may take several commits.
type growth struct {
	local  ident.NFID
	change ShareChange
	// largest is the most that one commit is to add, and tried what the last one did.
	largest, tried int64
	// base is the share before the first part, and booked the share after the last.
	base   books.Share
	booked *books.Share
	part   books.Share
	isPart bool
}

// next decides on the share as it was before the parts, unless another process has changed it since.
func (g *growth) next(stored books.Share, t *tally) (books.Share, error) {
	resumes := g.booked != nil && *g.booked == stored
	if !resumes {
		g.base = stored
	}
	room := t.roomForShare(g.local)
	room.Free += stored.Size - g.base.Size
	share := g.base
	g.change(&share, room, t.limits)
	if grown := share.Size - g.base.Size; grown > room.Free {
		return stored, fmt.Errorf("%w: a share grew by %d, with %d free", store.ErrInvalid, grown, room.Free)
	}
	if resumes {
		// Another request may have told the local of the parts.
		share.Size = max(share.Size, stored.Size)
	}
	g.tried = min(share.Size-stored.Size, g.largest)
	g.isPart = stored.Size+g.tried < share.Size
	if !g.isPart {
		return share, nil
	}
	g.part = stored
	g.part.Size += g.tried
	g.part.GrantedAt = share.GrantedAt
	g.part.Known = share.Known
	return g.part, nil
}

func (t *tally) roomForShare(local ident.NFID) (room books.Room) {
	allowed, limited := t.limits[Shares]
	room.Overdrawn = limited && (t.counts[Shares] > allowed || t.counts[All] > t.limits[All])
	// The caller's snapshot may still list a local that an apply has removed.
	if slices.Contains(t.control.File.Locals, local) {
		room.Free = min(t.free(All), t.free(Shares))
	}
	return room
}

// dropShare returns the size of the share that it dropped.
func (q *Quotas) dropShare(
	ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID, isDue func(*control) bool,
) (size int64, err error) {
	_, err = q.run(ctx, snap, q.onShare(ctx, id, local, func(share books.Share, t *tally) (books.Share, error) {
		if !isDue(t.control) {
			return share, nil
		}
		size = max(size, share.Size) // after a lost reply it finds none
		return books.Share{}, nil
	}))
	return size, err
}

// dropStrayShares frees what is booked to NSACFs that are no longer our locals, which nothing could recall.
func (q *Quotas) dropStrayShares(ctx context.Context, v *view) error {
	id := v.id
	if v.lent() == 0 {
		return nil
	}
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return err
	}
	shares, err := q.ListShares(ctx, id)
	if err != nil {
		return err
	}
	for local, share := range shares {
		isStray := func(c *control) bool { return !slices.Contains(c.File.Locals, local) }
		if share.Size > 0 && isStray(v.control) {
			if _, err := q.dropShare(ctx, snap, id, local, isStray); err != nil {
				return err
			}
		}
	}
	return nil
}

// SetTerms is SetMaximum for a share that a primary sets, which a maximum in the local's own file caps.
func (q *Quotas) SetTerms(ctx context.Context, id ID, terms books.Terms) error {
	return q.adjust(ctx, id, func(c *control) bool {
		c.Override = terms.Share
		c.Uncapped = false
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
			c.Override = terms.Share
			c.Uncapped = false
		}
		return true
	})
}
