package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// TS 23.501 5.15.14.
const (
	maxNSAGs        = 32
	maxNSAGsWithTAs = 4
)

// nsags lists the groups of the configured slices. Those of the UE's TA come first, so the limits drop others.
func (v *visit) nsags(configured []grant) (nsags []NSAG) {
	var groups []*snapshot.NSAG
	members := map[*snapshot.NSAG][]ident.SNSSAI{}
	for _, g := range configured {
		for _, group := range g.slice.Groups {
			if members[group] == nil {
				groups = append(groups, group)
			}
			if !slices.Contains(members[group], g.slice.SNSSAI) {
				members[group] = append(members[group], g.slice.SNSSAI)
			}
		}
	}
	rank := func(group *snapshot.NSAG) int {
		if group.TAs.Contains(v.TAI) {
			return int(group.ID)
		}
		return 256 + int(group.ID)
	}
	slices.SortStableFunc(groups, func(a, b *snapshot.NSAG) int { return rank(a) - rank(b) })

	serving, withTAs := v.servingTAs(), 0
	for _, group := range groups {
		switch tas := group.TAs.Intersect(serving); {
		case len(nsags) == maxNSAGs || tas.IsZero():
		case tas.Equal(serving):
			nsags = append(nsags, NSAG{ID: group.ID, SNSSAIs: members[group]})
		case withTAs < maxNSAGsWithTAs:
			nsags, withTAs = append(nsags, NSAG{group.ID, members[group], tas}), withTAs+1
		}
	}
	return nsags
}

func (v *visit) servingTAs() ident.TASet {
	if v.serving.IsZero() {
		return v.snap.Network.TAs(nil)
	}
	return ident.NewTASet(v.serving.TAs())
}
