package selection

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// placeSession answers TS 29.531 5.2.2.2.3. A home-routed session with no home value asks for the
// visited instance; a request from another NSSF is never passed on, so two cannot loop.
func placeSession(snap *snapshot.Snapshot, request *Request, dice Dice, steps *trace) (Result, error) {
	id, referred := request.Session.SNSSAI, false
	if request.Session.HomeRouted && request.Session.Home != nil {
		id = *request.Session.Home
		referred = !request.FromNSSF && !snap.Serves(request.Home)
	}
	// The slice that the UE has here is the visited one.
	here := id
	if referred {
		here = request.Session.SNSSAI
	}
	if err := checkPlace(snap, request, here); err != nil {
		steps.noteFailure(snap, here, err)
		return Result{}, err
	}
	if referred {
		return refer(snap, request.Home, id, steps)
	}
	zone := snap.At(request.TAI)
	slice, err := serviceable(snap, id, zone, snap.Partner(request.Home))
	if err != nil {
		steps.noteFailure(snap, id, err)
		return Result{}, err
	}
	candidates := slice.InstancesFor(zone)
	picked := pickByWeight(candidates, dice)
	steps.noteSlice(snap, request, snap.Slice(id), slice)
	steps.notePick(slice, zone, candidates, picked)
	return Result{Instance: picked}, nil
}

// checkPlace judges the TA and the bars, for a slice of a pool or a core that asks nothing at registration.
// Another NSSF's request is not judged by those, since its UE is in another PLMN's TA.
func checkPlace(snap *snapshot.Snapshot, request *Request, id ident.SNSSAI) error {
	slice := snap.Slice(id)
	if isVacant(slice) {
		return Refusal(notOffered(slice, "any TA"))
	}
	if request.FromNSSF || (!snap.Network.CheckSessions && !isInPool(slice)) {
		return nil
	}
	if slice == nil {
		return Refusal(noSuchSlice(snap, id))
	}
	v, err := newVisit(snap, request, nil)
	if err != nil {
		return err
	}
	if verdict := v.here.Verdict(slice, v.partner); verdict <= snapshot.Barred {
		return Refusal(v.describeVerdict(slice, verdict))
	}
	return nil
}

func isVacant(slice *snapshot.Slice) bool { return isInPool(slice) && slice.Tenant == nil }

// serviceable returns the slice, or its alternative, if that has a healthy instance. The AMF judged
// the slice's availability at registration, so only a replacement is judged here. zone may be nil.
func serviceable(snap *snapshot.Snapshot, id ident.SNSSAI, zone *snapshot.Zone, partner *snapshot.Partner) (*snapshot.Slice, error) {
	slice := snap.Slice(id)
	if slice == nil {
		return nil, Refusal(noSuchSlice(snap, id))
	}
	if slice.Down {
		if cmp.Or(zone, snap.Across(ident.PLMN{})).Serving(slice, partner) == nil {
			return nil, Refusal(sliceDown(slice, " here"))
		}
		slice = slice.Replacement
	}
	return slice, needInstance(slice)
}

func needInstance(slice *snapshot.Slice) error {
	switch {
	case len(slice.Instances) == 0:
		return Refusal(fmt.Sprintf("%s has no instance; add one under slices.%s.instances", slice.SNSSAI, slice.Name))
	case len(slice.Healthy) == 0:
		return Refusal(fmt.Sprintf("every instance of %s (%s) is down", slice.SNSSAI, slice.Name))
	}
	return nil
}

func totalWeight(instances []*network.Instance) (total int) {
	for _, instance := range instances {
		total += instance.Weight
	}
	return total
}

func pickByWeight(instances []*network.Instance, dice Dice) *network.Instance {
	roll, picked := dice(totalWeight(instances)), 0
	for ; roll >= instances[picked].Weight; picked++ {
		roll -= instances[picked].Weight
	}
	return instances[picked]
}

func refer(snap *snapshot.Snapshot, home ident.PLMN, id ident.SNSSAI, steps *trace) (Result, error) {
	partner := snap.Home(home)
	if partner == nil {
		return Result{}, Refusal(fmt.Sprintf("home S-NSSAI %s cannot be placed: PLMN %s is not in partners", id, home))
	}
	referral := &Referral{Home: home, APIRoot: partner.NSSFRoot(), SNSSAI: id}
	steps.noteReferral(referral)
	return Result{Referral: referral}, nil
}

// listInstances answers TS 29.531 5.2.2.2.6.
func listInstances(snap *snapshot.Snapshot, request *Request, steps *trace) (Result, error) {
	found := map[ident.SNSSAI][]*network.Instance{}
	var refusals []string
	for _, id := range request.SNSSAIs {
		switch slice := snap.Slice(id); {
		case slice == nil:
			refusals = append(refusals, noSuchSlice(snap, id))
		case isVacant(slice):
			refusals = append(refusals, notOffered(slice, "any TA"))
		case len(slice.Healthy) == 0:
			refusals = append(refusals, needInstance(slice).Error())
		default:
			found[id] = slice.Healthy
			steps.noteInstances(slice)
			continue
		}
		steps.noteFailure(snap, id, Refusal(refusals[len(refusals)-1]))
	}
	if len(found) == 0 {
		return Result{}, Refusal(strings.Join(refusals[:min(len(refusals), maxNamed)], ". "))
	}
	return Result{Instances: found}, nil
}
