package network

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
)

// PlanName names a plan.
type PlanName string

// Plan is what a vertical pays. A zero member is free, or no limit.
type Plan struct {
	// Currency is a code of ISO 4217.
	Currency string `json:"currency"`
	Prices   Prices `json:"prices,omitzero"`
	// Included is free in each month.
	Included          Included `json:"included,omitzero"`
	MonthlyCap        Amount   `json:"monthlyCap,omitempty"`
	RequestsPerSecond int64    `json:"requestsPerSecond,omitempty"`
}

// Prices are for one unit.
type Prices struct {
	Retrieval   Amount              `json:"retrieval,omitempty"`
	DeliveredUE Amount              `json:"deliveredUe,omitempty"`
	Report      Amount              `json:"report,omitempty"`
	LeaseHour   map[PoolName]Amount `json:"leaseHour,omitempty"`
}

// Included counts units.
type Included struct {
	Retrieval   int64              `json:"retrieval,omitempty"`
	DeliveredUE int64              `json:"deliveredUe,omitempty"`
	Report      int64              `json:"report,omitempty"`
	LeaseHour   map[PoolName]int64 `json:"leaseHour,omitempty"`
}

// Amount is money as decimal text, with no zero that could be left out.
type Amount string

// Nine digits on each side keep an amount within 64 bits, in billionths.
var amountPattern = regexp.MustCompile(`^0*(\d{1,9})(?:\.(\d{1,9}?)0*)?$`)

// ParseAmount reads one that is not negative.
func ParseAmount(text string) (Amount, error) {
	match := amountPattern.FindStringSubmatch(text)
	if match == nil {
		return "", fmt.Errorf(`%s is not an amount: write one such as "12.50", with up to 9 digits on each side of the point`,
			ident.Quote(text))
	}
	return Amount(strings.TrimSuffix(match[1]+"."+strings.TrimRight(match[2], "0"), ".")), nil
}
