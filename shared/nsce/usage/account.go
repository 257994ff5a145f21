package usage

import (
	"context"
	"errors"
	"time"

	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// ErrOverQuota is a request that the day's quota has no room for.
var ErrOverQuota = errors.New("over the daily quota")

// Account is one vertical on one day, for a program that counts units itself. It knows of no plan.
type Account struct {
	meter   *meter.Meter
	account meter.Account
	now     time.Time
}

// Open returns a vertical's account for the UTC day of now. quota may be nil.
func Open(s store.Store, vertical network.VerticalName, quota *int64, now time.Time) Account {
	return Account{&meter.Meter{Store: s}, meter.Account{Vertical: vertical, DailyQuota: quota}, now}
}

func asOverQuota(err error) error {
	if meter.IsRefusal(err, meter.QuotaExceeded) {
		return ErrOverQuota
	}
	return err
}

// BillRetrieval bills one retrieval, or returns ErrOverQuota.
func (a Account) BillRetrieval(ctx context.Context) error {
	return asOverQuota(a.meter.Charge(ctx, a.account, a.now, meter.Retrieval, meter.Always))
}

// Reservation holds units of the quota while deliveries are under way.
type Reservation struct{ held meter.Reservation }

// Reserve takes all the units or none, and then returns ErrOverQuota.
func (a Account) Reserve(ctx context.Context, units int) (Reservation, error) {
	held, err := a.meter.Reserve(ctx, a.account, a.now, meter.DeliveredUE, units, meter.Always)
	return Reservation{held}, asOverQuota(err)
}

// Settle bills the UEs that acknowledged and releases the rest. Settling again changes nothing.
func (r Reservation) Settle(ctx context.Context, acknowledged int) error {
	return r.held.Settle(ctx, acknowledged, meter.Always)
}
