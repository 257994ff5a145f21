package snapshot

import (
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// NSAG is an access stratum group in some TAs. Slices that are in it in the same TAs share one value.
type NSAG struct {
	ID  uint8
	TAs ident.TASet
}

func (s *Snapshot) compileNSAGs() {
	sets := make([]map[uint8][]ident.TASet, len(s.Slices))
	for i, slice := range s.Slices {
		sets[i] = map[uint8][]ident.TASet{}
		for _, nsag := range slice.NSAGs {
			sets[i][nsag.ID] = append(sets[i][nsag.ID], s.Network.TAs(nsag.Areas))
		}
	}
	s.withNSAGs = nil
	for _, report := range s.Reports {
		if len(report.NSAGs) > 0 {
			s.withNSAGs = append(s.withNSAGs, report.AMF)
		}
		for _, nsag := range report.NSAGs {
			if slice := s.Slice(nsag.SNSSAI); slice != nil {
				sets[slice.index][nsag.ID] = append(sets[slice.index][nsag.ID], nsag.TAs)
			}
		}
	}
	shared := map[uint8][]*NSAG{}
	for i, slice := range s.Slices {
		for _, id := range slices.Sorted(maps.Keys(sets[i])) {
			tas := ident.Union(sets[i][id]...)
			at := slices.IndexFunc(shared[id], func(known *NSAG) bool { return known.TAs.Equal(tas) })
			if at < 0 {
				at = len(shared[id])
				shared[id] = append(shared[id], &NSAG{id, tas})
			}
			slice.Groups = append(slice.Groups, shared[id][at])
		}
	}
}
