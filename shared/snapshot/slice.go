package snapshot

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/bits-and-blooms/bitset"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// Slice is a slice of the network file with its present state.
type Slice struct {
	Name network.SliceName
	network.Slice
	// Down is true if the operator took the slice down, or all its instances.
	Down bool
	// Replacement stands in for the slice while it is down. It is nil if none is named, or that one is down too.
	Replacement *Slice
	// Lingering is the alternative on which moved UEs may stay, while the slice is up for new UEs only.
	Lingering *Slice
	// Healthy lists the instances that are not down.
	Healthy []*network.Instance
	// Groups lists the slice's NSAGs, declared and reported.
	Groups []*NSAG
	// Pool is set for a slice that can be leased, and Areas then says where. Admission has the lease's maxima.
	Pool network.PoolName
	// Tenant is nil unless a lease runs. Booked is true if one is yet to start.
	Tenant *Tenant
	Booked bool

	index   uint
	general []*network.Instance
	byArea  map[network.AreaName][]*network.Instance
}

// SliceSet is a set of one snapshot's slices.
type SliceSet struct{ bits bitset.BitSet }

// Has reports whether the slice is in the set.
func (set *SliceSet) Has(slice *Slice) bool { return set.bits.Test(slice.index) }

// Add puts a slice in the set.
func (set *SliceSet) Add(slice *Slice) { set.bits.Set(slice.index) }

// AddAll puts the slices of another set in the set.
func (set *SliceSet) AddAll(other *SliceSet) { set.bits.InPlaceUnion(&other.bits) }

// Within returns the slices that are in both sets.
func (set *SliceSet) Within(other *SliceSet) SliceSet {
	return SliceSet{*set.bits.Intersection(&other.bits)}
}

// Len counts the slices.
func (set *SliceSet) Len() int { return int(set.bits.Count()) }

func (set *SliceSet) equal(other *SliceSet) bool {
	return set.bits.SymmetricDifferenceCardinality(&other.bits) == 0
}

// key is equal for sets to which the same slices were added.
func (set *SliceSet) key() string {
	var key []byte
	for _, word := range set.bits.Words() {
		key = binary.LittleEndian.AppendUint64(key, word)
	}
	return string(key)
}

// Members returns the slices of a set, in the order of their S-NSSAIs.
func (s *Snapshot) Members(set *SliceSet) (members []*Slice) {
	for index := range set.bits.EachSet() {
		members = append(members, s.Slices[index])
	}
	return members
}

// Matching returns the slices whose S-NSSAI lies in one of the ranges.
func (s *Snapshot) Matching(ranges []ident.SNSSAIRange) (set SliceSet) {
	for _, r := range ranges {
		first := ident.SNSSAI{SST: r.SST, SD: r.First}
		i := sort.Search(len(s.Slices), func(i int) bool { return s.Slices[i].SNSSAI.Compare(first) >= 0 })
		for ; i < len(s.Slices) && r.Contains(s.Slices[i].SNSSAI); i++ {
			set.Add(s.Slices[i])
		}
	}
	return set
}

func (s *Snapshot) compileSlices() {
	s.Slices = nil
	s.bySNSSAI = make(map[ident.SNSSAI]*Slice, len(s.Network.Slices))
	s.byName = make(map[network.SliceName]*Slice, len(s.Network.Slices))
	for name, declared := range s.Network.Slices {
		slice := &Slice{Name: name, Slice: declared, Down: s.States.isDown(&declared)}
		slice.indexInstances(s.States.DownInstances)
		s.Slices = append(s.Slices, slice)
		s.bySNSSAI[slice.SNSSAI] = slice
		s.byName[name] = slice
	}
	s.compileTenants()
	slices.SortFunc(s.Slices, func(a, b *Slice) int { return a.SNSSAI.Compare(b.SNSSAI) })
	for i, slice := range s.Slices {
		slice.index = uint(i)
		s.findStandIn(slice)
	}
}

// findStandIn takes the operator's choice of alternative only for the outage that it was made for.
func (s *Snapshot) findStandIn(slice *Slice) {
	state := s.States.Slices[slice.SNSSAI]
	declared := s.byName[slice.Alternative]
	chosen := declared
	if state.Alternative != nil {
		if named := s.bySNSSAI[*state.Alternative]; named != nil && named.Pool == "" {
			chosen = named
		}
	}
	switch {
	case state.Down:
		slice.Replacement = ifUp(chosen)
	case slice.Down:
		slice.Replacement = ifUp(declared)
	case state.NewUEsOnly:
		slice.Lingering = ifUp(chosen)
	}
}

func ifUp(slice *Slice) *Slice {
	if slice == nil || slice.Down {
		return nil
	}
	return slice
}

func (slice *Slice) indexInstances(down map[network.InstanceID]bool) {
	slice.byArea = map[network.AreaName][]*network.Instance{}
	for i := range slice.Instances {
		instance := &slice.Instances[i]
		if down[instance.ID] {
			continue
		}
		slice.Healthy = append(slice.Healthy, instance)
		if len(instance.Areas) == 0 {
			slice.general = append(slice.general, instance)
		}
		for _, area := range instance.Areas {
			slice.byArea[area] = append(slice.byArea[area], instance)
		}
	}
}

// InstancesFor returns the healthy instances that name one of the zone's areas; failing those, the
// ones that name no area; failing those, all. zone may be nil.
func (slice *Slice) InstancesFor(zone *Zone) (local []*network.Instance) {
	if zone != nil {
		for _, area := range zone.Areas {
			for _, instance := range slice.byArea[area] {
				if !slices.Contains(local, instance) {
					local = append(local, instance)
				}
			}
		}
	}
	switch {
	case len(local) > 0:
		return local
	case len(slice.general) > 0:
		return slice.general
	default:
		return slice.Healthy
	}
}
