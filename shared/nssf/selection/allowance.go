package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/snapshot"
)

// TS 23.501 5.15.2.1.
const maxAllowed = 8

// allowance is a UE's NSSAI as it takes shape. One AMF serves the UE on both accesses, and one NSSRG
// is common to both (TS 23.501 5.15.12.1).
type allowance struct {
	here, other []grant
	groups      commonGroups
	// coverage is who may serve the UE here. With none, no AMF limits it.
	coverage []snapshot.Coverage
}

// admit adds permitted slices to one of the allowance's lists, in their order, as far as they fit.
// What it leaves out is not rejected, so the UE may ask for it again (TS 23.501 5.15.4.1.1).
func (v *visit) admit(permitted []grant, allowed *allowance, list *[]grant, as Outcome) {
	*list = slices.Grow(*list, min(len(permitted), maxAllowed))
	for _, g := range permitted {
		before := len(*list)
		*list = v.withGrant(*list, g)
		obstacle := ""
		switch {
		case len(*list) == before:
		case len(*list) > maxAllowed:
			obstacle = "an NSSAI holds at most 8 slices, and earlier ones fill it (TS 23.501 5.15.2.1)"
		case !v.oneAMFServes(allowed):
			obstacle = "no one AMF here serves it together with the slices before it (TS 29.531 5.2.2.2.2)"
		case !allowed.groups.join(g.Groups):
			v.staleUE = true
			obstacle = "it shares no NSSRG with the slices before it (TS 23.501 5.15.12.1)"
		}
		if obstacle == "" {
			v.noteAdmission(g, as)
			continue
		}
		*list = (*list)[:before]
		v.noteOmission(g, obstacle)
	}
}

// withGrant adds a slice and any alternative that stands in for it: they come and go together (TS 23.501 5.15.19).
func (v *visit) withGrant(list []grant, g grant) []grant {
	if !v.holds(list, g) {
		list = append(list, grant{Subscription: g.Subscription, slice: g.slice, basis: g.basis})
	}
	alternative := grant{Subscription: g.Subscription, slice: g.standIn, basis: byReplacement}
	if g.standIn != nil && !v.holds(list, alternative) {
		list = append(list, alternative)
	}
	return list
}

// commonGroups is the NSSRGs that all slices so far share (TS 23.501 5.15.12.1). Nil is no limit yet.
type commonGroups []string

func (c *commonGroups) join(groups []string) bool {
	if len(groups) == 0 {
		return true
	}
	if *c != nil {
		groups = slices.DeleteFunc(slices.Clone(groups), func(group string) bool { return !slices.Contains(*c, group) })
	}
	if len(groups) > 0 {
		*c = groups
	}
	return len(groups) > 0
}
