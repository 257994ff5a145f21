package hierarchy

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// An update that is older than this has lost its local, and is not worth waiting for.
const updateLife = 2 * localCallTimeout

func isUnderWay(share books.Share) bool {
	return share.Update != "" && time.Since(share.UpdateSince) < updateLife
}

// target says what a share should be lowered to, given its size and the local's count.
type target func(size, count int64) int64

// recallAll lowers each local's share. It reports whether some share was unused, so that another try may find room.
func (n Node) recallAll(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, except ident.NFID, to target,
) (bool, error) {
	shares, err := n.Quotas.ListShares(ctx, id)
	if err != nil {
		return false, err
	}
	var promising atomic.Bool
	var group errgroup.Group
	for local, share := range shares {
		switch {
		case local == except || snap.Network.NSACF.Locals[local] == "" || share.Size == 0:
		case isUnderWay(share):
			promising.Store(true)
		default:
			group.Go(func() error {
				unused, err := localPeer{n, snap, id, local}.recall(ctx, share, to)
				if errors.As(err, new(unreachable)) {
					slog.WarnContext(ctx, "a local NSACF keeps its share", "local", local, "quota", id, "error", err)
					return nil
				}
				promising.CompareAndSwap(false, unused)
				return err
			})
		}
	}
	err = group.Wait()
	return promising.Load(), err
}

// recall reuses share only once the lower maximum is acknowledged and a later count confirms it.
func (p localPeer) recall(ctx context.Context, listed books.Share, to target) (unused bool, err error) {
	count, err := p.count(ctx, quota.All)
	if errors.Is(err, errAlone) {
		return true, p.forfeit(ctx, listed)
	}
	maximum := to(listed.Size, count)
	if err != nil || maximum >= listed.Size {
		return false, err
	}
	update := store.NewRevision()
	begun, err := p.changeShare(ctx, func(share *books.Share, _ books.Room, _ quota.Numbers) {
		share.BeginRecall(update, maximum, time.Now())
	})
	if err != nil || begun.Update != update {
		return begun.Update == "" || isUnderWay(begun), err
	}
	if err := p.setMaximum(ctx, maximum, nil); err != nil {
		return false, err
	}
	count, countErr := p.count(ctx, quota.All)
	if countErr != nil {
		// Not size: the share may have grown before the recall began.
		count = begun.Size
	}
	_, err = p.changeShare(ctx, func(share *books.Share, _ books.Room, _ quota.Numbers) {
		share.EndRecall(update, max(maximum, count))
	})
	return count < begun.Size, errors.Join(err, countErr)
}

// forfeit frees the share of a local that has left, unless it has come back and asked meanwhile.
func (p localPeer) forfeit(ctx context.Context, listed books.Share) error {
	_, err := p.changeShare(ctx, func(share *books.Share, _ books.Room, _ quota.Numbers) {
		if *share == listed {
			*share = books.Share{}
		}
	})
	return err
}

// changeShare returns the share as it was stored.
func (p localPeer) changeShare(ctx context.Context, change quota.ShareChange) (stored books.Share, err error) {
	err = p.Quotas.ChangeShare(
		ctx,
		p.snap,
		p.id,
		p.local,
		func(share *books.Share, room books.Room, limits quota.Numbers) {
			change(share, room, limits)
			stored = *share
		},
	)
	return stored, err
}

// Shrink brings a primary's shares within a maximum that was lowered, each in proportion. It fails,
// and so is tried again, until enough members have left the locals.
func (n Node) Shrink(ctx context.Context, id quota.ID) error {
	snap, err := n.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	reading, err := n.Quotas.Read(ctx, id)
	if err != nil || !reading.Overdrawn() {
		return err
	}
	part := float64(max(0, reading.Shareable())) / float64(reading.Counts[quota.Shares])
	inProportion := func(size, _ int64) int64 { return int64(float64(size) * part) }
	if _, err := n.recallAll(ctx, snap, id, ident.NFID{}, inProportion); err != nil {
		return err
	}
	reading, err = n.Quotas.Read(ctx, id)
	if err == nil && reading.Overdrawn() {
		return fmt.Errorf("the local NSACFs still hold %d of %s, and may hold %d",
			reading.Counts[quota.Shares], id, reading.Shareable())
	}
	return err
}
