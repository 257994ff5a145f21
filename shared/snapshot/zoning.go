package snapshot

import (
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// compileZones overlays the PLMNs, the areas and the support, whose layers come in that order.
func (s *Snapshot) compileZones(support []supportLayer) {
	plmns, areas := s.Network.PLMNs, network.Names(s.Network.Areas)
	layers := make([]ident.TASet, 0, len(plmns)+len(areas)+len(support))
	for _, plmn := range plmns {
		layers = append(layers, ident.NewTASet(plmn.TAs()))
	}
	for _, name := range areas {
		layers = append(layers, s.Network.Areas[name].TAs())
	}
	for _, layer := range support {
		layers = append(layers, layer.tas)
	}

	everywhere, byArea, up := s.offers()
	parts := map[ident.PLMN][]*Zone{}
	s.zones = ident.NewOverlay(layers, func(over []int) *Zone {
		if over[0] >= len(plmns) {
			return nil // reported in a PLMN that is not served
		}
		zone, joined := &Zone{}, false
		zone.Declared.AddAll(&everywhere)
		for _, layer := range over[1:] {
			if layer -= len(plmns); layer < len(areas) {
				zone.Areas = append(zone.Areas, areas[layer])
				zone.Declared.AddAll(byArea[areas[layer]])
			} else {
				joined = zone.addCoverage(&support[layer-len(areas)].Coverage, joined)
			}
		}
		zone.settle(&up)
		parts[plmns[over[0]]] = append(parts[plmns[over[0]]], zone)
		return zone
	})

	s.wide = map[ident.PLMN]*Zone{}
	var all []*Zone
	for _, plmn := range plmns {
		s.wide[plmn], all = widen(parts[plmn]), append(all, parts[plmn]...)
	}
	if s.wide[ident.PLMN{}] = s.wide[plmns[0]]; len(plmns) > 1 {
		s.wide[ident.PLMN{}] = widen(all)
	}
}

func (s *Snapshot) offers() (everywhere SliceSet, byArea map[network.AreaName]*SliceSet, up SliceSet) {
	byArea = make(map[network.AreaName]*SliceSet, len(s.Network.Areas))
	for name := range s.Network.Areas {
		byArea[name] = &SliceSet{}
	}
	for _, slice := range s.Slices {
		if len(slice.Areas) == 0 {
			everywhere.Add(slice)
		}
		for _, area := range slice.Areas {
			byArea[area].Add(slice)
		}
		if !slice.Down {
			up.Add(slice)
		}
	}
	return everywhere, byArea, up
}

// addCoverage joins neighbours of one supporter, and reports whether it did. Until the last coverage
// has been joined, the zone shares its set with the layer, and must not change it.
func (z *Zone) addCoverage(next *Coverage, joined bool) bool {
	last := len(z.Coverage) - 1
	if last < 0 || z.Coverage[last].Supporter != next.Supporter {
		z.Coverage = append(z.Coverage, *next)
		return false
	}
	if !joined {
		var own SliceSet
		own.AddAll(&z.Coverage[last].Slices)
		z.Coverage[last].Slices = own
	}
	z.Coverage[last].Slices.AddAll(&next.Slices)
	return true
}
