package selection

import (
	"fmt"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

type reason int

const (
	unknown reason = iota
	unmappable
	barredEverywhere
	notSubscribed
	unavailable
)

// refusal is why one S-NSSAI cannot be had. It is put into words only if somebody will read them.
type refusal struct {
	id     ident.SNSSAI
	reason reason
	// slice and verdict say why it is unavailable.
	slice   *snapshot.Slice
	verdict snapshot.Verdict
	// listed is true for one that the UE asked for, and that so belongs in a rejected list.
	listed bool
}

func (v *visit) refuse(r refusal) {
	if !slices.ContainsFunc(v.refusals, func(known refusal) bool { return known.id == r.id }) {
		v.refusals = append(v.refusals, r)
		v.noteRefusal(r)
	}
}

// noSliceFor is the refusal of a home value that stands for no slice in the serving PLMN.
func (v *visit) noSliceFor(home ident.SNSSAI, listed bool) refusal {
	if v.result.Roaming {
		return v.notInPLMN(home, v.agreedSlice(home), unmappable, listed)
	}
	return refusal{id: home, reason: unknown, listed: listed}
}

// notInPLMN gives the bar as the reason if the PLMN has the slice, which may be nil.
func (v *visit) notInPLMN(id ident.SNSSAI, slice *snapshot.Slice, otherwise reason, listed bool) refusal {
	if slice != nil && v.plmn.Declared.Has(slice) {
		return refusal{id: id, reason: barredEverywhere, slice: slice, listed: listed}
	}
	return refusal{id: id, reason: otherwise, listed: listed}
}

func (v *visit) notIn(zone *snapshot.Zone, id ident.SNSSAI, g grant, listed bool) refusal {
	return refusal{id: id, reason: unavailable, slice: g.slice, verdict: zone.Verdict(g.slice, v.partner), listed: listed}
}

// isOnlyHere is true for a rejection in the registration area, which is that of a slice outside its time too
// (TS 23.501 5.15.16).
func (v *visit) isOnlyHere(r refusal) bool {
	return r.reason == unavailable || (r.reason == unknown && isInPool(v.snap.Slice(r.id)))
}

// listRejections leaves out what is allowed after all, as a stand-in or on the other access.
func (v *visit) listRejections() {
	for _, r := range v.refusals {
		allowed := slices.ContainsFunc(v.result.Allowed, func(held Held) bool { return held.has(r.id) })
		switch {
		case allowed || !r.listed:
		case v.isOnlyHere(r):
			v.result.RejectedInTA = append(v.result.RejectedInTA, r.id)
		default:
			v.result.RejectedInPLMN = append(v.result.RejectedInPLMN, r.id)
		}
	}
}

// A list in a message stops at maxNamed, so that its length does not follow the network's size.
const maxNamed = 8

func some[T any](list []T) string {
	names := make([]string, 0, maxNamed+1)
	for _, item := range list[:min(len(list), maxNamed)] {
		names = append(names, fmt.Sprint(item))
	}
	if len(list) > maxNamed {
		names = append(names, fmt.Sprintf("and %d more", len(list)-maxNamed))
	}
	return strings.Join(names, ", ")
}

func (v *visit) nothingFound() Refusal {
	var sentences []string
	for _, r := range v.refusals[:min(len(v.refusals), maxNamed)] {
		sentences = append(sentences, v.describe(r))
	}
	switch {
	case v.Procedure == PDNConnection || v.UE.MappingOnly:
	case len(v.UE.Subscribed) == 0 && v.Procedure == Registration && len(sentences) > 0:
	case len(v.UE.Subscribed) == 0:
		sentences = append(sentences, "the request has no subscribedNssai")
	case !slices.ContainsFunc(v.UE.Subscribed, func(s Subscription) bool { return s.Default }):
		sentences = append(sentences, "no subscribed S-NSSAI has defaultIndication, so there is none to fall back on")
	}
	return Refusal(strings.Join(sentences, ". "))
}

func (v *visit) describe(r refusal) string {
	switch r.reason {
	case unknown:
		if slice := v.snap.Slice(r.id); slice != nil {
			return notOffered(slice, "this PLMN")
		}
		return noSuchSlice(v.snap, r.id)
	case unmappable:
		if v.partner == nil {
			return fmt.Sprintf("home S-NSSAI %s cannot be mapped: PLMN %s is neither in plmns nor in partners", r.id, v.Home)
		}
		return fmt.Sprintf("home S-NSSAI %s maps to no slice of this PLMN; see partners.%s.mapping", r.id, v.Home)
	case barredEverywhere:
		return fmt.Sprintf("%s is not open to UEs of %s anywhere in this PLMN; see partners.%[2]s.barred", r.slice.SNSSAI, v.Home)
	case notSubscribed:
		if v.result.Roaming {
			return fmt.Sprintf("%s is not what any subscribed S-NSSAI maps to; see partners.%s.mapping", r.id, v.Home)
		}
		return fmt.Sprintf("%s is not among the subscribed S-NSSAIs", r.id)
	default:
		if r.id != r.slice.SNSSAI {
			return fmt.Sprintf("%s is not subscribed, and cannot stand in for %s here: %s", r.id, r.slice.SNSSAI, v.describeVerdict(r.slice, r.verdict))
		}
		return v.describeVerdict(r.slice, r.verdict)
	}
}

func (v *visit) describeVerdict(slice *snapshot.Slice, verdict snapshot.Verdict) string {
	place := "any TA"
	if !v.TAI.IsZero() {
		place = "TA " + v.TAI.String()
	}
	switch verdict {
	case snapshot.NotOffered:
		return notOffered(slice, place)
	case snapshot.Barred:
		return fmt.Sprintf("%s is not open to UEs of %s in %s; see partners.%[2]s.barred", slice.SNSSAI, v.Home, place)
	case snapshot.Down:
		return sliceDown(slice, " in "+place)
	case snapshot.Available:
		return fmt.Sprintf("a UE cannot have both in %s, where %s itself is available", place, slice.SNSSAI)
	default:
		return fmt.Sprintf("%s is offered, but no AMF supports it in %s; see amfSets and the AMFs' reports", slice.SNSSAI, place)
	}
}

func isInPool(slice *snapshot.Slice) bool { return slice != nil && slice.Pool != "" }

func notOffered(slice *snapshot.Slice, place string) string {
	switch {
	case slice.Pool == "":
		return fmt.Sprintf("%s is not offered in %s; its areas are: %s", slice.SNSSAI, place, some(slice.Areas))
	case slice.Tenant == nil:
		return fmt.Sprintf("%s is in pool %s, and nobody leases it now", slice.SNSSAI, slice.Pool)
	}
	return fmt.Sprintf("%s is not offered in %s, which is outside the area of its lease", slice.SNSSAI, place)
}

func noSuchSlice(snap *snapshot.Snapshot, id ident.SNSSAI) string {
	known := make([]ident.SNSSAI, min(len(snap.Slices), maxNamed))
	for i := range known {
		known[i] = snap.Slices[i].SNSSAI
	}
	if len(snap.Slices) > maxNamed {
		return fmt.Sprintf("%s is none of the network's %d slices", id, len(snap.Slices))
	}
	return fmt.Sprintf("%s is no slice of this network; its slices are: %s", id, some(known))
}

func sliceDown(slice *snapshot.Slice, where string) string {
	subject := label(slice)
	if len(slice.Instances) > 0 && len(slice.Healthy) == 0 {
		subject = "every instance of " + subject
	}
	if slice.Replacement == nil {
		return subject + " is down, with no alternative that is up"
	}
	return fmt.Sprintf("%s is down, and its alternative %s cannot be had%s", subject, slice.Replacement.SNSSAI, where)
}
