package hierarchy

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

var (
	errNotSent    = errors.New("the request was not sent")
	errUnanswered = errors.New("the request may still be carried out")
)

// call is a request to the primary, which is on record with its members while it may act.
type call struct {
	quota.Call
	quotas *quota.Quotas
	snap   *snapshot.Snapshot
	id     quota.ID

	begun []quota.Subject
	// accesses has those that a release is to name, if not both.
	accesses map[quota.Subject]quota.Accesses
	// blocked has the members that it must not name, and since when an opposite call has been open.
	blocked map[quota.Subject]time.Time
}

func (n Node) newCall(snap *snapshot.Snapshot, id quota.ID, release bool) *call {
	return &call{
		Call: quota.Call{ID: store.NewRevision(), Release: release}, quotas: n.Quotas, snap: snap, id: id,
		accesses: map[quota.Subject]quota.Accesses{}, blocked: map[quota.Subject]time.Time{},
	}
}

func (c *call) begin(ctx context.Context, members []quota.Subject) error {
	members = slices.DeleteFunc(slices.Clone(members), func(member quota.Subject) bool {
		return slices.Contains(c.begun, member)
	})
	outcomes, err := c.quotas.Apply(ctx, c.snap, c.id, lists.Map(members, c.Begin))
	for i, outcome := range outcomes {
		if outcome.Begun {
			c.begun = append(c.begun, members[i])
			c.accesses[members[i]] = outcome.Accesses
		} else if !outcome.BlockedSince.IsZero() {
			c.blocked[members[i]] = outcome.BlockedSince
		}
	}
	return err
}

// worthWaiting reports whether a call that is in the way may yet be answered.
func (c *call) worthWaiting() bool {
	for _, since := range c.blocked {
		if time.Since(since) < sbi.CallTimeout {
			return true
		}
	}
	return false
}

func (c *call) end(ctx context.Context, acted bool) error {
	_, err := c.quotas.Apply(ctx, c.snap, c.id, lists.Map(c.begun, func(member quota.Subject) quota.Change {
		return c.End(member, acted)
	}))
	return err
}

// fail leaves open a call that may still act. After any other that was sent, the primary may count the members.
func (c *call) fail(ctx context.Context, cause error) error {
	if errors.Is(cause, errUnanswered) {
		return nil
	}
	return c.end(ctx, !c.Release && !errors.Is(cause, errNotSent))
}
