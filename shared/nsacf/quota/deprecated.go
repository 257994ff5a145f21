package quota

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Share is what a primary has handed to one local NSACF.
//
// Deprecated: the admission service keeps a hierarchy's books by itself.
type Share struct {
	Size        int64          `json:"size"`
	GrantedAt   time.Time      `json:"grantedAt,omitzero"`
	Recall      store.Revision `json:"recall,omitempty"`
	RecallSince time.Time      `json:"recallSince,omitzero"`
	Retold      bool           `json:"retold,omitempty"`
}

func shareOf(s books.Share) Share {
	return Share{s.Size, s.GrantedAt, s.Update, s.UpdateSince, s.Retold}
}

// Shares returns the shares of a quota.
//
// Deprecated: use ListShares.
func (q *Quotas) Shares(ctx context.Context, id ID) (map[ident.NFID]Share, error) {
	stored, err := q.ListShares(ctx, id)
	shares := map[ident.NFID]Share{}
	for local, share := range stored {
		shares[local] = shareOf(share)
	}
	return shares, err
}

// Grant is a primary's answer to a local.
//
// Deprecated: as Share is.
type Grant struct {
	Size         int64
	Grown, Short bool
}

// Grant grows a local's share by what wanted returns, given the share and the maximum, as far as there is room.
//
// Deprecated: as Share is.
func (q *Quotas) Grant(
	ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID,
	wanted func(size int64, limits Numbers) int64,
) (grant Grant, err error) {
	err = q.ChangeShare(ctx, snap, id, local, func(share *books.Share, room books.Room, limits Numbers) {
		grant = Grant(share.Grow(wanted(share.Size, limits), room, time.Now()))
	})
	return grant, err
}

// BeginRecall must succeed before a local's maximum is lowered. It has begun if the share that it returns names it.
//
// Deprecated: as Share is.
func (q *Quotas) BeginRecall(
	ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID, target int64,
) (recall store.Revision, state Share, err error) {
	recall = store.NewRevision()
	err = q.ChangeShare(ctx, snap, id, local, func(share *books.Share, _ books.Room, _ Numbers) {
		share.BeginRecall(recall, target, time.Now())
		state = shareOf(*share)
	})
	return recall, state, err
}

// EndRecall follows an acknowledged update. needed is the larger of that maximum and a later count.
//
// Deprecated: as Share is.
func (q *Quotas) EndRecall(
	ctx context.Context, snap *snapshot.Snapshot, id ID, local ident.NFID, recall store.Revision, needed int64,
) error {
	return q.ChangeShare(ctx, snap, id, local, func(share *books.Share, _ books.Room, _ Numbers) {
		share.EndRecall(recall, needed)
	})
}

// Adopt raises a local NSACF's share to what its primary granted.
//
// Deprecated: as Share is.
func (q *Quotas) Adopt(ctx context.Context, id ID, share int64, threshold *int64, updatesWhenAsked uint64) error {
	terms := books.Terms{Share: &share, Threshold: threshold, QuotaControl: threshold == nil}
	return q.AdoptTerms(ctx, id, terms, updatesWhenAsked)
}

// Observe is Read.
//
// Deprecated: Read now works under any load.
func (q *Quotas) Observe(ctx context.Context, id ID) (Reading, error) { return q.Read(ctx, id) }
