package leases

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// reviewKey sorts after every time.
var reviewKey = store.Key{Table: store.NSCE, Partition: string(Clock), Sort: "review"}

// Review adds to the commit of an apply a note for the clock, which then has the leases follow the new network.
func Review(tx *store.Tx) {
	store.Record[bool]{Key: reviewKey, Revision: store.AnyRevision}.Put(tx, true)
}

// areaMark changes with the TAs in which a network offers a lease.
func areaMark(net *network.Network, lease *Lease) string {
	tas, _ := tasIn(net, lease)
	encoded, _ := json.Marshal(tas) // plain data always encodes
	return fmt.Sprintf("%.8x", sha256.Sum256(encoded))
}

// isVoid is also true of a lease that one apply has put off its slice, though the next has undone the change.
func isVoid(set contracts.Set, lease *Lease) bool {
	evicted := lease.State == Running && set.Snap.Leased(lease.ID) == nil
	return lease.isLive() && (evicted || voidIn(set.Snap.Network, set.Verticals, lease) != "")
}

func hasMoved(set contracts.Set, lease *Lease) bool {
	return lease.State == Running && lease.Told.Phase != untold && lease.Told.Area != areaMark(set.Snap.Network, lease)
}

func (l *Ledger) review(ctx context.Context) error {
	note, err := store.Load[bool](ctx, l.Store, reviewKey)
	if err != nil || !note.Exists() {
		return err
	}
	affected, err := l.dropStrangers(ctx)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(affected, maxChanged) {
		if err := l.commit(ctx, func(c *change) error { return c.follow(batch) }); err != nil {
			return err
		}
		// A long review must not make other leases late.
		if err := l.commit(ctx, (*change).attendToDue); err != nil {
			return err
		}
	}
	var tx store.Tx
	note.Delete(&tx)
	_, err = tx.Commit(ctx, l.Store)
	return err
}

// dropStrangers takes off the devices that the network no longer has. It returns the leases that must end or change.
func (l *Ledger) dropStrangers(ctx context.Context) (affected []string, _ error) {
	set, err := l.Contracts(ctx)
	if err != nil {
		return nil, err
	}
	for lease, err := range l.All(ctx) {
		if err != nil {
			return nil, err
		}
		if isVoid(set, lease) || hasMoved(set, lease) {
			affected = append(affected, lease.ID)
		}
		strangers, err := l.strangers(ctx, lease, set.Verticals[lease.Vertical])
		if err != nil {
			return nil, err
		}
		err = l.removeDevices(ctx, lease.ID, strangers, func(n *news, d Device) (bool, error) {
			return n.Verticals[lease.Vertical].Services[d.Service].UEs[d.UE] == "", nil
		})
		if err != nil {
			return nil, err
		}
	}
	return affected, nil
}

func (c *change) follow(ids []string) error {
	for _, id := range ids {
		lease, err := c.lease(id)
		switch {
		case err != nil:
			return err
		case isVoid(c.Set, lease):
			c.end(lease, NetworkChanged)
		case hasMoved(c.Set, lease):
			lease.Edition++
		}
	}
	return nil
}
