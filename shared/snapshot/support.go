package snapshot

import (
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

// Supporter is an AMF that has reported, or a declared set none of whose AMFs has.
type Supporter struct {
	// AMF is zero for a declared set.
	AMF ident.NFID
	// Set is nil for an AMF of no known set.
	Set *AMFSet
	// rank orders supporters: sets by id, then AMFs of no set.
	rank int
}

// AMFsOf returns the AMF that reported, or those of a declared set's amfs that have not reported another set.
func (s *Snapshot) AMFsOf(supporter *Supporter) (amfs []ident.NFID) {
	if !supporter.AMF.IsZero() || supporter.Set == nil {
		return []ident.NFID{supporter.AMF}
	}
	for _, amf := range s.Network.AMFSets[supporter.Set.ID].AMFs {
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

type supportLayer struct {
	Coverage
	tas ident.TASet
}

// compileSupport returns the layers of all supporters, in the order of their rank.
func (s *Snapshot) compileSupport() (layers []supportLayer) {
	sets := map[ident.AMFSetID]*AMFSet{}
	s.setOf = map[ident.NFID]*AMFSet{}
	for id, declared := range s.Network.AMFSets {
		sets[id] = &AMFSet{id, declared.NRF}
		for _, amf := range declared.AMFs {
			s.setOf[amf] = sets[id]
		}
	}
	reportsOf := map[*AMFSet][]*Report{}
	for _, report := range s.Reports {
		if !report.Set.IsZero() {
			if sets[report.Set] == nil {
				sets[report.Set] = &AMFSet{ID: report.Set}
			}
			s.setOf[report.AMF] = sets[report.Set]
		}
		reportsOf[s.setOf[report.AMF]] = append(reportsOf[s.setOf[report.AMF]], report)
	}
	for _, id := range slices.SortedFunc(maps.Keys(sets), ident.AMFSetID.Compare) {
		if set := sets[id]; len(reportsOf[set]) > 0 {
			layers = s.appendReported(layers, set, reportsOf[set])
		} else {
			layers = append(layers, s.declaredLayer(set, len(layers)))
		}
	}
	return s.appendReported(layers, nil, reportsOf[nil])
}

func (s *Snapshot) appendReported(layers []supportLayer, set *AMFSet, reports []*Report) []supportLayer {
	for _, report := range reports {
		supporter := &Supporter{AMF: report.AMF, Set: set, rank: len(layers)}
		layers = append(layers, s.reportedLayers(supporter, report)...)
	}
	return layers
}

// reportedLayers has one layer for all the lists that come to the same slices, since each layer adds to the overlay's work.
func (s *Snapshot) reportedLayers(supporter *Supporter, report *Report) (layers []supportLayer) {
	var parts [][]ident.TASet
	index := map[string]int{}
	for _, support := range report.Support {
		matching := s.Matching(support.SNSSAIs)
		key := matching.key()
		at, seen := index[key]
		if !seen {
			at, index[key] = len(layers), len(layers)
			layers, parts = append(layers, supportLayer{Coverage: Coverage{supporter, matching}}), append(parts, nil)
		}
		parts[at] = append(parts[at], support.TAs)
	}
	for i := range layers {
		layers[i].tas = ident.Union(parts[i]...)
	}
	return layers
}

func (s *Snapshot) declaredLayer(set *AMFSet, rank int) supportLayer {
	declared := s.Network.AMFSets[set.ID]
	supporter := &Supporter{Set: set, rank: rank}
	layer := supportLayer{Coverage{Supporter: supporter}, s.Network.TAs(declared.Areas)}
	// A set's id holds in its own PLMN. In the areas of another, a UE can be sent only to its AMFs by name.
	if len(declared.Areas) == 0 || len(s.AMFsOf(supporter)) == 0 {
		layer.tas = layer.tas.Intersect(ident.NewTASet(set.ID.PLMN.TAs()))
	}
	for _, slice := range s.Slices {
		if len(declared.Slices) == 0 || slices.Contains(declared.Slices, slice.Name) {
			layer.Slices.Add(slice)
		}
	}
	return layer
}
