// Package exposure tells subscribers of the NSACF's counts: Nnsacf_SliceEventExposure (TS 29.536 5.3)
// and early admission control.
//
// An observer follows the counts, and ticks follow the clock. Both put reports in a subscription's
// outbox, from which the deliver function sends them in order.
package exposure

import (
	"context"
	"net/http"
	"sync"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/internal/upkeep"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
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

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{
		Store: p.Store, Snapshots: p.Snapshots, Quotas: p.Quotas, Root: p.Root,
		Callbacks: p.Callbacks(catalog.NSACF), Peers: p.Peers(catalog.NSACF),
	}
}

func (s *Service) engine() subscriptions.Engine[subscription, held, created] {
	return subscriptions.Engine[subscription, held, created]{
		Kind: kind{s}, Store: s.Store, Table: store.NSACF, Path: subscriptionsPath, Root: s.Root,
		Callbacks: s.Callbacks, Outboxes: s.outboxes(),
	}
}

func (s *Service) outboxes() subscriptions.Outboxes[source, sample] {
	return subscriptions.Outboxes[source, sample]{
		Store: s.Store, Table: store.NSACF,
		Sample: func(ctx context.Context, from source) ([]sample, error) {
			return s.samples(ctx, from.Series)
		},
	}
}

// Subscribe serves POST. A one-time query is answered and not stored.
func (s *Service) Subscribe(w http.ResponseWriter, r *http.Request) error {
	if err := s.keeper().NoteIfAlone(w, r); err != nil {
		return err
	}
	return s.engine().Create(w, r)
}

// Replace serves PUT.
func (s *Service) Replace(w http.ResponseWriter, r *http.Request) error {
	return s.engine().Replace(w, r)
}

// Patch serves PATCH.
func (s *Service) Patch(w http.ResponseWriter, r *http.Request) error { return s.engine().Patch(w, r) }

// Unsubscribe serves DELETE.
func (s *Service) Unsubscribe(w http.ResponseWriter, r *http.Request) error {
	return s.engine().Unsubscribe(w, r)
}

// DeliveryWorker returns the worker of the deliveries queue.
func (s *Service) DeliveryWorker() notify.Worker {
	return upkeep.Worker(s.Quotas, s.keeper().Tasks().Worker(s.engine().Worker()))
}

// Tick makes a periodic report if it is due.
func (s *Service) Tick(ctx context.Context, job notify.Job) error { return s.outboxes().Tick(ctx, job) }

// Observer returns what turns changes into jobs for DeliveryWorker and for Tick.
func (s *Service) Observer(deliveries notify.Queue, ticks notify.Timer) Observer {
	return Observer{Service: s, Deliveries: deliveries, Ticks: ticks}
}

// Subscriptions lists the subscriptions for the operator, those to EAC among them.
func (s *Service) Subscriptions(ctx context.Context) ([]notify.Summary, error) {
	return s.engine().List(ctx)
}

// RemoveSubscription adds the end of a subscription to tx, whoever owns it, and reports whether there is one.
func (s *Service) RemoveSubscription(ctx context.Context, tx *store.Tx, id string) (bool, error) {
	return s.engine().Remove(ctx, tx, id)
}
