package leases

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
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

// supportedIn returns the part of some TAs in which an AMF has a slice, or none is known.
func supportedIn(snap *snapshot.Snapshot, slice *snapshot.Slice, tas ident.TASet) ident.TASet {
	var ranges []ident.TARange
	has := func(coverage snapshot.Coverage) bool { return coverage.Slices.Has(slice) }
	for part, zone := range snap.Zones(tas) {
		if len(zone.Coverage) == 0 || slices.ContainsFunc(zone.Coverage, has) {
			ranges = append(ranges, part)
		}
	}
	return ident.NewTASet(ranges...)
}

// Impact is what a change of the network does to the leases.
type Impact struct {
	// Harm says which would break, or nothing.
	Harm string
	// NeedsReview is true if one would break, or have other TAs.
	NeedsReview bool
}

// proposal is the network in force, and the one that is to replace it.
type proposal struct {
	running, next *network.Network
	before        *snapshot.Snapshot
	after         func() *snapshot.Snapshot
}

// Assess must be called in the edit that makes the change, so that no booking comes between.
// Both networks have their verticals, and snap is of the running one.
func (l *Ledger) Assess(
	ctx context.Context, snap *snapshot.Snapshot, running, next *network.Network,
) (impact Impact, _ error) {
	if len(running.Pools) == 0 {
		return impact, nil
	}
	compile := func() *snapshot.Snapshot { return snapshot.Compile(next, snap.States, snap.Reports) }
	p := proposal{running, next, snap, sync.OnceValue(compile)}
	broken := 0
	for lease, err := range l.All(ctx) {
		if err != nil {
			return impact, err
		}
		if lease.StateNow() == Ended {
			continue
		}
		harm := p.harmTo(lease)
		if harm == "" {
			harm, err = l.lostDevice(ctx, p, lease)
		}
		if err != nil {
			return impact, err
		}
		if harm != "" {
			broken++
			first := fmt.Sprintf("lease %s of %s would break, since %s", lease.ID, lease.Vertical, harm)
			impact.Harm = cmp.Or(impact.Harm, first)
		}
		moves := lease.State == Running && areaMark(running, lease) != areaMark(next, lease)
		impact.NeedsReview = impact.NeedsReview || harm != "" || moves
	}
	if broken > 1 {
		impact.Harm += fmt.Sprintf("; so would %d more", broken-1)
	}
	return impact, nil
}

func (p proposal) harmTo(lease *Lease) string {
	if harm := voidIn(p.next, p.next.Verticals, lease); harm != "" {
		return harm
	}
	tas, inPool := tasIn(p.running, lease)
	if !inPool {
		return "" // a review is yet to end it
	}
	left, _ := tasIn(p.next, lease)
	old, next := p.before.Slice(lease.SNSSAI), p.after().Slice(lease.SNSSAI)
	supported := supportedIn(p.before, old, tas)
	switch {
	case !tas.Intersect(left).Equal(tas):
		return "it would lose a part of its area"
	case !supportedIn(p.after(), next, supported).Equal(supported):
		return fmt.Sprintf("no AMF would support %s in a part of its area", lease.SNSSAI)
	case len(old.Instances) > 0 && len(next.Instances) == 0:
		return fmt.Sprintf("%s would have no instance", lease.SNSSAI)
	case declaresLess(p.next.Pools[lease.Pool].Declared, p.running.Pools[lease.Pool].Declared):
		return fmt.Sprintf("pool %s would declare less than it was booked with", lease.Pool)
	}
	return ""
}

func declaresLess(next, old network.Declared) bool {
	slower := old.Latency != 0 && (next.Latency == 0 || next.Latency > old.Latency)
	dropped := func(profile string) bool { return !slices.Contains(next.QoSProfiles, profile) }
	return slower || next.Downlink < old.Downlink || next.Uplink < old.Uplink ||
		slices.ContainsFunc(old.QoSProfiles, dropped)
}

func (l *Ledger) lostDevice(ctx context.Context, p proposal, lease *Lease) (harm string, _ error) {
	next := p.next.Verticals[lease.Vertical]
	if lease.Devices == 0 || reflect.DeepEqual(p.running.Verticals[lease.Vertical].Services, next.Services) {
		return "", nil
	}
	lost, err := l.strangers(ctx, lease, next)
	if len(lost) == 0 {
		return "", err
	}
	device := lost[0]
	ue := ident.Quote(string(device.UE))
	return fmt.Sprintf("its device %s would be no UE of service %s", ue, device.Service), nil
}

// strangers returns the devices of a lease that are none of a vertical's UEs.
func (l *Ledger) strangers(ctx context.Context, lease *Lease, vertical network.Vertical) ([]Device, error) {
	devices, err := l.DevicesOn(ctx, []*Lease{lease})
	return slices.DeleteFunc(devices, func(d Device) bool { return vertical.Services[d.Service].UEs[d.UE] != "" }), err
}
