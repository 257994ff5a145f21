package notify

import (
	"context"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// A subscription's id is the sort key of both its records. They are apart so that a delivery does
// not rewrite a large subscription, nor wake the notify function.
const (
	SubscriptionsPartition = "subscriptions"
	LedgersPartition       = "ledgers"
)

// Book is the subscriptions of type S in one table, each with a ledger of type T.
type Book[S, T any] struct {
	Store store.Store
	Table store.Table
}

// Records is a subscription and its ledger.
type Records[S, T any] struct {
	ID           string
	Subscription store.Record[S]
	Ledger       store.Record[Ledger[T]]
}

// Blank returns the records of an id as they are before anything is stored.
func (b Book[S, T]) Blank(id string) (r Records[S, T]) {
	r.ID = id
	r.Subscription.Key = store.Key{Table: b.Table, Partition: SubscriptionsPartition, Sort: id}
	r.Ledger.Key = store.Key{Table: b.Table, Partition: LedgersPartition, Sort: id}
	return r
}

// New returns the records of a new id.
func (b Book[S, T]) New() Records[S, T] { return b.Blank(NewID()) }

// Owned returns a live subscription that the caller may change, or the refusal. terms gives its owner and expiry.
func (b Book[S, T]) Owned(
	ctx context.Context, id string, terms func(*S) (owner string, expiry time.Time),
) (Records[S, T], error) {
	found, err := b.Load(ctx, id)
	if err != nil {
		return found, err
	}
	owner, expiry := terms(&found.Subscription.Value)
	if !found.Subscription.Exists() || Expired(expiry, time.Now()) {
		return found, NotFound(id)
	}
	return found, sbi.CallerOf(ctx).MayChange(owner)
}

// Load reads the ledger first. Each change to a subscription rewrites its ledger, so a commit on the
// ledger as it was read proves that the subscription is still as it was read.
func (b Book[S, T]) Load(ctx context.Context, id string) (r Records[S, T], err error) {
	r = b.Blank(id)
	if !ValidID(id) {
		return r, nil
	}
	r.Ledger, err = store.Load[Ledger[T]](ctx, b.Store, r.Ledger.Key)
	if err != nil || !r.Ledger.Exists() {
		return r, err
	}
	r.Subscription, err = store.Load[S](ctx, b.Store, r.Subscription.Key)
	return r, err
}

// Delete adds the removal of both records to tx. It does not depend on the ledger, which deliveries change.
func (r Records[S, T]) Delete(tx *store.Tx) {
	r.Subscription.Delete(tx)
	r.Ledger.Revision = store.AnyRevision
	r.Ledger.Delete(tx)
}

// End removes a subscription as it was read. If it has changed since, the error is store.ErrConflict.
func (b Book[S, T]) End(ctx context.Context, r Records[S, T]) error {
	var tx store.Tx
	r.Delete(&tx)
	_, err := tx.Commit(ctx, b.Store)
	return err
}

// SendAll queues every subscription.
func (b Book[S, T]) SendAll(ctx context.Context, queue Queue) error {
	return SendAll(ctx, b.Store, store.Query{Table: b.Table, Partition: LedgersPartition}, queue)
}

// NotFound is the answer for a subscription that never was, or has ended.
func NotFound(id string) error {
	return sbi.Problemf(http.StatusNotFound, sbi.SubscriptionNotFound,
		"there is no subscription %s: it may have expired, so subscribe again", ident.Quote(id))
}
