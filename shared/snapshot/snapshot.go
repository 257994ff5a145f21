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
	// OfferVersion grows with NetworkVersion, and whenever a slice goes down, comes up or changes its tenant.
	OfferVersion uint64
	// TermsVersion grows with NetworkVersion, and with each change of a tenant. Admission control follows it.
	TermsVersion uint64
	// Lapsed counts the leases that are over by the clock, and that no version has ended yet.
	Lapsed int

	tenancies tenancies
	byLease   map[string]*Slice
	byService map[network.ServiceID][]*Slice
	// nextEnd is when the first of the running leases ends, or zero.
	nextEnd time.Time

	past     past
	bySNSSAI map[ident.SNSSAI]*Slice
	byName   map[network.SliceName]*Slice
	partners map[ident.PLMN]*Partner
	// withNSAGs lists the AMFs whose reports have any.
	withNSAGs []ident.NFID

	membership
	support map[supporterKey]support
	lines   map[ident.PLMN]*line
	// wide holds a zone for each PLMN as a whole, and one for all of them at the zero PLMN.
	wide  map[ident.PLMN]*Zone
	named func() ident.TASet
	// weight is at least the bytes that the reports and the zones take.
	weight int
}

// Compile builds a snapshot. It keeps its arguments, which must not change afterwards.
func Compile(net *network.Network, states States, reports []*Report) *Snapshot {
	return compile(net, states, nil, reports)
}

func compile(net *network.Network, states States, tenants tenancies, reports []*Report) *Snapshot {
	reports = slices.SortedFunc(slices.Values(reports), func(a, b *Report) int { return a.AMF.Compare(b.AMF) })
	return (&Snapshot{Network: net, States: states, Reports: reports, tenancies: tenants}).recompiled()
}

// recompiled builds all anew from the network, the states and the reports.
func (s *Snapshot) recompiled() *Snapshot {
	next := new(*s)
	next.weight = 0
	for _, report := range next.Reports {
		next.weight += weightOfReport(report)
	}
	next.compileOffer()
	next.compileMembership()
	next.compileSupport()
	next.compileZones()
	next.named = sync.OnceValue(next.collectNamed)
	return next
}

// compileOffer makes the slices and what points to them. Zones know a slice by its index, so they can stay.
func (s *Snapshot) compileOffer() {
	s.compileSlices()
	s.compileNSAGs()
	s.compilePartners()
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
	if l := s.lines[tai.PLMN]; l != nil {
		return l.at(tai.TAC)
	}
	return nil
}

// Across returns a PLMN as a whole, in which holds whatever holds in one of its TAs. The zero PLMN
// stands for all that are served; one that is not served gives nil.
func (s *Snapshot) Across(plmn ident.PLMN) *Zone { return s.wide[plmn] }

// Zones yields the parts of tas that are in served PLMNs, in order, each with its zone.
func (s *Snapshot) Zones(tas ident.TASet) iter.Seq2[ident.TARange, *Zone] {
	return func(yield func(ident.TARange, *Zone) bool) {
		for r := range tas.Ranges() {
			l := s.lines[r.PLMN]
			if l == nil {
				continue
			}
			for part, zone := range l.within(r.TACs) {
				if !yield(part, zone) {
					return
				}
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
	for part, zone := range s.Zones(s.OfferedTAs(slice)) {
		if zone.Serving(slice, nil) != nil {
			ranges = append(ranges, part)
		}
	}
	return ident.NewTASet(ranges...)
}
