package hierarchy

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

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
	reading, err := n.Quotas.Observe(ctx, id)
	if err != nil || reading.Overdrawn() {
		return false, err
	}
	threshold := *cmp.Or(thresholdOf(snap, id), new(int64(0)))
	hasRoom := reading.Limits.Of(quota.Shares) == nil || reading.Counts[quota.Shares] < reading.Shareable()
	var behind atomic.Bool
	var group errgroup.Group
	for local, share := range shares {
		short := threshold > 0 && hasRoom && share.Size < evenSplit(snap.Network.NSACF, reading.Limits)
		switch {
		case snap.Network.NSACF.Locals[local] == "":
		case !short && !share.Untold && share.Threshold == threshold:
		case time.Since(share.GrantedAt) < roundPeriod:
			behind.Store(true) // an update would make the local drop an answer that is still on its way
		default:
			group.Go(func() error {
				done, err := localPeer{n, snap, id, local}.topUp(ctx, threshold)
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

func (p localPeer) topUp(ctx context.Context, threshold int64) (done bool, err error) {
	// Share that is booked to a local which cannot be reached would be lost to the others.
	if _, err := p.count(ctx, quota.All); err != nil {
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
	if err := p.setMaximum(ctx, share.Size, http.Header{thresholdHeader: {strconv.FormatInt(threshold, 10)}}); err != nil {
		return false, err
	}
	share, err = p.changeShare(ctx, func(share *books.Share, _ books.Room, _ quota.Numbers) { share.EndTopUp(update, threshold) })
	return !share.Untold, err
}
