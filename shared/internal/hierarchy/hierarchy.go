// Package hierarchy is both roles of hierarchical admission control (TS 23.501 5.15.11.1.2): a local NSACF
// admits within a share, and a primary hands out the shares. docs/architecture.md has the argument.
package hierarchy

import (
	"context"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// MaxUEs is the most that one admission request may name.
const MaxUEs = 1000

// Node is this NSACF in whichever role the network file gives it.
type Node struct {
	Quotas    *quota.Quotas
	Snapshots *snapshot.Source
	// Peers calls the primary or the locals.
	Peers sbi.Doer
}

// Operation is a change to one member, and what became of it.
type Operation struct {
	quota.Change
	// HomeValue is the partner's S-NSSAI for the slice, if the request gave it.
	HomeValue *ident.SNSSAI
	Outcome   quota.Outcome
}

// Grant is a UeAdmissionValue or a PduAdmissionValue: what a primary tells the local that asked.
type Grant struct {
	SNSSAI    sbi.SNSSAI `json:"snssai"`
	MaxUEs    *int64     `json:"maxNumUes,omitempty"`
	MaxPDUs   *int64     `json:"maxNumPdus,omitempty"`
	Threshold *int64     `json:"ueAdmissionThreshold,omitempty"`
}

// Decide sets the outcomes of a request's operations on one quota. There is a grant only for a local.
func (n Node) Decide(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, from Sender, operations []*Operation,
) (*Grant, error) {
	switch {
	case snap.Network.NSACF.Primary != nil:
		return nil, n.decideAsLocal(ctx, snap, id, operations)
	case from.IsLocal(snap):
		return n.decideForLocal(ctx, snap, id, from, operations)
	case isPrimary(snap):
		return nil, n.admitWithRecalls(ctx, snap, id, ident.NFID{}, operations)
	}
	return nil, n.apply(ctx, snap, id, operations)
}

func isPrimary(snap *snapshot.Snapshot) bool { return len(snap.Network.NSACF.Locals) > 0 }

func (n Node) apply(ctx context.Context, snap *snapshot.Snapshot, id quota.ID, operations []*Operation) error {
	changes := lists.Map(operations, func(o *Operation) quota.Change { return o.Change })
	outcomes, err := n.Quotas.Apply(ctx, snap, id, changes)
	for i, outcome := range outcomes {
		operations[i].Outcome = outcome
	}
	return err
}

// outOfShare reports whether only a larger maximum for the slice as a whole would have helped.
func (o *Operation) outOfShare() bool { return slices.Contains(o.Outcome.Full, quota.All) }

func (o *Operation) subject() quota.Subject { return quota.Subject{SUPI: o.SUPI, Session: o.Session} }

func filter(operations []*Operation, keep func(*Operation) bool) []*Operation {
	return slices.DeleteFunc(slices.Clone(operations), func(o *Operation) bool { return !keep(o) })
}

// ofSameMembers returns all the operations on the members of some. Doing only the refused ones
// again could put an increase after the decrease that followed it.
func ofSameMembers(all, some []*Operation) []*Operation {
	members := map[quota.Subject]bool{}
	for _, o := range some {
		members[o.subject()] = true
	}
	return filter(all, func(o *Operation) bool { return members[o.subject()] })
}

// subjects names each member of the operations once.
func subjects(operations []*Operation) (members []quota.Subject) {
	seen := map[quota.Subject]bool{}
	for _, o := range operations {
		if member := o.subject(); !seen[member] {
			seen[member] = true
			members = append(members, member)
		}
	}
	return members
}
