package snapshot

import (
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// Partner is a home PLMN that the network file lists.
type Partner struct {
	PLMN ident.PLMN
	network.Partner
	// bars holds the empty area name for a slice that is barred everywhere.
	bars map[*Slice]map[network.AreaName]bool
}

// Partner returns a listed home PLMN, or nil.
func (s *Snapshot) Partner(home ident.PLMN) *Partner { return s.partners[home] }

// Home is Partner for a PLMN whose NSSF is to be asked. With anyPartner, that is any PLMN but ours.
func (s *Snapshot) Home(plmn ident.PLMN) *Partner {
	if s.partners[plmn] == nil && s.Network.AnyPartner && !plmn.IsZero() && !s.Serves(plmn) {
		return &Partner{PLMN: plmn}
	}
	return s.partners[plmn]
}

// Partners returns every listed home PLMN, in order.
func (s *Snapshot) Partners() []*Partner {
	return slices.SortedFunc(maps.Values(s.partners), func(a, b *Partner) int { return a.PLMN.Compare(b.PLMN) })
}

// ServingSlice returns our slice for a roamer's home S-NSSAI, or nil. By TS 23.501 5.15.6 that is
// the one agreed with the partner, or else the same value if it is a standard one. partner may be nil.
func (s *Snapshot) ServingSlice(partner *Partner, home ident.SNSSAI) *Slice {
	if partner != nil {
		if name, agreed := partner.Mapping[home]; agreed {
			return s.byName[name]
		}
	}
	if home.Standard() {
		return s.bySNSSAI[home]
	}
	return nil
}

// HomeValue is the reverse of ServingSlice: the lowest agreed value, or else a standard one that maps to itself.
func (s *Snapshot) HomeValue(partner *Partner, ours ident.SNSSAI) (home ident.SNSSAI, found bool) {
	slice := s.bySNSSAI[ours]
	if slice == nil {
		return ours, false
	}
	if partner != nil {
		for agreed, name := range partner.Mapping {
			if name == slice.Name && (!found || agreed.Compare(home) < 0) {
				home = agreed
				found = true
			}
		}
	}
	if found {
		return home, true
	}
	return ours, s.ServingSlice(partner, ours) == slice
}

func (s *Snapshot) compilePartners() {
	s.partners = make(map[ident.PLMN]*Partner, len(s.Network.Partners))
	for plmn, declared := range s.Network.Partners {
		partner := &Partner{PLMN: plmn, Partner: declared, bars: map[*Slice]map[network.AreaName]bool{}}
		for _, bar := range declared.Barred {
			slice := s.byName[bar.Slice]
			if partner.bars[slice] == nil {
				partner.bars[slice] = map[network.AreaName]bool{}
			}
			if len(bar.Areas) == 0 {
				partner.bars[slice][""] = true
			}
			for _, area := range bar.Areas {
				partner.bars[slice][area] = true
			}
		}
		s.partners[plmn] = partner
	}
}

func (p *Partner) barredAnywhere(slice *Slice) bool { return p != nil && p.bars[slice] != nil }

// BarredIn reports whether the partner's UEs are kept off a slice in the zone of a TA. p may be nil.
func (p *Partner) BarredIn(zone *Zone, slice *Slice) bool {
	if !p.barredAnywhere(slice) {
		return false
	}
	areas := p.bars[slice]
	return areas[""] || slices.ContainsFunc(zone.Areas, func(area network.AreaName) bool { return areas[area] })
}

// NSSFRoot returns the API root of the partner's NSSF: the configured one, or the name of TS 23.003 28.3.2.4.
func (p *Partner) NSSFRoot() string {
	if p.NSSF != "" {
		return p.NSSF
	}
	return "https://nssf." + p.PLMN.Domain()
}
