// Package platform is what a runtime gives the services. The local process and the Lambdas each fill
// in one Platform, and build every service from it with that service's New.
package platform

import (
	"context"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Platform needs all its members but Root, Guard, Outgoing, Stripe, Outcomes and Gauges.
type Platform struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Quotas    *quota.Quotas
	Root      sbi.APIRoot
	// Guard says where the URIs that callers give may lead.
	Guard    sbi.Guard
	Outgoing sbi.Outgoing
	// Peers returns a part's client for the peers that the operator named.
	Peers  func(catalog.Part) sbi.Doer
	Stripe Stripe
	// Outcomes counts selections and admissions, and Gauges publishes the history's records.
	Outcomes *outcomes.Counter
	Gauges   history.Gauges
}

// Stripe is where usage is exported to.
type Stripe struct {
	// Key returns the secret key. It is nil if there is none.
	Key func(context.Context) (string, error)
	// URL is empty for Stripe's own.
	URL string
}

// Callbacks returns a part's client for the URIs that callers give.
func (p Platform) Callbacks(part catalog.Part) *sbi.Client {
	// The NSCE's callbacks go to verticals, which are outside the core.
	if part == catalog.NSCE {
		return p.Outgoing.Direct().Client(string(part), p.Guard)
	}
	return p.Outgoing.Client(string(part), p.Guard)
}
