package subscriptions

import (
	"bytes"
	"context"
	"encoding/json"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// record is a subscription as it is stored.
type record[S any] struct {
	// Terms must stay first: that tells a record from one of format 1.
	Terms Terms `json:"terms"`
	Value S     `json:"value"`
	// Entries are its items in the index, and Weight is what it counts for against the limits.
	Entries []entry `json:"entries,omitempty"`
	Weight  int64   `json:"weight,omitempty"`

	// unindexed is true for format 1, which stored Value alone.
	unindexed bool
}

type plainRecord[S any] record[S]

func (r *record[S]) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte(`{"terms":`)) {
		return json.Unmarshal(data, (*plainRecord[S])(r))
	}
	r.unindexed = true
	return json.Unmarshal(data, &r.Value)
}

// Stored is a subscription as it was read, or the place for one. A commit that changes it fails if it
// has changed since.
type Stored[S, H any] struct {
	records notify.Records[record[S], H]
}

// Exists reports whether there is a subscription.
func (s Stored[S, H]) Exists() bool { return s.records.Subscription.Exists() }

// Subscription returns a copy for a Kind.
func (s Stored[S, H]) Subscription() *Subscription[S, H] {
	r := s.records.Subscription.Value
	return &Subscription[S, H]{ID: s.records.ID, Terms: r.Terms, Value: r.Value, Held: s.records.Ledger.Value.Told}
}

func (s Stored[S, H]) terms() Terms { return s.records.Subscription.Value.Terms }

func (s Stored[S, H]) expired() bool { return notify.Expired(s.terms().Expiry, time.Now()) }

func (e Engine[S, H, A]) book() notify.Book[record[S], H] {
	return notify.Book[record[S], H]{Store: e.Store, Table: e.Table}
}

// Load reads a subscription, even one that has expired.
func (e Engine[S, H, A]) Load(ctx context.Context, id string) (Stored[S, H], error) {
	records, err := e.book().Load(ctx, id)
	e.migrate(&records.Subscription.Value)
	return Stored[S, H]{records}, err
}

func (e Engine[S, H, A]) migrate(r *record[S]) {
	if migrator, ok := e.Kind.(Migrator[S]); ok && r.unindexed {
		r.Terms = migrator.TakeTerms(&r.Value)
	}
}

// Put adds to tx the writes that store a subscription in old's place. size is that of its document.
// What counts against the limits is refused with a problem if it does not fit.
func (e Engine[S, H, A]) Put(
	ctx context.Context, tx *store.Tx, old Stored[S, H], sub *Subscription[S, H], size int,
) error {
	next := record[S]{Terms: sub.Terms, Value: sub.Value}
	// One of format 1 was never counted.
	if !old.Exists() || old.records.Subscription.Value.Weight > 0 {
		next.Weight = weightOf(size)
	}
	if err := e.charge(ctx, tx, sub.ID, next.Weight-old.records.Subscription.Value.Weight); err != nil {
		return err
	}
	ledger := old.records.Ledger.Value
	switch {
	case !old.Exists() && !sub.Terms.Implicit:
		ledger.NotBefore = time.Now().UTC().Add(notify.HeadStart)
	case sub.Terms.URI != old.terms().URI:
		// The pause and the failures were the old callback's.
		ledger = notify.Ledger[H]{}
	}
	ledger.Told = sub.Held
	ledger.FailingSince = time.Time{}
	e.write(tx, old, next, ledger)
	return nil
}

func (e Engine[S, H, A]) write(tx *store.Tx, old Stored[S, H], next record[S], ledger notify.Ledger[H]) {
	next.Entries = e.index(tx, old.records.ID, old.records.Subscription.Value.Entries, e.Kind.Subjects(&next.Value))
	old.records.Subscription.Put(tx, next)
	old.records.Ledger.Put(tx, ledger)
}

// Delete adds the end of a subscription to tx. Its job then removes whatever else was kept for it.
func (e Engine[S, H, A]) Delete(tx *store.Tx, old Stored[S, H]) {
	r := old.records.Subscription.Value
	old.records.Delete(tx)
	e.index(tx, old.records.ID, r.Entries, nil)
	e.count(tx, old.records.ID, -r.Weight)
}

// Remove is Delete by id, whoever owns it. It reports whether there is such a subscription.
func (e Engine[S, H, A]) Remove(ctx context.Context, tx *store.Tx, id string) (bool, error) {
	found, err := e.Load(ctx, id)
	if err != nil || !found.Exists() {
		return false, err
	}
	e.Delete(tx, found)
	return true, nil
}

// List summarises the subscriptions for the operator.
func (e Engine[S, H, A]) List(ctx context.Context) ([]notify.Summary, error) {
	return e.book().List(ctx, func(r *record[S]) notify.Summary {
		e.migrate(r)
		return notify.Summary{Events: r.Terms.Events, URI: r.Terms.URI, NF: r.Terms.NF, Expiry: r.Terms.Expiry}
	})
}
