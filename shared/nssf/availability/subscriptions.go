package availability

import (
	"context"
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

func (s *Service) engine() subscriptions.Engine[subscription, held, created] {
	return subscriptions.Engine[subscription, held, created]{
		Kind: kind{s}, Store: s.Store, Table: store.NSSF, Path: subscriptionsPath, Root: s.Root, Callbacks: s.Callbacks,
	}
}

// Subscribe serves TS 29.531 5.3.2.3.1.
func (s *Service) Subscribe(w http.ResponseWriter, r *http.Request) error {
	return s.engine().Create(w, r)
}

// Modify serves TS 29.531 5.3.2.3.2.
func (s *Service) Modify(w http.ResponseWriter, r *http.Request) error { return s.engine().Patch(w, r) }

// Unsubscribe serves TS 29.531 5.3.2.4.
func (s *Service) Unsubscribe(w http.ResponseWriter, r *http.Request) error {
	return s.engine().Unsubscribe(w, r)
}

// Worker returns the worker that brings one subscriber up to date.
func (s *Service) Worker() notify.Worker { return s.engine().Worker() }

// Subscriptions lists the subscriptions for the operator.
func (s *Service) Subscriptions(ctx context.Context) ([]notify.Summary, error) {
	return s.engine().List(ctx)
}

// RemoveSubscription adds the end of a subscription to tx, whoever owns it, and reports whether there is one.
func (s *Service) RemoveSubscription(ctx context.Context, tx *store.Tx, id string) (bool, error) {
	return s.engine().Remove(ctx, tx, id)
}
