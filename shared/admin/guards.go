package admin

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// refuseToMiscount refuses a network under which admitted members, or a hierarchy's shares, would be lost from the count.
func (s *Service) refuseToMiscount(ctx context.Context, snap *snapshot.Snapshot, next *network.Network) error {
	ids, err := s.Quotas.List(ctx)
	if err != nil {
		return err
	}
	bySNSSAI := map[ident.SNSSAI]*network.Slice{}
	for _, slice := range next.Slices {
		bySNSSAI[slice.SNSSAI] = &slice
	}
	refusals := make([]error, len(ids))
	var group errgroup.Group
	group.SetLimit(parallelReads)
	for i, id := range ids {
		change := quotaChange{Service: s, id: id, snap: snap, next: next, nextSlice: bySNSSAI[id.SNSSAI]}
		group.Go(func() error {
			refusals[i] = change.check(ctx)
			return nil
		})
	}
	return cmp.Or(group.Wait(), cmp.Or(refusals...))
}

// quotaChange is what an apply does to a quota that has been used.
type quotaChange struct {
	*Service
	id   quota.ID
	snap *snapshot.Snapshot
	next *network.Network
	// nextSlice is nil if the slice is removed.
	nextSlice *network.Slice
}

// allegiance is the primary on whose books a slice's members are, and the id under which. It is zero for any but a local.
type allegiance struct{ primary, local ident.NFID }

func (c quotaChange) allegianceIn(net *network.Network, slice *network.Slice) allegiance {
	if net.NSACF.Primary == nil || slice == nil || slice.Admission == nil {
		return allegiance{}
	}
	as := snapshot.Snapshot{Network: net, InstanceID: c.snap.InstanceID}
	return allegiance{net.NSACF.Primary.ID, as.NSACFID()}
}

func (c quotaChange) check(ctx context.Context) error {
	slice := c.snap.Slice(c.id.SNSSAI)
	if slice == nil {
		return nil
	}
	if err := c.checkLocals(ctx, slice); err != nil {
		return err
	}
	before, after := c.allegianceIn(c.snap.Network, &slice.Slice), c.allegianceIn(c.next, c.nextSlice)
	removed := c.nextSlice == nil
	pooled := !removed && slice.Pool == "" && isInAPool(c.next, slice.SNSSAI)
	if before == after && !removed && !pooled {
		return nil
	}
	reading, err := c.Quotas.Read(ctx, c.id)
	if err != nil {
		return err
	}
	lent := reading.Counts[quota.Shares]
	delete(reading.Counts, quota.Shares)
	// The pools overlap, and a UE that the primary holds is not in the widest.
	admitted := int64(0)
	for _, count := range reading.Counts {
		admitted = max(admitted, count)
	}
	kind := c.id.Kind.Noun()
	emptying := fmt.Sprintf("first apply the slice with maxUes: 0 and maxPdus: 0, and let its members leave "+
		"or run `slicefn admission release --slice %s --all`", slice.Name)
	switch {
	case lent > 0:
		return conflict("local NSACFs hold shares of slice %s (%d %s), and would go on admitting: first have each drop "+
			"the slice, and run `slicefn admission release --slice %[1]s --nf ID` here with its id. Or use --force",
			slice.Name, lent, kind)
	case before != allegiance{} && (admitted > 0 || reading.Limits[quota.All] > 0):
		return conflict("slice %s has a share of %s that would be stranded at primary NSACF %s: %s; then run "+
			"`slicefn admission release --slice %[1]s --nf %[5]s` at the primary. Or use --force",
			slice.Name, kind, before.primary, emptying, before.local)
	case removed && admitted > 0:
		return conflict("S-NSSAI %s of slice %s would be removed, and has admitted %s (%d): keep it, or use --force",
			slice.SNSSAI, slice.Name, kind, admitted)
	case pooled && admitted > 0:
		return conflict("slice %s has admitted %s (%d), and in a pool it is refused until it is leased: %s. Or use --force",
			slice.Name, kind, admitted, emptying)
	case admitted > 0:
		return conflict("slice %s has admitted %s (%d) that primary NSACF %s would not count, so its maximum "+
			"could be passed: %s. Or use --force", slice.Name, kind, admitted, after.primary, emptying)
	}
	return nil
}

func isInAPool(net *network.Network, id ident.SNSSAI) bool {
	for _, pool := range net.Pools {
		if slices.ContainsFunc(pool.Slices, func(name network.SliceName) bool { return net.Slices[name].SNSSAI == id }) {
			return true
		}
	}
	return false
}

// checkLocals keeps a primary from dropping a local that may still admit within a share.
func (c quotaChange) checkLocals(ctx context.Context, slice *snapshot.Slice) error {
	dropped := slices.SortedFunc(maps.Keys(c.snap.Network.NSACF.Locals), ident.NFID.Compare)
	dropped = slices.DeleteFunc(dropped, func(local ident.NFID) bool { return c.next.NSACF.Locals[local] != "" })
	if len(dropped) == 0 {
		return nil
	}
	shares, err := c.Quotas.ListShares(ctx, c.id)
	for _, local := range dropped {
		if size := shares[local].Size; size > 0 {
			return conflict("local NSACF %s would be dropped, and holds a share of slice %s (%d %s): first stop it or take "+
				"it out of the hierarchy, and then run `slicefn admission release --nf %[1]s` here. Or use --force",
				local, slice.Name, size, c.id.Kind.Noun())
		}
	}
	return err
}

func conflict(format string, args ...any) error {
	return sbi.Problemf(http.StatusConflict, sbi.NoCause, format, args...)
}
