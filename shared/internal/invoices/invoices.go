// Package invoices makes a vertical's statement of a month from its metered hours.
package invoices

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/text/currency"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsce/usage"
	"github.com/slicefn/slicefn/shared/store"
)

// ErrNoPlan is a month in which a vertical has used nothing under a plan, while it has none now.
var ErrNoPlan = errors.New("has no plan, and used nothing under one in that month")

// capLine takes off what rounding has added above the cap.
const capLine = "monthlyCap"

// ParseMonth reads one that has begun.
func ParseMonth(text string) (time.Time, error) {
	month, err := time.Parse(meter.MonthFormat, text)
	if err != nil || month.IsZero() {
		return month, fmt.Errorf("%s is not a month: write one such as 2030-01", ident.Quote(text))
	}
	if month.After(time.Now()) {
		return month, fmt.Errorf("%s has not begun", text)
	}
	if month.AddDate(10, 1, 0).Before(time.Now()) {
		return month, fmt.Errorf("%s is more than ten years ago", text)
	}
	return month, nil
}

// Of returns the invoice of a month, or of this one for the zero time. The first of a closed month is kept.
func Of(
	ctx context.Context, ledger *leases.Ledger, vertical network.VerticalName, month time.Time,
) (usage.Invoice, error) {
	month = cmp.Or(month, meter.MonthOf(time.Now()))
	end := month.AddDate(0, 1, 0)
	invoice := usage.Invoice{
		Vertical: vertical, Month: month.Format(meter.MonthFormat), Closed: time.Since(end) > meter.ClosesAfter,
	}
	key := store.Key{Table: store.NSCE, Partition: "invoices#" + string(vertical), Sort: invoice.Month}
	kept, err := store.Load[usage.Invoice](ctx, ledger.Store, key)
	if err != nil || kept.Exists() {
		return kept.Value, err
	}
	set, err := ledger.Contracts(ctx)
	if err != nil {
		return invoice, err
	}
	if err := ledger.ChargeAll(ctx, vertical); err != nil {
		return invoice, err
	}
	used, err := ledger.Meter.Usage(ctx, vertical, month, end)
	if err != nil {
		return invoice, err
	}
	statements := statementsOf(used)
	if plan := set.Account(vertical).Plan; len(statements) == 0 && plan != nil {
		statements = []usage.Statement{statementOf(plan.Currency, nil, nil)}
	}
	if len(statements) == 0 {
		return invoice, ErrNoPlan
	}
	invoice.Statement, invoice.Others = statements[0], statements[1:]
	if !invoice.Closed {
		return invoice, nil
	}
	_, err = kept.Save(ctx, ledger.Store, invoice)
	if errors.Is(err, store.ErrConflict) {
		return Of(ctx, ledger, vertical, month)
	}
	return invoice, err
}

// statementsOf returns one for each currency, the latest first.
func statementsOf(used []meter.Used) (statements []usage.Statement) {
	slices.SortFunc(used, func(a, b meter.Used) int {
		return cmp.Or(cmp.Compare(b.Version, a.Version), cmp.Compare(a.Currency, b.Currency))
	})
	latestFirst := slices.Clone(used)
	useUpIncluded(used)
	for _, latest := range latestFirst {
		code := latest.Currency
		if slices.ContainsFunc(statements, func(s usage.Statement) bool { return s.Currency == code }) {
			continue
		}
		own := slices.DeleteFunc(slices.Clone(used), func(u meter.Used) bool { return u.Currency != code })
		statements = append(statements, statementOf(code, own, latest.Cap))
	}
	return statements
}

// minorDigits takes a code that has been checked.
func minorDigits(code string) int32 {
	digits, _ := currency.Standard.Rounding(currency.MustParseISO(code))
	return int32(digits)
}

// Cost rounds once, half up, to the currency's minor unit.
func Cost(tariff meter.Tariff, units int64) decimal.Decimal {
	total := meter.Decimal(tariff.Price).Mul(decimal.NewFromInt(units))
	return total.DivRound(decimal.NewFromInt(tariff.Per()), minorDigits(tariff.Currency))
}

// Text writes an amount with all its digits, and at least those of the currency.
func Text(amount decimal.Decimal, code string) string {
	if digits := minorDigits(code); amount.Round(digits).Equal(amount) {
		return amount.StringFixed(digits)
	}
	return amount.String()
}

// statementOf takes what was used in a currency, and its cap, which may be nil.
func statementOf(code string, used []meter.Used, limit *decimal.Decimal) usage.Statement {
	statement := usage.Statement{Currency: code, Lines: []usage.Line{}}
	// hourly is the exact total times 3,600, which needs no division.
	var total, hourly decimal.Decimal
	perHour := leases.Item("").Per()
	for _, u := range used {
		cost := Cost(u.Tariff, u.Units-u.Free)
		total = total.Add(cost)
		hourly = hourly.Add(meter.Decimal(u.Price).Mul(decimal.NewFromInt((u.Units - u.Free) * (perHour / u.Per()))))
		statement.Lines = append(statement.Lines, usage.Line{
			Meter: string(u.Kind), Pool: u.Pool, Quantity: u.Units, Included: u.Free,
			Price: Text(meter.Decimal(u.Price), code), Per: u.Per(), Amount: Text(cost, code),
		})
	}
	if limit != nil && total.GreaterThan(*limit) && hourly.LessThanOrEqual(limit.Mul(decimal.NewFromInt(perHour))) {
		capped := limit.Truncate(minorDigits(code))
		statement.Lines = append(statement.Lines, usage.Line{Meter: capLine, Amount: Text(capped.Sub(total), code)})
		total = capped
	}
	statement.Total = Text(total, code)
	return statement
}

// useUpIncluded gives the free units that are left to the earliest that were paid for, as after a cancelled
// booking had held them. It leaves the list in the order of the invoice.
func useUpIncluded(used []meter.Used) {
	left := map[meter.Item]int64{}
	for _, u := range slices.Backward(used) {
		left[u.Item] = u.Included
	}
	for _, u := range used {
		left[u.Item] -= u.Free
	}
	order := []meter.Kind{meter.Retrieval, meter.DeliveredUE, meter.Report, meter.LeaseSecond}
	slices.SortFunc(used, func(a, b meter.Used) int {
		return cmp.Or(slices.Index(order, a.Kind)-slices.Index(order, b.Kind), cmp.Compare(a.Pool, b.Pool),
			cmp.Compare(a.First, b.First), cmp.Compare(a.Version, b.Version), cmp.Compare(a.Price, b.Price))
	})
	for i := range used {
		u := &used[i]
		more := max(min(left[u.Item], u.Units-u.Free), 0)
		u.Free += more
		left[u.Item] -= more
	}
}
