package snapshot

import (
	"maps"

	"github.com/slicefn/slicefn/shared/ident"
)

// splice replaces one supporter's support in the zones of one PLMN. It visits only that supporter's TAs.
type splice struct {
	snap              *Snapshot
	leaving, arriving *Supporter

	line      *line
	uncovered map[*Zone]int
	// across is what the arriving supporter supports in the PLMN as a whole, or nil if it is not there.
	across *SliceSet
	made   map[zoneChange]*Zone
	weight int
}

// zoneChange has no slices where the supporter only leaves.
type zoneChange struct {
	zone   *Zone
	slices *SliceSet
}

// replaceSupport reports false, and leaves the snapshot unusable, if the new zones alone pass maxWeight.
func (s *Snapshot) replaceSupport(key supporterKey, next support) bool {
	old := s.support[key]
	if old.supporter != nil && next.supporter != nil && *old.supporter == *next.supporter {
		next.supporter = old.supporter // so that the zones in which nothing changes can stay
	}
	s.keep(key, next)
	visited := ident.Union(append(old.taSets(), next.taSets()...)...)
	supported := ident.NewOverlay(append(next.taSets(), visited), func(over []int) (joined *SliceSet) {
		for _, index := range over[:len(over)-1] {
			if joined == nil {
				joined = &SliceSet{}
			}
			joined.AddAll(&next.layers[index].slices)
		}
		return joined
	})
	for _, plmn := range s.Network.PLMNs {
		here := visited.Intersect(ident.NewTASet(plmn.TAs()))
		change := splice{snap: s, leaving: old.supporter, arriving: next.supporter}
		if !here.IsZero() && !change.run(plmn, supported, here) {
			return false
		}
	}
	return true
}

func (p *splice) run(plmn ident.PLMN, supported ident.Overlay[*SliceSet], tas ident.TASet) bool {
	oldLine, oldWide := p.snap.lines[plmn], p.snap.wide[plmn]
	p.line = oldLine.copy()
	p.uncovered = maps.Clone(oldWide.whole.uncovered)
	p.made = map[zoneChange]*Zone{}
	for stretch, slices := range supported.Within(tas) {
		for part, zone := range oldLine.within(stretch.TACs) {
			p.replace(part.TACs, zoneChange{zone, slices})
			if p.weight > maxWeight {
				return false
			}
		}
	}
	var across Coverage
	if p.across != nil {
		across = Coverage{p.arriving, *p.across}
	}
	coverage := replaceCoverage(oldWide.Coverage, p.leaving, across)
	p.snap.lines[plmn] = p.line
	p.snap.wide[plmn] = wideZone(oldWide, coverage, p.uncovered, []*line{p.line})
	p.snap.weight += p.weight
	return true
}

func (p *splice) replace(tacs ident.TACRange, change zoneChange) {
	if p.made[change] == nil {
		p.made[change] = p.zoneAfter(change)
	}
	old, next := change.zone, p.made[change]
	if next == old {
		return
	}
	p.line.assign(tacs, next)
	if len(old.Coverage) == 0 {
		p.uncovered[old] -= tacs.Len()
	}
	if len(next.Coverage) == 0 {
		p.uncovered[next] += tacs.Len()
	}
}

func (p *splice) zoneAfter(change zoneChange) *Zone {
	var coverage Coverage
	if change.slices != nil {
		coverage = Coverage{p.arriving, *change.slices}
		if p.across == nil {
			p.across = &SliceSet{}
		}
		declared := change.slices.Within(&change.zone.Declared)
		p.across.AddAll(&declared)
	}
	next := change.zone.bare.covered(replaceCoverage(change.zone.Coverage, p.leaving, coverage))
	if next.sameAs(change.zone) {
		return change.zone
	}
	p.weight += p.snap.weightOfZone(next)
	return next
}
