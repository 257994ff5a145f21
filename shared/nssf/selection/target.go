package selection

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// target returns a Target NSSAI (TS 23.501 5.3.4.3.3): the first rejected slice that the UE could
// have elsewhere, and those of the others, rejected or allowed, that it could have in the same TA.
func (v *visit) target(rejected []ident.SNSSAI, allowed []grant) (target []ident.SNSSAI) {
	var wanted []grant
	var destination *snapshot.Zone
	for _, id := range rejected {
		slice := v.snap.Slice(id)
		if slice == nil {
			continue
		}
		for _, g := range v.grantsFor(slice, v.UE.Mapping) {
			if _, ok := v.usable(g, v.plmn); !ok || v.holds(allowed, g) {
				continue
			}
			if destination == nil {
				destination = v.plmn.Richest(g.slice, v.partner)
			}
			wanted = append(wanted, g)
		}
	}
	if destination == nil {
		return nil
	}
	var permitted []grant
	for _, g := range append(wanted, allowed...) {
		if usable, ok := v.usable(g, destination); ok && g.basis != byReplacement {
			permitted = append(permitted, usable)
		}
	}
	there := allowance{coverage: destination.Coverage}
	v.admit(permitted, &there, &there.here, Targeted)
	for _, g := range there.here {
		if !slices.Contains(target, g.slice.SNSSAI) {
			target = append(target, g.slice.SNSSAI)
		}
	}
	return target
}

// wantsTargetOnly is the case of the NOTE in TS 29.531 5.2.2.2.4.
func (v *visit) wantsTargetOnly() bool {
	return v.Procedure == ConfigurationUpdate && v.WantsTarget && len(v.UE.RejectedInRA) > 0 && len(v.UE.Requested) == 0
}

func (v *visit) targetOnly() (Result, error) {
	if len(v.entitled) == 0 {
		v.entitleByRequest()
	}
	var allowed []grant
	for _, g := range v.stillPermitted(v.UE.Current, v.here) {
		allowed = v.withGrant(allowed, g)
	}
	if len(v.UE.Subscribed) > 0 {
		v.configure(allowed)
	}
	v.result.Target = v.target(v.UE.RejectedInRA, allowed)
	if len(v.result.Target) == 0 && len(v.result.Configured) == 0 {
		return Result{}, Refusal(fmt.Sprintf("none of rejectedNssaiRa (%s) can be had in any TA of this PLMN", some(v.UE.RejectedInRA)))
	}
	return v.result, nil
}
