package sessions

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// State is how an open session stands.
type State string

// The states.
const (
	Open State = "open"
	// Unjudged was let through with no verdict, and is about to get one.
	Unjudged State = "unjudged"
	// Uncounted was open before its slice had a maximum, and has found no room under it yet.
	Uncounted State = "uncounted"
	Releasing State = "releasing"
)

// Listed is an open session as the operator sees it.
type Listed struct {
	Session
	State State
	// Reason is why it is being released.
	Reason string
}

func (s stored) listed() Listed {
	listed := Listed{Session: s.Session, State: Open, Reason: s.Reason}
	switch {
	case s.Reason != "":
		listed.State = Releasing
	case s.Needs == judgement:
		listed.State = Unjudged
	case s.Needs == counting:
		listed.State = Uncounted
	}
	return listed
}

// Filter selects open sessions. The zero value selects all.
type Filter struct {
	SUPI  string
	Slice *ident.SNSSAI
}

// List returns a page of sessions, and where the next starts, if there may be one.
func (r *Registry) List(ctx context.Context, filter Filter, page Page) ([]Listed, *Page, error) {
	if filter.SUPI == "" {
		open, next, err := r.readOpen(ctx, filter.Slice, page)
		return lists.Map(open, stored.listed), next, err
	}

	record, err := r.loadUE(ctx, KeyOf(filter.SUPI))
	if err != nil {
		return nil, nil, err
	}

	open := slices.DeleteFunc(record.Value.Sessions, func(s stored) bool {
		return !s.isOpen() || (filter.Slice != nil && *filter.Slice != s.Slice)
	})
	return lists.Map(open, stored.listed), nil, nil
}

// Forget ends sessions here and gives their places back. It tells no core.
func (r *Registry) Forget(ctx context.Context, listed []Listed) error {
	var group errgroup.Group
	group.SetLimit(parallelUEs)
	for _, s := range listed {
		group.Go(func() error { return r.ended(ctx, EndOf(s.Session)) })
	}
	return group.Wait()
}

// Explain returns why a new session would be refused, or nil. It changes nothing, so on a local NSACF it
// leaves out the room, for which the primary would have to be asked.
func (r *Registry) Explain(ctx context.Context, snap *snapshot.Snapshot, s Session) (*Refusal, error) {
	refusal, err := r.mayOpen(ctx, snap, s)
	if err != nil {
		return nil, err
	}
	if refusal != nil || snap.Controlled(s.Slice) == nil || snap.Network.NSACF.Primary != nil {
		return refusal, nil
	}

	for _, kind := range quota.Kinds() {
		id := quota.ID{SNSSAI: s.Slice, Kind: kind}
		outcome, err := r.nsacf.Quotas.Foresee(ctx, snap, id, admissionOf(snap, s, kind))
		if err != nil {
			return nil, fmt.Errorf("reading quota %s: %w", id, err)
		}

		if len(outcome.Full) > 0 {
			return noRoom(snap.Slice(s.Slice), kind, outcome.Full[0]), nil
		}
	}
	return nil, nil
}
