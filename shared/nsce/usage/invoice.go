package usage

import "github.com/slicefn/slicefn/shared/network"

// Invoice is a vertical's usage in one month, at its prices. Tax and payment are no part of it.
type Invoice struct {
	Vertical network.VerticalName `json:"vertical"`
	Month    string               `json:"month"`
	// Closed is true once the month is over. The invoice then never changes.
	Closed bool `json:"closed"`
	Statement
	// Others has what was used in other currencies, before the plan changed.
	Others []Statement `json:"otherCurrencies,omitempty"`
}

// Statement is what is owed in one currency. Money is decimal text.
type Statement struct {
	Currency string `json:"currency"`
	Total    string `json:"total"`
	Lines    []Line `json:"lines"`
}

// Line is one meter at one price.
type Line struct {
	// Meter is retrieval, deliveredUe, report or leaseSecond; or monthlyCap, which takes off what rounding has added.
	Meter string           `json:"meter"`
	Pool  network.PoolName `json:"pool,omitempty"`
	// Included is how much of the quantity is free.
	Quantity int64 `json:"quantity"`
	Included int64 `json:"included"`
	// Price is for Per units.
	Price  string `json:"price,omitempty"`
	Per    int64  `json:"per,omitempty"`
	Amount string `json:"amount"`
}
