package snapshot

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
)

// zoner makes the zones of a snapshot from an overlay, whose layers are the PLMNs, the areas,
// the leases and the support, in that order.
type zoner struct {
	snap   *Snapshot
	plmns  []ident.PLMN
	areas  []network.AreaName
	leased []*Slice
	// coverage is that of each layer of support.
	coverage []Coverage

	everywhere, up SliceSet
	byArea         map[network.AreaName]*SliceSet

	bare  map[string]*Zone
	tally map[ident.PLMN]*tally
}

func (s *Snapshot) compileZones() {
	z := &zoner{
		snap: s, plmns: s.Network.PLMNs, areas: lists.SortedKeys(s.Network.Areas),
		bare: map[string]*Zone{}, tally: map[ident.PLMN]*tally{},
	}
	z.findOffers()
	s.lines = map[ident.PLMN]*line{}
	for _, plmn := range z.plmns {
		z.tally[plmn] = newTally()
		s.lines[plmn] = newLine(plmn)
	}
	for part, zone := range ident.Sweep(z.layers(), z.zoneOf) {
		if zone != nil {
			s.lines[part.PLMN].starts.Load(part.TACs.First, zone)
			z.tally[part.PLMN].count(zone, part.TACs.Len())
		}
	}
	s.wide = map[ident.PLMN]*Zone{}
	for _, plmn := range z.plmns {
		s.wide[plmn] = z.tally[plmn].widen(s.lines[plmn])
	}
	s.widenAll()
}

func (z *zoner) findOffers() {
	z.byArea = make(map[network.AreaName]*SliceSet, len(z.areas))
	for _, name := range z.areas {
		z.byArea[name] = &SliceSet{}
	}
	for _, slice := range z.snap.Slices {
		switch {
		case slice.Tenant != nil:
			z.leased = append(z.leased, slice)
		case slice.Pool != "":
		case len(slice.Areas) == 0:
			z.everywhere.Add(slice)
		default:
			for _, area := range slice.Areas {
				z.byArea[area].Add(slice)
			}
		}
		if !slice.Down {
			z.up.Add(slice)
		}
	}
}

func (z *zoner) layers() (layers []ident.TASet) {
	for _, plmn := range z.plmns {
		layers = append(layers, ident.NewTASet(plmn.TAs()))
	}
	for _, name := range z.areas {
		layers = append(layers, z.snap.Network.Areas[name].TAs())
	}
	for _, slice := range z.leased {
		layers = append(layers, z.snap.OfferedTAs(slice))
	}
	inOrder := func(a, b support) int { return a.supporter.compare(b.supporter) }
	for _, s := range slices.SortedFunc(maps.Values(z.snap.support), inOrder) {
		for _, l := range s.layers {
			layers = append(layers, l.tas)
			z.coverage = append(z.coverage, Coverage{s.supporter, l.slices})
		}
	}
	return layers
}

// zoneOf returns nil for what is reported in a PLMN that is not served.
func (z *zoner) zoneOf(over []int) *Zone {
	if over[0] >= len(z.plmns) {
		return nil
	}
	firstSupport := len(z.plmns) + len(z.areas) + len(z.leased)
	split, _ := slices.BinarySearch(over, firstSupport)
	var coverage []Coverage
	for _, index := range over[split:] {
		coverage = appendCoverage(coverage, z.coverage[index-firstSupport])
	}
	zone := z.bareZone(over[:split]).covered(coverage)
	z.tally[z.plmns[over[0]]].add(zone)
	z.snap.weight += z.snap.weightOfZone(zone)
	return zone
}

// appendCoverage joins neighbours of one supporter in a new set, since theirs belong to the layers.
func appendCoverage(list []Coverage, next Coverage) []Coverage {
	last := len(list) - 1
	if last < 0 || list[last].Supporter != next.Supporter {
		return append(list, next)
	}
	var joined SliceSet
	joined.AddAll(&list[last].Slices)
	joined.AddAll(&next.Slices)
	list[last].Slices = joined
	return list
}

// bareZone returns the zone of a PLMN, some areas and some leases in which no AMF is known.
func (z *zoner) bareZone(over []int) *Zone {
	var key []byte
	for _, index := range over {
		key = binary.AppendUvarint(key, uint64(index))
	}
	if known := z.bare[string(key)]; known != nil {
		return known
	}
	zone := &Zone{}
	zone.bare = zone
	zone.Declared.AddAll(&z.everywhere)
	firstLease := len(z.plmns) + len(z.areas)
	for _, index := range over[1:] {
		if index >= firstLease {
			zone.Declared.Add(z.leased[index-firstLease])
			continue
		}
		area := z.areas[index-len(z.plmns)]
		zone.Areas = append(zone.Areas, area)
		zone.Declared.AddAll(z.byArea[area])
	}
	zone.Offered = zone.Declared.Within(&z.up)
	// Where nothing is reported or declared, every offered slice counts as supported.
	zone.Available = zone.Offered
	z.bare[string(key)] = zone
	return zone
}
