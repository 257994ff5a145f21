package snapshot

import (
	"cmp"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// past is what admission control must know of earlier networks, since its members outlive them.
// It is kept for as long as the slice that it is about.
type past struct {
	// Added has the TermsVersion that brought each slice which the first network lacked.
	Added     map[ident.SNSSAI]uint64 `json:"added,omitempty"`
	Withdrawn []mapping               `json:"withdrawnMappings,omitempty"`
}

// mapping says which of our slices serves a PLMN's value. Lists of them are sorted.
type mapping struct {
	PLMN  ident.PLMN   `json:"plmn"`
	Home  ident.SNSSAI `json:"home"`
	Slice ident.SNSSAI `json:"slice"`
	// Ours is true if the PLMN was one of our own.
	Ours bool `json:"ours,omitempty"`
}

func compareHomeValues(a, b mapping) int {
	return cmp.Or(a.PLMN.Compare(b.PLMN), a.Home.Compare(b.Home))
}

// AddedIn returns the TermsVersion since which a slice has been there with no break and no change of tenant,
// or 0 if it always has.
func (s *Snapshot) AddedIn(slice ident.SNSSAI) uint64 {
	return max(s.past.Added[slice], s.tenancies[slice].life())
}

// FormerSlices returns those that once served a PLMN's value, and no longer do.
func (s *Snapshot) FormerSlices(plmn ident.PLMN, home ident.SNSSAI) (former []ident.SNSSAI) {
	wanted := mapping{PLMN: plmn, Home: home}
	first, _ := slices.BinarySearchFunc(s.past.Withdrawn, wanted, compareHomeValues)
	for _, m := range s.past.Withdrawn[first:] {
		if compareHomeValues(m, wanted) != 0 {
			break
		}
		former = append(former, m.Slice)
	}
	return slices.Compact(former)
}

// after returns the past of next, which replaces old as the given version.
func (p past) after(old, next *network.Network, version uint64) past {
	if old == nil {
		return past{}
	}
	before, now := offerOf(old), offerOf(next)
	result := past{Added: map[ident.SNSSAI]uint64{}}
	for _, slice := range now.Slices {
		if before.Slice(slice.SNSSAI) == nil {
			result.Added[slice.SNSSAI] = version
		} else if added, known := p.Added[slice.SNSSAI]; known {
			result.Added[slice.SNSSAI] = added
		}
	}
	candidates := slices.Clone(p.Withdrawn)
	note := func(plmn ident.PLMN, home ident.SNSSAI) {
		if slice := before.sliceMeant(plmn, home); slice != nil {
			candidates = append(candidates, mapping{plmn, home, slice.SNSSAI, slices.Contains(old.PLMNs, plmn)})
		}
	}
	// A new agreement can take a standard value away from the slice that has it, so both networks' values count.
	for _, partner := range slices.Concat(before.Partners(), now.Partners()) {
		for home := range partner.Mapping {
			note(partner.PLMN, home)
		}
	}
	for _, plmn := range old.PLMNs {
		for _, slice := range before.Slices {
			note(plmn, slice.SNSSAI)
		}
	}
	withdrawn := slices.DeleteFunc(candidates, func(m mapping) bool {
		slice := now.Slice(m.Slice)
		// The UEs of a PLMN that is no longer ours look like roamers abroad, so even a standard value is lost.
		disowned := m.Ours && !slices.Contains(next.PLMNs, m.PLMN)
		return slice == nil || (slice == now.sliceMeant(m.PLMN, m.Home) && !disowned)
	})
	slices.SortFunc(withdrawn, func(a, b mapping) int {
		return cmp.Or(compareHomeValues(a, b), a.Slice.Compare(b.Slice))
	})
	result.Withdrawn = slices.Compact(withdrawn)
	return result
}

func (s *Snapshot) sliceMeant(plmn ident.PLMN, home ident.SNSSAI) *Slice {
	if slices.Contains(s.Network.PLMNs, plmn) {
		return s.Slice(home)
	}
	return s.ServingSlice(s.Partner(plmn), home)
}

// offerOf compiles a network's slices and partners, and nothing else.
func offerOf(net *network.Network) *Snapshot {
	s := &Snapshot{Network: net}
	s.compileOffer()
	return s
}
