package meter

import (
	"cmp"
	"math"

	"github.com/shopspring/decimal"

	"github.com/slicefn/slicefn/shared/network"
)

// Kind is what is counted.
type Kind string

// The kinds.
const (
	Retrieval   Kind = "retrieval"
	DeliveredUE Kind = "deliveredUe"
	Report      Kind = "report"
	LeaseSecond Kind = "leaseSecond"
)

const secondsAnHour = 3600

// Item is a kind, and for leases the pool.
type Item struct {
	Kind Kind             `json:"meter"`
	Pool network.PoolName `json:"pool,omitempty"`
}

// Per is how many units a price is for.
func (i Item) Per() int64 {
	if i.Kind == LeaseSecond {
		return secondsAnHour
	}
	return 1
}

// Tariff is an item at one price. It has no currency if the vertical had no plan.
type Tariff struct {
	Item
	Currency string         `json:"currency,omitempty"`
	Price    network.Amount `json:"price,omitempty"`
}

// Decimal returns an amount that has been checked. None is 0.
func Decimal(amount network.Amount) decimal.Decimal {
	return decimal.RequireFromString(string(cmp.Or(amount, "0")))
}

// Money is counted against the cap in billionths.
const nanoDigits = 9

func nanos(amount network.Amount) int64 { return Decimal(amount).Shift(nanoDigits).IntPart() }

// cost rounds up, so that what is counted is never less than what is billed.
func (t Tariff) cost(units int64) int64 {
	total := decimal.NewFromInt(nanos(t.Price)).Mul(decimal.NewFromInt(units)).Add(decimal.NewFromInt(t.Per() - 1))
	return quotient(total, t.Per())
}

// buys returns how many units some money pays for.
func (t Tariff) buys(money int64) int64 {
	if nanos(t.Price) == 0 {
		return unlimited
	}
	return quotient(decimal.NewFromInt(max(money, 0)).Mul(decimal.NewFromInt(t.Per())), nanos(t.Price))
}

// unlimited is above any cap, and leaves room to add.
const unlimited = math.MaxInt64 / 4

func quotient(total decimal.Decimal, by int64) int64 {
	whole, _ := total.QuoRem(decimal.NewFromInt(by), 0)
	return decimal.Min(whole, decimal.NewFromInt(unlimited)).IntPart()
}

// Account is what the network file says of a vertical.
type Account struct {
	Vertical   network.VerticalName
	DailyQuota *int64
	// Plan may be nil.
	Plan     *network.Plan
	Customer string
	// Version is that of the network, and so tells the latest of a month's plans.
	Version uint64
}

// Tariff returns an item's present one.
func (a Account) Tariff(item Item) Tariff {
	if a.Plan == nil {
		return Tariff{Item: item}
	}
	prices := a.Plan.Prices
	byKind := map[Kind]network.Amount{
		Retrieval: prices.Retrieval, DeliveredUE: prices.DeliveredUE, Report: prices.Report,
		LeaseSecond: prices.LeaseHour[item.Pool],
	}
	return Tariff{item, a.Plan.Currency, cmp.Or(byKind[item.Kind], "0")}
}

func (a Account) included(item Item) int64 {
	if a.Plan == nil {
		return 0
	}
	units := a.Plan.Included
	return map[Kind]int64{
		Retrieval: units.Retrieval, DeliveredUE: units.DeliveredUE, Report: units.Report,
		LeaseSecond: units.LeaseHour[item.Pool] * secondsAnHour,
	}[item.Kind]
}

// capIn returns the cap on a currency, or nil.
func (a Account) capIn(currency string) *int64 {
	if a.Plan == nil || a.Plan.MonthlyCap == "" || a.Plan.Currency != currency {
		return nil
	}
	return new(nanos(a.Plan.MonthlyCap))
}
