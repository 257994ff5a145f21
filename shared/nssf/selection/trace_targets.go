package selection

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

func (v *visit) noteShortfall(coverage *snapshot.Coverage, allowed *allowance, earlier int) {
	if v.trace == nil || earlier >= maxNamed {
		return
	}
	var lacking []network.SliceName
	for _, g := range allowed.here {
		if !coverage.Slices.Has(g.slice) {
			lacking = append(lacking, g.slice.Name)
		}
	}
	for _, g := range allowed.other {
		if !v.plmn.Supports(coverage.Supporter, g.slice) && !slices.Contains(lacking, g.slice.Name) {
			lacking = append(lacking, g.slice.Name)
		}
	}
	if coverage.AMF.IsZero() && coverage.Set != nil {
		v.trace.addf("AMF set "+coverage.Set.ID.String(), Passed, "amfSets does not give it %s", some(lacking))
	} else {
		v.trace.addf("AMF "+coverage.AMF.String(), Passed, "its report lacks %s here", some(lacking))
	}
}

func (v *visit) noteAMFs() {
	switch set := v.result.AMFSet; {
	case v.trace == nil:
	case set != nil && set == v.snap.SetOf(v.Caller):
		v.trace.addf("AMF set "+set.ID.String(), Chosen, "the caller's own set, and it serves every allowed slice here")
	case set != nil:
		v.trace.addf("AMF set "+set.ID.String(), Chosen, "the lowest id among the sets that serve every allowed slice here")
	case len(v.result.Candidates) > 0:
		v.trace.addf("candidate AMFs", Chosen, "they serve every allowed slice here, and are in no set of this PLMN whose AMFs all do: %s",
			some(v.result.Candidates))
	default:
		v.trace.addf("AMF set", LeftOut, "no AMF is known to serve these slices here, so the caller keeps the UE")
	}
}

func (t *trace) noteFailure(snap *snapshot.Snapshot, id ident.SNSSAI, err error) {
	if t != nil {
		t.addf(labelOf(snap, id), Rejected, "%v", err)
	}
}

func (t *trace) noteReferral(referral *Referral) {
	if t != nil {
		t.addf(referral.SNSSAI.String(), Referred, "the session is home-routed, so the NSSF of %s at %s names the instance", referral.Home, referral.APIRoot)
	}
}

func (t *trace) noteInstances(slice *snapshot.Slice) {
	if t != nil {
		t.addf(label(slice), Allowed, "its instances that are up are %s", some(lists.Map(slice.Healthy, (*network.Instance).NSI)))
	}
}

func (t *trace) noteSlice(snap *snapshot.Snapshot, request *Request, asked, slice *snapshot.Slice) {
	if t == nil {
		return
	}
	const unchecked = "it is up; a session's TA is not checked, as the AMF does that at registration"
	switch v, err := newVisit(snap, request, nil); {
	case asked != slice:
		t.addf(label(asked), Replaced, "it is down, and %s is its alternative", slice.Name)
		t.addf(label(slice), Allowed, "it stands in for %s, and is available here", asked.Name)
	case snap.Network.CheckSessions && !request.FromNSSF:
		t.addf(label(slice), Allowed, "it is up, offered here and not barred, as checkSessions requires")
	case err != nil:
		t.addf(label(slice), Allowed, "%s, which would fail: %v", unchecked, err)
	case v.here.Verdict(slice, v.partner) != snapshot.Available:
		t.addf(label(slice), Allowed, "%s, which would fail: %s", unchecked, v.describeVerdict(slice, v.here.Verdict(slice, v.partner)))
	default:
		t.addf(label(slice), Allowed, unchecked)
	}
}

func (t *trace) notePick(slice *snapshot.Slice, zone *snapshot.Zone, candidates []*network.Instance, picked *network.Instance) {
	if t == nil {
		return
	}
	merit, flaw := "is up", ""
	if len(picked.Areas) == 0 {
		merit, flaw = "is up and tied to no area", "it is tied to areas that the UE is not known to be in"
	} else if zone != nil && slices.ContainsFunc(picked.Areas, func(area network.AreaName) bool { return slices.Contains(zone.Areas, area) }) {
		merit, flaw = "is up and names the UE's area", "another names the UE's area"
	}
	total := totalWeight(candidates)
	for i := range slice.Instances {
		instance := &slice.Instances[i]
		switch subject, odds := "instance "+string(instance.ID), fmt.Sprintf("%d in %d", instance.Weight, total); {
		case !slices.Contains(slice.Healthy, instance):
			t.addf(subject, Passed, "it is down")
		case !slices.Contains(candidates, instance):
			t.addf(subject, Passed, "%s", flaw)
		case instance != picked:
			t.addf(subject, Passed, "not drawn this time; its weight gives it %s", odds)
		case len(candidates) == 1:
			t.addf(subject, Chosen, "the only one that %s", merit)
		default:
			t.addf(subject, Chosen, "it %s, and was drawn by weight, %s", merit, odds)
		}
	}
}
