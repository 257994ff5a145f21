// Package snapshot says what is available where. It compiles the network, the operator's states and
// the AMFs' reports into an immutable index, and keeps that index in step with the store.
package snapshot

import (
	"cmp"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// Snapshot is immutable and safe for concurrent use. No look-up in it scans the network.
type Snapshot struct {
	// Network has no verticals: they are stored apart, so that selection never loads them.
	Network *network.Network
	States  States
	// Reports is in the order of the AMFs' ids.
	Reports []*Report
	// Reported is when each AMF's report last changed.
	Reported map[ident.NFID]time.Time
	// Slices is in the order of S-NSSAIs.
	Slices []*Slice
	// Removed lists what recent applies took away, and none has brought back.
	Removed []Removal
	// InstanceID is this deployment's own NF instance id.
	InstanceID ident.NFID
	// NetworkVersion grows with each apply that changes the network or its verticals.
	NetworkVersion uint64
	// OfferVersion grows with NetworkVersion, and whenever a slice goes down or comes up.
	OfferVersion uint64

	bySNSSAI map[ident.SNSSAI]*Slice
	byName   map[network.SliceName]*Slice
	partners map[ident.PLMN]*Partner
	setOf    map[ident.NFID]*AMFSet
	zones    ident.Overlay[*Zone]
	// wide holds a zone for each PLMN as a whole, and one for all of them at the zero PLMN.
	wide  map[ident.PLMN]*Zone
	named func() ident.TASet
}

// Compile builds a snapshot. It keeps its arguments, which must not change afterwards.
func Compile(net *network.Network, states States, reports []*Report) *Snapshot {
	s := &Snapshot{Network: net, States: states}
	s.Reports = slices.SortedFunc(slices.Values(reports), func(a, b *Report) int { return a.AMF.Compare(b.AMF) })
	s.compileSlices()
	s.compileNSAGs()
	s.compilePartners()
	s.compileZones(s.compileSupport())
	s.named = sync.OnceValue(s.collectNamed)
	return s
}

// With returns the snapshot as it would be with a report added or replaced.
func (s *Snapshot) With(report *Report) *Snapshot {
	others := slices.DeleteFunc(slices.Clone(s.Reports), func(r *Report) bool { return r.AMF == report.AMF })
	return Compile(s.Network, s.States, append(others, report))
}

// Slice returns the slice with an S-NSSAI, or nil.
func (s *Snapshot) Slice(id ident.SNSSAI) *Slice { return s.bySNSSAI[id] }

// SliceNamed returns the slice with a name, or nil.
func (s *Snapshot) SliceNamed(name network.SliceName) *Slice { return s.byName[name] }

// Controlled returns the slice with an S-NSSAI if it is subject to admission control, or nil.
func (s *Snapshot) Controlled(id ident.SNSSAI) *Slice {
	if slice := s.bySNSSAI[id]; slice != nil && slice.Admission != nil {
		return slice
	}
	return nil
}

// NSACFID returns the NSACF's own NF instance id.
func (s *Snapshot) NSACFID() ident.NFID {
	return cmp.Or(s.Network.NSACF.ID, s.InstanceID.Derive("nsacf"))
}

// Serves reports whether plmn is one of ours.
func (s *Snapshot) Serves(plmn ident.PLMN) bool { return !plmn.IsZero() && s.wide[plmn] != nil }

// At returns the zone of a TA, or nil if its PLMN is not served.
func (s *Snapshot) At(tai ident.TAI) *Zone {
	zone, _ := s.zones.At(tai)
	return zone
}

// Across returns a PLMN as a whole, in which holds whatever holds in one of its TAs. The zero PLMN
// stands for all that are served; one that is not served gives nil.
func (s *Snapshot) Across(plmn ident.PLMN) *Zone { return s.wide[plmn] }

// SetOf returns the set of an AMF, from its report or else from the network file, or nil.
func (s *Snapshot) SetOf(amf ident.NFID) *AMFSet { return s.setOf[amf] }

// Zones yields the parts of tas that are in served PLMNs, in order, each with its zone.
func (s *Snapshot) Zones(tas ident.TASet) iter.Seq2[ident.TARange, *Zone] {
	return func(yield func(ident.TARange, *Zone) bool) {
		for part, zone := range s.zones.Within(tas) {
			if zone != nil && !yield(part, zone) {
				return
			}
		}
	}
}

// AvailableTAs returns where a slice is available.
func (s *Snapshot) AvailableTAs(slice *Slice) ident.TASet {
	if slice.Down {
		return ident.TASet{}
	}
	return s.ServedTAs(slice)
}

// ServedTAs returns where a UE of the slice is served, by the slice or by its replacement.
func (s *Snapshot) ServedTAs(slice *Slice) ident.TASet {
	var ranges []ident.TARange
	for part, zone := range s.Zones(s.Network.TAs(slice.Areas)) {
		if zone.Serving(slice, nil) != nil {
			ranges = append(ranges, part)
		}
	}
	return ident.NewTASet(ranges...)
}
