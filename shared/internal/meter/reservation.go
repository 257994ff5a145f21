package meter

import (
	"cmp"
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

// ReservationLife is the age at which a reservation belongs to a function that died, and is released.
const ReservationLife = 2 * time.Minute

// Reservation holds units while deliveries are under way.
type Reservation struct {
	meter   *Meter
	account Account
	key     store.Key
}

type reserved struct {
	Hold  Hold      `json:"hold"`
	Since time.Time `json:"since"`
}

func reservationsOf(account Account) string { return "holds#" + string(account.Vertical) }

// Charge bills one unit. also adds to the same commit, and may say that there is nothing to bill after all.
func (m *Meter) Charge(
	ctx context.Context, account Account, when time.Time, kind Kind, also func(*store.Tx) (bool, error),
) error {
	return m.commitFreeing(ctx, account, func(b *Bill) error {
		if due, err := also(b.Tx); err != nil || !due {
			return err
		}
		return b.Charge(when, kind)
	})
}

// Always is the also of a bill that stands alone.
func Always(*store.Tx) (bool, error) { return true, nil }

// Reserve sets some units aside, all or none. also is as for Charge.
func (m *Meter) Reserve(
	ctx context.Context, account Account, when time.Time, kind Kind, units int, also func(*store.Tx) (bool, error),
) (Reservation, error) {
	key := store.Key{Table: store.NSCE, Partition: reservationsOf(account), Sort: string(store.NewRevision())}
	return Reservation{m, account, key}, m.commitFreeing(ctx, account, func(b *Bill) error {
		if due, err := also(b.Tx); err != nil || !due {
			return err
		}
		hold, err := b.Reserve(when, account.Tariff(Item{Kind: kind}), int64(units), int64(units))
		expires := MonthOf(when).AddDate(0, 2, 0)
		store.Record[reserved]{Key: key}.PutUntil(b.Tx, reserved{hold, time.Now().UTC()}, expires)
		return err
	})
}

// Settle bills the units that were acknowledged and releases the rest. also adds to the same commit.
// Settling again changes nothing.
func (r Reservation) Settle(ctx context.Context, acknowledged int, also func(*store.Tx) (bool, error)) error {
	return r.meter.Commit(ctx, r.account, func(b *Bill) error {
		record, err := store.Load[reserved](ctx, r.meter.Store, r.key)
		if err != nil || !record.Exists() {
			return err
		}
		record.Delete(b.Tx)
		hold := record.Value.Hold
		b.Spend(&hold, int64(acknowledged), hold.At)
		b.Release(hold)
		_, err = also(b.Tx)
		return err
	})
}

// commitFreeing refuses only once it has released the reservations that were abandoned.
func (m *Meter) commitFreeing(ctx context.Context, account Account, build func(*Bill) error) error {
	refusal := m.Commit(ctx, account, build)
	if !IsRefusal(refusal, QuotaExceeded) && !IsRefusal(refusal, CapReached) {
		return refusal
	}
	freed, err := m.FreeAbandoned(ctx, account)
	if err != nil || !freed {
		return cmp.Or(err, refusal)
	}
	return m.Commit(ctx, account, build)
}

// FreeAbandoned releases the reservations of functions that died, and reports whether there were any.
func (m *Meter) FreeAbandoned(ctx context.Context, account Account) (freed bool, _ error) {
	query := store.Query{Table: store.NSCE, Partition: reservationsOf(account)}
	for record, err := range store.Records[reserved](ctx, m.Store, query) {
		if err == nil && time.Since(record.Value.Since) > ReservationLife {
			freed = true
			err = Reservation{m, account, record.Key}.Settle(ctx, 0, Always)
		}
		if err != nil {
			return freed, err
		}
	}
	return freed, nil
}
