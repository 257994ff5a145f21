package sessions

import (
	"context"
	"fmt"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Registry is the sessions in a store. Any number of registries may share one.
type Registry struct {
	store     store.Store
	snapshots *snapshot.Source
	nsacf     hierarchy.Node
	leases    *leases.Ledger
	outcomes  *outcomes.Counter
}

// New returns the registry on a platform.
func New(p platform.Platform) *Registry {
	return &Registry{
		store:     p.Store,
		snapshots: p.Snapshots,
		nsacf:     hierarchy.Node{Quotas: p.Quotas, Snapshots: p.Snapshots, Peers: p.Peers(catalog.NSACF)},
		leases:    leases.New(p.Store, p.Snapshots),
		outcomes:  p.Outcomes,
	}
}

// latest has every change that was answered, so that a booking lets its device in at once.
func (r *Registry) latest(ctx context.Context) (*snapshot.Snapshot, error) {
	snap, err := r.snapshots.Latest(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the network: %w", err)
	}
	return snap, nil
}

// Judge implements Deployment.
func (r *Registry) Judge(ctx context.Context, s Session) (Verdict, error) {
	snap, err := r.latest(ctx)
	if err != nil {
		return Verdict{}, err
	}

	refusal, err := r.mayOpen(ctx, snap, s)
	if err != nil {
		return Verdict{}, err
	}

	record, err := r.loadUE(ctx, KeyOf(s.SUPI))
	if err != nil {
		return Verdict{}, err
	}

	if refusal != nil {
		r.outcomes.Count(snap.Slice(s.Slice), outcomes.Selection, true)
		err = record.updateAndGiveBack(ctx, func(next *ue) { next.replace(s) })
	} else {
		refusal, err = record.begin(ctx, snap, s)
	}
	if err != nil {
		return Verdict{}, err
	}

	return Verdict{Refusal: refusal, Unnamed: snap.Slice(s.Slice) == nil}, nil
}

// begin stores a session that is opening, and then takes its places, so that a crash leaves none without an owner.
func (u *ueRecord) begin(ctx context.Context, snap *snapshot.Snapshot, s Session) (*Refusal, error) {
	opening := stored{Session: s, Terms: termsOf(snap, s.Slice), DueAt: now().Add(OpeningTime)}
	err := u.updateAndGiveBack(ctx, func(next *ue) {
		if !next.isPast(s) && next.find(s) == nil {
			next.add(opening)
		}
	})
	if err != nil {
		return nil, err
	}

	// A request that comes after its enforcer has given up finds the session open, or gone.
	if known := u.Value.find(s); known == nil || known.isOpen() || known.Terms == "" {
		return nil, nil
	}

	refusal, err := u.take(ctx, snap, s, u.outcomes)
	if err != nil {
		return nil, err
	}
	if refusal == nil {
		return nil, nil
	}

	err = u.updateAndGiveBack(ctx, func(next *ue) {
		if known := next.find(s); known != nil && !known.isOpen() {
			next.drop(s)
		}
	})
	if err != nil {
		return nil, err
	}

	return refusal, nil
}
