// Package meter counts what verticals use, and keeps them within their daily quota and monthly cap.
//
// A vertical's month is spread over shards, so that its requests seldom meet on one item. Each shard may hold
// an even share of each limit, which a commit's condition checks. Whoever reads the shards and finds one above
// its share, as after a limit was lowered, moves the surplus to others. So the sum never passes the limit.
// Usage is also counted by the hour and the price, for the invoice.
package meter

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// The causes of a refusal. Both are ours.
const (
	QuotaExceeded sbi.Cause = "QUOTA_EXCEEDED"
	CapReached    sbi.Cause = "MONTHLY_CAP_REACHED"
)

const (
	shards = 16
	day    = 24 * time.Hour
	// MonthFormat is how a month is written. Days, hours and months are all in UTC.
	MonthFormat = "2006-01"

	commitBudget = 8 * time.Second
	// A shard that is busy is given up for another at once, this many times.
	quickTries = 4
)

// Meter is safe for concurrent use, and any number of them may share a store. The zero value lacks only Store.
type Meter struct {
	Store store.Store

	// These hold a *view, an hour and a second for each vertical. An old one costs a call, never a wrong answer.
	views, listed, throttled sync.Map
}

// MonthOf returns when the month of a time starts.
func MonthOf(t time.Time) time.Time {
	year, month, _ := t.UTC().Date()
	return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
}

func overQuota(quota int64) error {
	problem := sbi.Problemf(http.StatusTooManyRequests, QuotaExceeded,
		"the request does not fit in the daily quota of %d: it starts anew at 00:00 UTC", quota)
	problem.RetryAfter = time.Until(time.Now().Truncate(day).Add(day))
	return problem
}

func overCap(plan *network.Plan, when time.Time) error {
	problem := sbi.Problemf(http.StatusTooManyRequests, CapReached,
		"this would pass the monthly cap (monthlyCap) of %s %s in %s, counting what bookings have reserved",
		plan.MonthlyCap, plan.Currency, when.UTC().Format(MonthFormat))
	problem.RetryAfter = time.Until(MonthOf(when).AddDate(0, 1, 0))
	return problem
}

// IsRefusal reports whether an error has a cause.
func IsRefusal(err error, cause sbi.Cause) bool {
	problem, refused := errors.AsType[*sbi.Problem](err)
	return refused && problem.Cause == cause
}

// Commit makes a bill of its own, once however often the store is asked. build may run again.
func (m *Meter) Commit(ctx context.Context, account Account, build func(*Bill) error) error {
	witness := store.Key{Table: store.NSCE, Partition: "receipt#" + string(store.NewRevision()), Sort: "bill"}
	pacer, fresh := store.NewPacer(commitBudget), false
	for try := 1; ; try++ {
		bill := m.Begin(ctx, new(store.Tx), account)
		bill.mayRecall = !fresh
		err := build(bill)
		if bill.recalled && (IsRefusal(err, QuotaExceeded) || IsRefusal(err, CapReached)) {
			fresh = true
			continue
		}
		bill.Finish()
		if err != nil || bill.Tx.Empty() {
			return err
		}
		bill.Tx.Add(store.Write{Key: witness, Expires: time.Now().Add(day), Impatient: true})
		_, err = bill.Tx.Commit(ctx, m.Store)
		fresh = fresh || errors.Is(err, store.ErrConflict)
		if errors.Is(err, store.ErrConflict) || errors.Is(err, store.ErrUnavailable) {
			item, readErr := m.Store.Get(ctx, witness)
			if readErr != nil || item.Exists() {
				return readErr
			}
		} else if !errors.Is(err, store.ErrBusy) {
			bill.remember(err)
			return err
		}
		if try > quickTries && !pacer.Pause(ctx) {
			return fmt.Errorf("%w: %s", store.ErrUnavailable, err.Error())
		}
	}
}
