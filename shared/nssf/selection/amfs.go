package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// chooseAMFs names who serves all that is allowed. A caller that can do so keeps the UE, through its
// set or by name. Otherwise it is the set with the lowest id, or else the AMFs by name.
func (v *visit) chooseAMFs(allowed *allowance) {
	able := make([]*snapshot.Supporter, 0, maxAllowed)
	var unable []*snapshot.AMFSet
	for i := range allowed.coverage {
		coverage := &allowed.coverage[i]
		if v.serves(coverage, allowed) {
			able = append(able, coverage.Supporter)
			continue
		}
		v.noteShortfall(coverage, allowed, len(unable))
		unable = append(unable, coverage.Set)
	}

	own := v.snap.SetOf(v.Caller)
	var chosen *snapshot.AMFSet
	var byName []ident.NFID
	for _, supporter := range able {
		// The UE may be sent to any AMF of a set, so a set counts only if all of them here can serve it.
		set := supporter.Set
		switch {
		case set == nil || !v.isOfServingPLMN(set) || slices.Contains(unable, set):
			byName = append(byName, v.snap.AMFsOf(supporter)...)
		case chosen == nil || set == own:
			chosen = set
		}
	}

	caller := slices.Index(byName, v.Caller)
	switch {
	case caller >= 0:
		v.result.Candidates = slices.Concat(byName[caller:caller+1], byName[:caller], byName[caller+1:])
	case chosen != nil:
		v.result.AMFSet = chosen
	default:
		v.result.Candidates = byName
	}
}

// isOfServingPLMN is false for a set that the UE's PLMN does not know by that id.
func (v *visit) isOfServingPLMN(set *snapshot.AMFSet) bool {
	if v.serving.IsZero() {
		return v.snap.Serves(set.ID.PLMN)
	}
	return set.ID.PLMN == v.serving
}

// serves judges the other access for the whole PLMN: it has a TA of its own, which the request does not name.
func (v *visit) serves(coverage *snapshot.Coverage, allowed *allowance) bool {
	for _, g := range allowed.here {
		if !coverage.Slices.Has(g.slice) {
			return false
		}
	}
	for _, g := range allowed.other {
		if !v.plmn.Supports(coverage.Supporter, g.slice) {
			return false
		}
	}
	return true
}

// oneAMFServes holds too where no AMF is known.
func (v *visit) oneAMFServes(allowed *allowance) bool {
	for i := range allowed.coverage {
		if v.serves(&allowed.coverage[i], allowed) {
			return true
		}
	}
	return len(allowed.coverage) == 0
}

// coverageFor returns the AMFs that a UE may be given. For a PLMN as a whole there may be none that
// serves any permitted slice; the UE is then taken to be in a TA for which no AMF is known.
func coverageFor(zone *snapshot.Zone, permitted []grant) []snapshot.Coverage {
	for i := range zone.Coverage {
		if countServed(&zone.Coverage[i], permitted) > 0 {
			return zone.Coverage
		}
	}
	return nil
}

// favourCaller has a cut keep what the caller serves: an update names no other AMF (TS 29.531 5.2.2.2.4).
func (v *visit) favourCaller(coverage []snapshot.Coverage, permitted []grant) []snapshot.Coverage {
	favoured := coverage
	for i := range coverage {
		served := countServed(&coverage[i], permitted)
		if served == len(permitted) {
			return coverage
		}
		if served > 0 && slices.Contains(v.snap.AMFsOf(coverage[i].Supporter), v.Caller) {
			favoured = coverage[i : i+1]
		}
	}
	return favoured
}

func countServed(coverage *snapshot.Coverage, permitted []grant) (count int) {
	for _, g := range permitted {
		if coverage.Slices.Has(g.slice) && (g.standIn == nil || coverage.Slices.Has(g.standIn)) {
			count++
		}
	}
	return count
}
