package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// register follows TS 23.501 5.15.5.2.1 step (B), for a registration or a configuration update.
func (v *visit) register() (Result, error) {
	handover := v.Procedure == Registration && len(v.UE.Subscribed) == 0
	if handover {
		v.entitleByRequest()
	}
	permitted := v.permitRequested()
	if len(permitted) == 0 {
		// Neither an update nor a handover may take away what the UE holds and may keep.
		if v.Procedure == ConfigurationUpdate || handover {
			permitted = v.stillPermitted(v.UE.Current, v.here)
		}
		permitted = append(permitted, v.permitDefaults()...)
	}
	allowed := allowance{coverage: coverageFor(v.here, permitted)}
	if v.Procedure == ConfigurationUpdate {
		allowed.coverage = v.favourCaller(allowed.coverage, permitted)
	}
	v.admit(permitted, &allowed, &allowed.here, Allowed)
	if len(allowed.here) == 0 {
		v.noteUnused()
		return Result{}, v.nothingFound()
	}
	access := v.access()
	v.result.Allowed = []Held{{access, pairs(allowed.here)}}
	if v.UE.Other.Access != access {
		v.admit(v.stillPermitted(v.UE.Other, v.plmn), &allowed, &allowed.other, Kept)
	}
	if len(allowed.other) > 0 {
		v.result.Allowed = append(v.result.Allowed, Held{v.UE.Other.Access, pairs(allowed.other)})
	}
	v.noteUnused()
	v.listRejections()
	v.configure(append(allowed.here, allowed.other...))

	if v.WantsTarget {
		v.result.Target = v.target(slices.Concat(v.result.RejectedInTA, v.UE.RejectedInRA), allowed.here)
	}
	// TS 29.531 6.1.6.2.2 NOTE 2: no AMF is named when the UE is to be redirected.
	if v.Procedure == Registration && len(v.result.Target) == 0 {
		v.chooseAMFs(&allowed)
		v.noteAMFs()
	}
	return v.result, nil
}

func (v *visit) access() ident.Access {
	switch {
	case v.UE.Current.Access != "":
		return v.UE.Current.Access
	case v.UE.Other.Access != "":
		return v.UE.Other.Access.Other()
	}
	return ident.Access3GPP
}

// permitRequested also takes a home value that comes in the mapping alone, as after a move from another PLMN or from EPS.
func (v *visit) permitRequested() []grant {
	permitted := make([]grant, 0, len(v.UE.Requested))
	for _, id := range v.UE.Requested {
		grants := v.grantsBehind(id)
		if len(grants) == 0 {
			v.refuseRequested(id)
		}
		for _, g := range grants {
			permitted = v.permit(permitted, g, g.knownAs(id), true)
		}
	}
	for _, pair := range v.UE.Mapping {
		if g, subscribed := v.grantMappedBy(pair); subscribed && v.requestsByMapping(pair) {
			permitted = v.permit(permitted, g, g.knownAs(pair.Serving), true)
		}
	}
	return permitted
}

// requestsByMapping is false for a pair that only explains a value which the UE names elsewhere.
func (v *visit) requestsByMapping(pair Pair) bool {
	if v.Procedure == Registration && len(v.UE.Requested) == 0 && v.UE.Current.has(pair.Serving) {
		return true
	}
	return !v.names(pair.Serving)
}

func (v *visit) refuseRequested(id ident.SNSSAI) {
	slice := v.snap.Slice(id)
	if v.inPLMN(slice) != nil {
		v.refuse(refusal{id: id, reason: notSubscribed, listed: true})
		return
	}
	v.staleUE = true
	v.refuse(v.notInPLMN(id, slice, unknown, true))
}

func (v *visit) permitDefaults() (permitted []grant) {
	for _, g := range v.entitled {
		g.basis = byDefault
		switch {
		case !g.Default:
		case g.slice == nil:
			v.refuse(v.noSliceFor(g.SNSSAI, false))
		default:
			permitted = v.permit(permitted, g, g.slice.SNSSAI, false)
		}
	}
	return permitted
}

// permit appends g if it can be had here, and otherwise notes why id cannot.
func (v *visit) permit(permitted []grant, g grant, id ident.SNSSAI, listed bool) []grant {
	if usable, ok := v.usable(g, v.here); ok {
		return append(permitted, usable)
	}
	v.refuse(v.notIn(v.here, id, g, listed))
	return permitted
}

func (v *visit) stillPermitted(held Held, zone *snapshot.Zone) (permitted []grant) {
	for _, pair := range held.Slices {
		slice := v.snap.Slice(pair.Serving)
		grants := v.grantsHeldAs(pair)
		switch {
		case len(grants) > 0:
		case v.inPLMN(slice) == nil:
			v.noteLoss(v.notInPLMN(pair.Serving, slice, unknown, false), zone)
		default:
			v.noteLoss(refusal{id: pair.Serving, reason: notSubscribed}, zone)
		}
		for _, g := range grants {
			g.basis = byPossession
			if usable, ok := v.usable(g, zone); ok {
				permitted = append(permitted, usable)
			} else {
				v.noteLoss(v.notIn(zone, pair.Serving, g, false), zone)
			}
		}
	}
	return permitted
}
