package leases

import (
	"context"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// tasIn returns where a network would offer the lease's slice, and false if that is not in the lease's pool.
func tasIn(net *network.Network, lease *Lease) (ident.TASet, bool) {
	for _, name := range net.Pools[lease.Pool].Slices {
		if slice := net.Slices[name]; slice.SNSSAI == lease.SNSSAI {
			return lease.In(net).Intersect(net.TAs(slice.Areas)).Intersect(net.TAs(nil)), true
		}
	}
	return ident.TASet{}, false
}

// voidIn says why a lease cannot go on at all under a network, or nothing.
func voidIn(net *network.Network, verticals network.Verticals, lease *Lease) string {
	vertical := verticals[lease.Vertical]
	_, hasService := vertical.Services[lease.Service]
	tas, inPool := tasIn(net, lease)
	switch {
	case !inPool:
		return fmt.Sprintf("%s would not be in pool %s", lease.SNSSAI, lease.Pool)
	case !slices.Contains(vertical.Pools, lease.Pool):
		return fmt.Sprintf("the vertical would not have pool %s", lease.Pool)
	case lease.Service != "" && !hasService:
		return fmt.Sprintf("the vertical would not have service %s", lease.Service)
	case tas.IsZero():
		return fmt.Sprintf("%s would be offered in none of its area", lease.SNSSAI)
	}
	return ""
}

// Broken says which lease a change of the network would break, or nothing. next has its verticals.
// Call it in the edit that makes the change, so that no booking comes between.
func (l *Ledger) Broken(ctx context.Context, running, next *network.Network) (string, error) {
	if len(running.Pools) == 0 {
		return "", nil
	}
	first, count := "", 0
	for lease, err := range l.All(ctx) {
		if err != nil {
			return "", err
		}
		if lease.StateNow() == Ended {
			continue
		}
		harm := voidIn(next, next.Verticals, lease)
		before, _ := tasIn(running, lease)
		after, _ := tasIn(next, lease)
		if harm == "" && !before.Intersect(after).Equal(before) {
			harm = "it would lose a part of its area"
		}
		if harm == "" {
			continue
		}
		count++
		if count == 1 {
			first = fmt.Sprintf("lease %s of %s would break, since %s", lease.ID, lease.Vertical, harm)
		}
	}
	if count > 1 {
		first += fmt.Sprintf("; so would %d more", count-1)
	}
	return first, nil
}

// reviewKey sorts after every time.
var reviewKey = store.Key{Table: store.NSCE, Partition: DuePartition, Sort: "review"}

// Review adds to the commit of a forced apply a note for the clock, which then ends the leases that cannot go on.
func Review(tx *store.Tx) {
	store.Record[bool]{Key: reviewKey, Revision: store.AnyRevision}.Put(tx, true)
}

func (l *Ledger) endVoidLeases(ctx context.Context) error {
	note, err := store.Load[bool](ctx, l.Store, reviewKey)
	if err != nil || !note.Exists() {
		return err
	}
	set, err := l.Contracts(ctx)
	if err != nil {
		return err
	}
	var void []string
	for lease, err := range l.All(ctx) {
		if err != nil {
			return err
		}
		if lease.isLive() && voidIn(set.Snap.Network, set.Verticals, lease) != "" {
			void = append(void, lease.ID)
		}
	}
	for batch := range slices.Chunk(void, maxChanged) {
		if err := l.commit(ctx, func(c *change) error { return c.endAll(batch) }); err != nil {
			return err
		}
	}
	var tx store.Tx
	note.Delete(&tx)
	_, err = tx.Commit(ctx, l.Store)
	return err
}

func (c *change) endAll(ids []string) error {
	for _, id := range ids {
		lease, err := c.lease(id)
		if err != nil {
			return err
		}
		if lease.isLive() {
			c.end(lease, NetworkChanged)
		}
	}
	return nil
}
