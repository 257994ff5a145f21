// Package exposure tells subscribers of the NSACF's counts: Nnsacf_SliceEventExposure (TS 29.536 5.3)
// and early admission control.
//
// An observer follows the counts, and ticks follow the clock. Both put reports in a subscription's
// outbox, from which the deliver function sends them in order.
package exposure

import (
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const subscriptionsPath = "/nnsacf-slice-ee/v1/subscriptions"

// Service has a method for each operation.
type Service struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Quotas    *quota.Quotas
	Root      sbi.APIRoot
	Callbacks *sbi.Client
	// Peers calls the other NSACFs of a hierarchy.
	Peers sbi.Doer

	// knownEAC saves a read for each admission that repeats its NF's URI.
	knownEAC sync.Map
}

// subscription is one to events, or an NF's to EAC.
type subscription struct {
	Owner  string             `json:"owner,omitempty"`
	Events *eventSubscription `json:"events,omitempty"`
	// AskedExpiry tells a modification that keeps the expiry from one that asks anew.
	AskedExpiry time.Time `json:"askedExpiry,omitzero"`
	// Released is the last report that may be sent while the subscription is muted.
	Released uint64 `json:"released,omitempty"`

	EAC *eacSubscription `json:"eac,omitempty"`
}

// told is what a subscriber holds.
type told struct {
	// Sent is the number of the last report that it acknowledged.
	Sent uint64 `json:"sent,omitempty"`
	// Modes holds an empty mode for one that is in doubt.
	Modes map[ident.SNSSAI]eacMode `json:"modes,omitempty"`
}

type records = notify.Records[subscription, told]

func (s *Service) book() notify.Book[subscription, told] {
	return notify.Book[subscription, told]{Store: s.Store, Table: store.NSACF}
}
