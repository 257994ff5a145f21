package hierarchy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// releasePage bounds one job. Its changes to the list have the rest queued.
const releasePage = 256

// ReleaseOwed takes away from the primary what a local no longer has there. It fails, and so is
// tried again, while any of them is left.
func (n Node) ReleaseOwed(ctx context.Context, id quota.ID) error {
	snap, err := n.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	owed, err := n.Quotas.Owed(ctx, id, releasePage)
	if err == nil {
		err = n.release(ctx, snap, id, owed, sbi.CallTimeout)
	}
	if err != nil || len(owed) == 0 {
		return err
	}
	left, err := n.Quotas.Owed(ctx, id, releasePage)
	if err == nil &&
		slices.ContainsFunc(left, func(member quota.Subject) bool { return slices.Contains(owed, member) }) {
		return fmt.Errorf("some calls to the primary NSACF about members of %s are still open", id)
	}
	return err
}

// strayPatience is how long a caller waits for the primary over a UE that this local never had.
const strayPatience = time.Second

// release sends a decrease for each of the members that is owed. patience bounds a call with only strays.
func (n Node) release(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, members []quota.Subject, patience time.Duration,
) error {
	for part := range slices.Chunk(members, MaxUEs) {
		c := n.newCall(snap, id, true)
		if err := c.begin(ctx, part); err != nil {
			return err
		}
		if err := n.sendDecreases(ctx, c, patience); err != nil {
			return errors.Join(err, c.fail(ctx, err))
		}
		if err := c.end(ctx, true); err != nil {
			return err
		}
	}
	return nil
}

func (n Node) sendDecreases(ctx context.Context, c *call, patience time.Duration) error {
	// An NSACF that has left its hierarchy has nobody to tell.
	if len(c.begun) == 0 || c.snap.Network.NSACF.Primary == nil {
		return nil
	}
	wasOurs := func(member quota.Subject) bool { return c.accesses[member] == 0 }
	if slices.ContainsFunc(c.begun, wasOurs) {
		patience = sbi.CallTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := n.forward(ctx, c.snap, c.id, lists.Map(c.begun, c.decreaseOf), false)
	return err
}

func (c *call) decreaseOf(member quota.Subject) *Operation {
	accesses := cmp.Or(c.accesses[member], quota.BothAccesses)
	return &Operation{
		Change: quota.Change{SUPI: member.SUPI, Session: member.Session, Action: quota.Decrease, Accesses: accesses},
	}
}
