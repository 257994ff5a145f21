package selection

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Step is one thing that a decision settled, and the rule that settled it.
type Step struct {
	Subject string  `json:"subject"`
	Outcome Outcome `json:"outcome"`
	Rule    string  `json:"rule"`
}

// Outcome is what became of a step's subject.
type Outcome string

// The outcomes.
const (
	Located  Outcome = "located"
	Allowed  Outcome = "allowed"
	Kept     Outcome = "kept"
	Replaced Outcome = "replaced"
	Rejected Outcome = "rejected"
	LeftOut  Outcome = "left out"
	Targeted Outcome = "target"
	Mapped   Outcome = "mapped"
	Chosen   Outcome = "chosen"
	Passed   Outcome = "passed over"
	Referred Outcome = "referred"
)

// trace is nil unless somebody asked why. Each note checks that before it does any work.
type trace []Step

func (t *trace) addf(subject string, outcome Outcome, format string, args ...any) {
	if step := (Step{subject, outcome, fmt.Sprintf(format, args...)}); !slices.Contains(*t, step) {
		*t = append(*t, step)
	}
}

func label(slice *snapshot.Slice) string { return fmt.Sprintf("%s (%s)", slice.SNSSAI, slice.Name) }

func labelOf(snap *snapshot.Snapshot, id ident.SNSSAI) string {
	if slice := snap.Slice(id); slice != nil {
		return label(slice)
	}
	return id.String()
}

func (v *visit) notePlace() {
	if v.trace == nil {
		return
	}
	place := "no TA is given, so a slice counts if it can be had in any"
	if len(v.here.Areas) > 0 {
		place = fmt.Sprintf("TA %s is in %s", v.TAI, some(v.here.Areas))
	} else if !v.TAI.IsZero() {
		place = fmt.Sprintf("TA %s is in no area", v.TAI)
	}
	if v.result.Roaming && v.partner != nil {
		place += fmt.Sprintf("; it roams from partner %s", v.Home)
	} else if v.result.Roaming {
		place += fmt.Sprintf("; it roams from %s, which is no partner, so only standard S-NSSAIs map", v.Home)
	}
	v.trace.addf("UE", Located, "%s", place)
	if len(v.here.Coverage) == 0 {
		v.trace.addf("AMF support", Located, "none is known here, so every offered slice counts as supported; once an AMF reports, its set's entry in amfSets no longer counts")
	}
}

func (v *visit) noteRefusal(r refusal) {
	switch {
	case v.trace == nil:
	case !r.listed:
		v.trace.addf(labelOf(v.snap, r.id), LeftOut, "a default, but %s", v.describe(r))
	case v.isOnlyHere(r):
		v.trace.addf(labelOf(v.snap, r.id), Rejected, "in this TA: %s", v.describe(r))
	default:
		v.trace.addf(labelOf(v.snap, r.id), Rejected, "in the PLMN: %s", v.describe(r))
	}
}

func (v *visit) noteLoss(r refusal, zone *snapshot.Zone) {
	switch {
	case v.trace == nil:
	case zone == v.here:
		v.trace.addf(labelOf(v.snap, r.id), LeftOut, "the UE holds it, but %s", v.describe(r))
	default:
		anywhere := &visit{Request: &Request{Home: v.Home}, snap: v.snap, partner: v.partner, result: Result{Roaming: v.result.Roaming}}
		v.trace.addf(labelOf(v.snap, r.id), LeftOut, "the UE holds it on its other access, but %s", anywhere.describe(r))
	}
}

func (v *visit) noteOmission(g grant, rule string) {
	if v.trace != nil {
		v.trace.addf(label(g.slice), LeftOut, "%s", rule)
	}
}

func (v *visit) noteMapping(g grant) {
	if v.trace != nil {
		v.trace.addf(label(g.slice), Mapped, "it stands for home S-NSSAI %s", g.SNSSAI)
	}
}

var grounds = [...]string{
	byRequest:    "requested, subscribed and available here",
	byDefault:    "a default that is available here, and no requested slice is allowed",
	byPossession: "the UE holds it, and it is still subscribed and available",
}

func (v *visit) noteAdmission(g grant, as Outcome) {
	if v.trace == nil {
		return
	}
	rule := grounds[g.basis]
	if len(v.UE.Subscribed) == 0 {
		rule = "available here, and taken as subscribed: a handover sends no subscription"
	}
	if as == Kept {
		rule = "the UE holds it on its other access, which is judged for the whole PLMN; so it is in no rejected list"
	}
	if v.UE.MappingOnly {
		rule = "only the mapping is asked for, so the TA is not judged"
	}
	if as == Targeted {
		rule = "the UE can have it in another TA, to which the RAN may steer it (TS 23.501 5.3.4.3.3)"
	}
	home := ""
	if v.result.Roaming && as != Targeted {
		home = fmt.Sprintf("; its home S-NSSAI is %s", g.SNSSAI)
	}
	switch {
	case g.standIn == nil:
		v.trace.addf(label(g.slice), as, "%s%s", rule, home)
	case g.slice.Down:
		v.trace.addf(label(g.slice), Replaced, "it is down, and %s is its alternative; it stays in the NSSAI, as the AMF does the replacing%s",
			g.standIn.Name, home)
		v.trace.addf(label(g.standIn), as, "it stands in for %s (TS 23.501 5.15.19)%s", g.slice.Name, home)
	default:
		v.trace.addf(label(g.slice), as, "%s%s", rule, home)
		v.trace.addf(label(g.standIn), as, "a UE that was moved to it may stay, as %s is up for new UEs only%s", g.slice.Name, home)
	}
}

// noteUnused accounts for the subscriptions that no step has named.
func (v *visit) noteUnused() {
	if v.trace == nil || len(v.UE.Subscribed) == 0 {
		return
	}
	for _, g := range v.entitled {
		subject, rule := labelOf(v.snap, g.SNSSAI), "subscribed, but neither requested nor a default"
		if g.Default {
			rule = "a default, but not needed: a requested slice can be had"
		}
		if g.slice != nil {
			subject = label(g.slice)
		} else {
			rule = "subscribed, but " + v.describe(v.noSliceFor(g.SNSSAI, false))
		}
		if !slices.ContainsFunc(*v.trace, func(step Step) bool { return step.Subject == subject }) {
			v.trace.addf(subject, LeftOut, "%s", rule)
		}
	}
}
