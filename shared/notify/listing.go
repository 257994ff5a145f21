package notify

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// Summary is a subscription as the operator sees it.
type Summary struct {
	ID     string   `json:"id"`
	Events []string `json:"events"`
	URI    string   `json:"uri"`
	// NF is zero if the subscriber did not name itself.
	NF     ident.NFID `json:"nf,omitzero"`
	Expiry time.Time  `json:"expiry,omitzero"`
	Health
}

// List summarises the subscriptions that have not expired. describe leaves out the id and the health.
func (b Book[S, T]) List(ctx context.Context, describe func(*S) Summary) (list []Summary, _ error) {
	health := map[string]Health{}
	ledgers := store.Query{Table: b.Table, Partition: LedgersPartition}
	for ledger, err := range store.Records[Health](ctx, b.Store, ledgers) {
		if err != nil {
			return nil, err
		}
		health[ledger.Key.Sort] = ledger.Value
	}
	subscriptions := store.Query{Table: b.Table, Partition: SubscriptionsPartition}
	for record, err := range store.Records[S](ctx, b.Store, subscriptions) {
		if err != nil {
			return nil, err
		}
		summary := describe(&record.Value)
		summary.ID = record.Key.Sort
		summary.Health = health[record.Key.Sort]
		if !Expired(summary.Expiry, time.Now()) {
			list = append(list, summary)
		}
	}
	return list, nil
}
