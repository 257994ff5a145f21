package hierarchy

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	defaultStep = 5
	// A quota with no maximum has no percentages; its shares grow by this much.
	unlimitedStep = 100_000
	// A local waits sbi.CallTimeout for us.
	recallBudget = 3 * time.Second
)

// withRecalls repeats try, taking unused share back from the other locals in between, until try
// needs no more or there is none.
func (n Node) withRecalls(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, asking ident.NFID, try func() (short bool, err error),
) error {
	pacer := store.NewPacer(recallBudget)
	promising := true
	for {
		short, err := try()
		if err != nil || !short || !promising {
			return err
		}
		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: the shares of %s keep changing", store.ErrUnavailable, id)
		}
		// Another request may have freed some share meanwhile, so there is one more try in any case.
		promising, err = n.recallAll(ctx, snap, id, asking, func(_, count int64) int64 { return count })
		if err != nil {
			return err
		}
	}
}

// admitWithRecalls has the primary count members itself, which may use the reserve.
func (n Node) admitWithRecalls(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, asking ident.NFID, pending []*Operation,
) error {
	return n.withRecalls(ctx, snap, id, asking, func() (bool, error) {
		err := n.apply(ctx, snap, id, pending)
		pending = ofSameMembers(pending, filter(pending, (*Operation).outOfShare))
		return len(pending) > 0, err
	})
}

// decideForLocal answers a local whose share is used up: with a larger share, storing nothing; by
// holding UEs that are registered already; or with a refusal (TS 23.502 4.2.11.2a step 6, 4.2.11.4a).
func (n Node) decideForLocal(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, local Sender, operations []*Operation,
) (*Grant, error) {
	decreases := filter(operations, func(o *Operation) bool { return o.Action == quota.Decrease })
	for _, o := range decreases {
		// A slicefn also releases what we only may hold for it, which by now we may hold for another.
		o.OwnEntryOnly = o.OwnEntryOnly || local.IsSlicefn()
	}
	asking := filter(operations, func(o *Operation) bool { return o.Action != quota.Decrease })
	if err := n.apply(ctx, snap, id, decreases); err != nil || len(asking) == 0 {
		return nil, err
	}
	threshold := thresholdOf(snap, id)
	if threshold != nil && local.delegatesRegistered() {
		return n.holdForLocal(ctx, snap, id, local.NF, asking)
	}
	registered := filter(asking, func(o *Operation) bool { return o.Registered && id.Kind == quota.UEs })
	wanted := growth(snap.Network.NSACF, threshold, len(subjects(asking)), len(subjects(registered)))
	given, err := n.grow(ctx, snap, id, local.NF, wanted)
	if err != nil || given.Grown {
		return grantOf(id, given, threshold), err
	}
	for _, o := range asking {
		o.Outcome = quota.Outcome{Full: []quota.Pool{quota.All}}
	}
	if err := n.apply(ctx, snap, id, registered); err != nil {
		return nil, err
	}
	// An answer with a maximum says "decide again", so it cannot also say "held here".
	if slices.ContainsFunc(
		registered,
		func(o *Operation) bool { return len(o.Outcome.Full) == 0 || o.Outcome.Partly },
	) {
		return nil, nil
	}
	return grantOf(id, given, threshold), nil
}

// holdForLocal is step 6 under threshold control. A local need take only a threshold from an answer, and that does not
// help one at its maximum. So only its first share comes this way, and after that the primary counts the UEs itself.
func (n Node) holdForLocal(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, local ident.NFID, asking []*Operation,
) (*Grant, error) {
	given, err := n.grow(ctx, snap, id, local, func(size int64, limits quota.Numbers) int64 {
		if size > 0 {
			return 0
		}
		return evenSplit(snap.Network.NSACF, limits)
	})
	if err != nil || given.Grown {
		return grantOf(id, given, thresholdOf(snap, id)), err
	}
	return nil, n.admitWithRecalls(ctx, snap, id, local, asking)
}

// demand says by how much a share of some size should grow.
type demand func(size int64, limits quota.Numbers) int64

func (n Node) grow(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, local ident.NFID, wanted demand,
) (given books.Grant, err error) {
	err = n.withRecalls(ctx, snap, id, local, func() (bool, error) {
		err := n.Quotas.ChangeShare(
			ctx,
			snap,
			id,
			local,
			func(share *books.Share, room books.Room, limits quota.Numbers) {
				given = share.Grow(wanted(share.Size, limits), room, time.Now())
				if given.Size > 0 {
					share.NoteAnswer(thresholdOrZero(snap, id))
				}
			},
		)
		return given.Short, err
	})
	return given, err
}

func grantOf(id quota.ID, given books.Grant, threshold *int64) *Grant {
	switch {
	case given.Size == 0:
		return nil
	case id.Kind == quota.PDUs:
		return &Grant{SNSSAI: sbi.WireSNSSAI(id.SNSSAI), MaxPDUs: &given.Size}
	}
	return &Grant{SNSSAI: sbi.WireSNSSAI(id.SNSSAI), MaxUEs: &given.Size, Threshold: threshold}
}

// thresholdOf is nil under quota control, which sessions always are (TS 23.501 5.15.11.2.2).
func thresholdOf(snap *snapshot.Snapshot, id quota.ID) *int64 {
	if id.Kind == quota.PDUs {
		return nil
	}
	return snap.Network.NSACF.Threshold
}

func thresholdOrZero(snap *snapshot.Snapshot, id quota.ID) int64 {
	return *cmp.Or(thresholdOf(snap, id), new(int64(0)))
}

func evenSplit(hierarchy network.Hierarchy, limits quota.Numbers) int64 {
	shareable, limited := limits[quota.Shares]
	if !limited {
		return network.MaxCount / int64(len(hierarchy.Locals))
	}
	return max(1, shareable/int64(len(hierarchy.Locals)))
}

// growth is a step under quota control. Under threshold control it is up to an even split for any UE,
// and beyond that only for UEs that are registered already.
func growth(hierarchy network.Hierarchy, threshold *int64, asking, registered int) demand {
	return func(size int64, limits quota.Numbers) int64 {
		step := max(1, limits[quota.All]**cmp.Or(hierarchy.Step, new(int64(defaultStep)))/100)
		toEven := evenSplit(hierarchy, limits) - size
		switch {
		case threshold != nil && registered > 0:
			return max(toEven, step, int64(registered))
		case threshold != nil:
			return toEven
		case limits.Of(quota.Shares) == nil:
			return unlimitedStep
		}
		return max(step, int64(asking))
	}
}
