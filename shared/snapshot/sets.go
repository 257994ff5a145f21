package snapshot

import (
	"iter"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// AMFSet is a set that is declared or reported. Only a declared one can have an NRF.
type AMFSet struct {
	ID  ident.AMFSetID
	NRF network.NRF
}

// declaration is what the network file says of a set.
type declaration struct {
	amfs   []ident.NFID
	slices SliceSet
	// tas is where its AMFs serve, and ownTAs the part in which the set's id holds: its own PLMN.
	tas, ownTAs ident.TASet
}

// membership says which AMF is in which set.
type membership struct {
	declared map[ident.AMFSetID]declaration
	// listedIn has the set whose amfs names an AMF.
	listedIn map[ident.NFID]*AMFSet

	sets      map[ident.AMFSetID]*AMFSet
	setOf     map[ident.NFID]*AMFSet
	reporters map[ident.AMFSetID][]ident.NFID
}

func (s *Snapshot) compileMembership() {
	s.membership = membership{
		declared:  map[ident.AMFSetID]declaration{},
		listedIn:  map[ident.NFID]*AMFSet{},
		sets:      map[ident.AMFSetID]*AMFSet{},
		reporters: map[ident.AMFSetID][]ident.NFID{},
	}
	for id, declared := range s.Network.AMFSets {
		s.sets[id] = &AMFSet{id, declared.NRF}
		s.declared[id] = s.declare(id)
		for _, amf := range declared.AMFs {
			s.listedIn[amf] = s.sets[id]
		}
	}
	s.setOf = maps.Clone(s.listedIn)
	for _, report := range s.Reports {
		s.enrol(report)
	}
}

func (s *Snapshot) declare(id ident.AMFSetID) declaration {
	declared := s.Network.AMFSets[id]
	d := declaration{amfs: declared.AMFs, tas: s.Network.TAs(declared.Areas)}
	d.ownTAs = d.tas.Intersect(ident.NewTASet(id.PLMN.TAs()))
	if len(declared.Areas) == 0 {
		d.tas = d.ownTAs
	}
	for _, slice := range s.Slices {
		if len(declared.Slices) == 0 || slices.Contains(declared.Slices, slice.Name) {
			d.slices.Add(slice)
		}
	}
	return d
}

func (m membership) clone() membership {
	m.sets = maps.Clone(m.sets)
	m.setOf = maps.Clone(m.setOf)
	m.reporters = maps.Clone(m.reporters)
	return m
}

// setAfter returns the id of the set that an AMF is in by its report, or zero. The report may be nil.
func (m membership) setAfter(report *Report) ident.AMFSetID {
	switch {
	case !report.counts():
		return ident.AMFSetID{}
	case report.Set.IsZero() && m.listedIn[report.AMF] != nil:
		return m.listedIn[report.AMF].ID
	}
	return report.Set
}

func (m membership) enrol(report *Report) {
	id := m.setAfter(report)
	if id.IsZero() {
		return
	}
	if m.sets[id] == nil {
		m.sets[id] = &AMFSet{ID: id}
	}
	m.setOf[report.AMF] = m.sets[id]
	m.reporters[id] = append(slices.Clip(m.reporters[id]), report.AMF)
}

func (m membership) withdraw(report *Report) {
	id := m.setAfter(report)
	if id.IsZero() {
		return
	}
	delete(m.setOf, report.AMF)
	if listed := m.listedIn[report.AMF]; listed != nil {
		m.setOf[report.AMF] = listed
	}
	isLeaving := func(amf ident.NFID) bool { return amf == report.AMF }
	m.reporters[id] = slices.DeleteFunc(slices.Clone(m.reporters[id]), isLeaving)
	if len(m.reporters[id]) > 0 {
		return
	}
	delete(m.reporters, id)
	if _, declared := m.declared[id]; !declared {
		delete(m.sets, id)
	}
}

// declaredTAs returns where a set's declaration holds, as if one AMF had made no report.
func (m membership) declaredTAs(id ident.AMFSetID, ignored ident.NFID) (tas ident.TASet, inForce bool) {
	d, declared := m.declared[id]
	isOther := func(amf ident.NFID) bool { return amf != ignored }
	if !declared || slices.ContainsFunc(m.reporters[id], isOther) {
		return tas, false
	}
	// In the areas of another PLMN, a UE can be sent only to the set's AMFs by name.
	belongs := func(amf ident.NFID) bool { return amf == ignored || m.setOf[amf] == m.sets[id] }
	if slices.ContainsFunc(d.amfs, belongs) {
		return d.tas, true
	}
	return d.ownTAs, true
}

// DeclaredWithout yields the sets whose declarations would hold, and where, if one AMF had made no report.
func (s *Snapshot) DeclaredWithout(amf ident.NFID) iter.Seq2[ident.AMFSetID, ident.TASet] {
	return func(yield func(ident.AMFSetID, ident.TASet) bool) {
		for id := range s.declared {
			tas, inForce := s.declaredTAs(id, amf)
			if inForce && !yield(id, tas) {
				return
			}
		}
	}
}

// SetOf returns the set of an AMF, from its report or else from the network file, or nil.
func (s *Snapshot) SetOf(amf ident.NFID) *AMFSet { return s.setOf[amf] }

// TAsOf returns where a set is declared or reported, and the part of that which its reports name one by one.
func (s *Snapshot) TAsOf(id ident.AMFSetID) (all, named ident.TASet) {
	declared, _ := s.declaredTAs(id, ident.NFID{})
	supports := []Support{{TAs: declared, Broad: true}}
	for _, amf := range s.reporters[id] {
		supports = append(supports, s.reportOf(amf).Support...)
	}
	return tasOf(supports)
}
