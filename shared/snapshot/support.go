package snapshot

import (
	"cmp"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// Supporter is an AMF that has reported, or a declared set none of whose AMFs has.
type Supporter struct {
	// AMF is zero for a declared set.
	AMF ident.NFID
	// Set is nil for an AMF of no known set.
	Set *AMFSet
}

// compare puts sets first, by id, and then the AMFs of no set.
func (s *Supporter) compare(other *Supporter) int {
	switch {
	case s.Set == other.Set:
		return s.AMF.Compare(other.AMF)
	case s.Set == nil:
		return 1
	case other.Set == nil:
		return -1
	}
	return cmp.Or(s.Set.ID.Compare(other.Set.ID), s.AMF.Compare(other.AMF))
}

// AMFsOf returns the AMF that reported, or those of a declared set's amfs that have not reported another set.
func (s *Snapshot) AMFsOf(supporter *Supporter) (amfs []ident.NFID) {
	if !supporter.AMF.IsZero() || supporter.Set == nil {
		return []ident.NFID{supporter.AMF}
	}
	for _, amf := range s.declared[supporter.Set.ID].amfs {
		if s.setOf[amf] == supporter.Set {
			amfs = append(amfs, amf)
		}
	}
	return amfs
}

// Coverage is what one supporter supports in a zone.
type Coverage struct {
	*Supporter
	Slices SliceSet
}

func findCoverage(list []Coverage, supporter *Supporter) (at int, found bool) {
	return slices.BinarySearchFunc(list, supporter, func(c Coverage, wanted *Supporter) int {
		return c.compare(wanted)
	})
}

// replaceCoverage returns a list without one supporter, and with another. Either may be nil.
func replaceCoverage(list []Coverage, leaving *Supporter, next Coverage) []Coverage {
	replaced := make([]Coverage, 0, len(list)+1)
	for _, coverage := range list {
		if coverage.Supporter != leaving {
			replaced = append(replaced, coverage)
		}
	}
	if next.Supporter == nil {
		return replaced
	}
	at, _ := findCoverage(replaced, next.Supporter)
	return slices.Insert(replaced, at, next)
}

// supporterKey has the one member that names a supporter for as long as it exists.
type supporterKey struct {
	amf ident.NFID
	set ident.AMFSetID
}

// support is all that one supporter supports. The zero value is no supporter.
type support struct {
	supporter *Supporter
	layers    []layer
}

type layer struct {
	slices SliceSet
	tas    ident.TASet
}

func (s support) taSets() (sets []ident.TASet) {
	for _, l := range s.layers {
		sets = append(sets, l.tas)
	}
	return sets
}

func (s *Snapshot) compileSupport() {
	s.support = make(map[supporterKey]support, len(s.Reports)+len(s.declared))
	for id := range s.declared {
		s.keep(supporterKey{set: id}, s.declaredSupport(id))
	}
	for _, report := range s.Reports {
		s.keep(supporterKey{amf: report.AMF}, s.reportedSupport(report))
	}
}

func (s *Snapshot) keep(key supporterKey, next support) {
	if next.supporter == nil {
		delete(s.support, key)
	} else {
		s.support[key] = next
	}
}

func (s *Snapshot) declaredSupport(id ident.AMFSetID) support {
	tas, inForce := s.declaredTAs(id, ident.NFID{})
	if !inForce {
		return support{}
	}
	return support{&Supporter{Set: s.sets[id]}, []layer{{s.declared[id].slices, tas}}}
}

// reportedSupport has one layer for all the lists that come to the same slices, since each adds to an overlay's work.
func (s *Snapshot) reportedSupport(report *Report) support {
	if !report.counts() {
		return support{}
	}
	var layers []layer
	var parts [][]ident.TASet
	index := map[string]int{}
	for _, listed := range report.Support {
		matching := s.Matching(listed.SNSSAIs)
		key := matching.key()
		if _, seen := index[key]; !seen {
			index[key] = len(layers)
			layers = append(layers, layer{slices: matching})
			parts = append(parts, nil)
		}
		parts[index[key]] = append(parts[index[key]], listed.TAs)
	}
	for i := range layers {
		layers[i].tas = ident.Union(parts[i]...)
	}
	return support{&Supporter{AMF: report.AMF, Set: s.setOf[report.AMF]}, layers}
}
