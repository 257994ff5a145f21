package snapshot

import (
	"slices"
	"sync"

	"github.com/slicefn/slicefn/shared/ident"
)

// tally adds up the zones of one or more PLMNs.
type tally struct {
	declared, offered SliceSet
	supported         map[*Supporter]*SliceSet
	uncovered         map[*Zone]int
}

func newTally() *tally {
	return &tally{supported: map[*Supporter]*SliceSet{}, uncovered: map[*Zone]int{}}
}

func (t *tally) add(zone *Zone) {
	t.declared.AddAll(&zone.Declared)
	t.offered.AddAll(&zone.Offered)
	for i := range zone.Coverage {
		coverage := &zone.Coverage[i]
		if t.supported[coverage.Supporter] == nil {
			t.supported[coverage.Supporter] = &SliceSet{}
		}
		declared := coverage.Slices.Within(&zone.Declared)
		t.supported[coverage.Supporter].AddAll(&declared)
	}
}

func (t *tally) count(zone *Zone, tas int) {
	if len(zone.Coverage) == 0 {
		t.uncovered[zone] += tas
	}
}

func (t *tally) widen(lines ...*line) *Zone {
	coverage := make([]Coverage, 0, len(t.supported))
	for supporter, set := range t.supported {
		coverage = append(coverage, Coverage{supporter, *set})
	}
	slices.SortFunc(coverage, func(a, b Coverage) int { return a.compare(b.Supporter) })
	return wideZone(&Zone{Declared: t.declared, Offered: t.offered}, coverage, t.uncovered, lines)
}

// wideZone returns the zone in which holds whatever holds in one TA of the lines.
func wideZone(offer *Zone, coverage []Coverage, uncovered map[*Zone]int, lines []*line) *Zone {
	var supported SliceSet
	for i := range coverage {
		supported.AddAll(&coverage[i].Slices)
	}
	for bare, tas := range uncovered {
		if tas > 0 {
			supported.AddAll(&bare.Offered)
		}
	}
	parts := sync.OnceValue(func() (zones []*Zone) {
		for _, l := range lines {
			zones = append(zones, l.zones()...)
		}
		return zones
	})
	return &Zone{
		Declared:  offer.Declared,
		Offered:   offer.Offered,
		Available: offer.Offered.Within(&supported),
		Coverage:  coverage,
		whole:     &whole{parts: parts, uncovered: uncovered},
	}
}

// widenAll sets the zone of all PLMNs together.
func (s *Snapshot) widenAll() {
	plmns := s.Network.PLMNs
	if len(plmns) == 1 {
		s.wide[ident.PLMN{}] = s.wide[plmns[0]]
		return
	}
	all := newTally()
	var lines []*line
	for _, plmn := range plmns {
		all.add(s.wide[plmn])
		for bare, tas := range s.wide[plmn].whole.uncovered {
			all.count(bare, tas)
		}
		lines = append(lines, s.lines[plmn])
	}
	s.wide[ident.PLMN{}] = all.widen(lines...)
}
