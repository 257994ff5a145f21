package hierarchy

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Under threshold control a local never asks on behalf of a new UE. So the primary tells it unasked of room
// that it is due, as after a recall or a raise, and of another threshold (TS 23.502 4.2.11.6).

// topUpAll reports whether a local is still due a top-up that it could not be given now.
func (n Node) topUpAll(ctx context.Context, snap *snapshot.Snapshot, id quota.ID) (unfinished bool, err error) {
	shares, err := n.Quotas.ListShares(ctx, id)
	if err != nil || len(shares) == 0 {
		return false, err
	}
	reading, err := n.Quotas.Read(ctx, id)
	if err != nil || reading.Overdrawn() {
		return false, err
	}
	threshold := thresholdOrZero(snap, id)
	hasRoom := reading.Limits.Of(quota.Shares) == nil || reading.Counts[quota.Shares] < reading.Shareable()
	even := evenSplit(snap.Network.NSACF, reading.Limits)
	var behind atomic.Bool
	if threshold > 0 && !hasRoom && isUneven(snap, shares, even) {
		// Nothing tells us when UEs leave a local, so the rounds go on until the shares are even.
		behind.Store(true)
		toEven := func(_, count int64) int64 { return max(count, even) }
		if _, err := n.recallAll(ctx, snap, id, ident.NFID{}, toEven); err != nil {
			return false, err
		}
	}
	var group errgroup.Group
	for local, share := range shares {
		short := threshold > 0 && hasRoom && share.Size < even
		switch {
		case snap.Network.NSACF.Locals[local] == "":
		case !short && (share.Holds(threshold) || share == books.Share{}):
		case time.Since(share.GrantedAt) < roundPeriod:
			behind.Store(true) // an update would make the local drop an answer that is still on its way
		default:
			group.Go(func() error {
				done, err := localPeer{n, snap, id, local}.topUp(ctx, share, threshold)
				behind.CompareAndSwap(false, !done)
				if errors.As(err, new(unreachable)) {
					return nil
				}
				return err
			})
		}
	}
	err = group.Wait()
	return behind.Load(), err
}

// isUneven reports whether one local has less than an even split, and another more.
func isUneven(snap *snapshot.Snapshot, shares map[ident.NFID]books.Share, even int64) bool {
	less, more := false, false
	for local, share := range shares {
		if snap.Network.NSACF.Locals[local] != "" {
			less = less || share.Size < even
			more = more || share.Size > even
		}
	}
	return less && more
}

func (p localPeer) topUp(ctx context.Context, listed books.Share, threshold int64) (done bool, err error) {
	// Share that is booked to a local which cannot be reached would be lost to the others.
	_, err = p.count(ctx, quota.All)
	if errors.Is(err, errAlone) {
		return true, p.forfeit(ctx, listed)
	}
	if err != nil {
		return false, err
	}
	update := store.NewRevision()
	share, err := p.changeShare(ctx, func(share *books.Share, room books.Room, limits quota.Numbers) {
		var wanted int64
		if threshold > 0 {
			wanted = evenSplit(p.snap.Network.NSACF, limits) - share.Size
		}
		share.BeginTopUp(update, wanted, room, time.Now())
	})
	if err != nil || share.Update != update {
		return false, err
	}
	header := http.Header{thresholdHeader: {strconv.FormatInt(threshold, 10)}}
	if err := p.setMaximum(ctx, share.Size, header); err != nil {
		return false, err
	}
	share, err = p.changeShare(ctx, func(share *books.Share, _ books.Room, _ quota.Numbers) {
		share.EndTopUp(update, threshold)
	})
	return !share.Untold, err
}
