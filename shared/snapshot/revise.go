package snapshot

import (
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/slicefn/slicefn/shared/ident"
)

// With returns the snapshot as it would be with a report added or replaced. It costs what that report touches.
func (s *Snapshot) With(report *Report) *Snapshot { return s.revise(report.AMF, report) }

// revise removes the AMF's report if the given one is nil.
func (s *Snapshot) revise(amf ident.NFID, report *Report) *Snapshot {
	next, spliced := s.spliced(amf, report)
	if !spliced {
		return next.recompiled()
	}
	return next.reweighed()
}

// spliced gives false, and only the exported fields, if the change makes too many zones.
func (s *Snapshot) spliced(amf ident.NFID, report *Report) (*Snapshot, bool) {
	old := s.reportOf(amf)
	next := new(*s)
	if reflect.DeepEqual(old, report) {
		return next, true
	}
	next.Reports = s.reportsWith(amf, report)
	next.weight += weightOfReport(report) - weightOfReport(old)
	next.named = sync.OnceValue(next.collectNamed)
	next.support = maps.Clone(s.support)
	next.lines = maps.Clone(s.lines)
	next.wide = maps.Clone(s.wide)
	if !reflect.DeepEqual(old.nsags(), report.nsags()) {
		next.compileOffer()
	}
	moved := s.setsMoved(amf, report)
	if len(moved) > 0 {
		next.membership = s.clone()
		next.withdraw(old)
		next.enrol(report)
	}
	fits := next.replaceSupport(supporterKey{amf: amf}, next.reportedSupport(report))
	for _, id := range moved {
		before, _ := s.declaredTAs(id, ident.NFID{})
		after, _ := next.declaredTAs(id, ident.NFID{})
		if fits && !before.Equal(after) {
			fits = next.replaceSupport(supporterKey{set: id}, next.declaredSupport(id))
		}
	}
	if fits {
		next.widenAll()
	}
	return next, fits
}

// setsMoved returns the sets that an AMF leaves or joins by a report, and then the one that lists it too.
func (s *Snapshot) setsMoved(amf ident.NFID, report *Report) (sets []ident.AMFSetID) {
	left, joined := s.setAfter(s.reportOf(amf)), s.setAfter(report)
	if left == joined {
		return nil
	}
	sets = []ident.AMFSetID{left, joined}
	if listed := s.listedIn[amf]; listed != nil && !slices.Contains(sets, listed.ID) {
		sets = append(sets, listed.ID)
	}
	return slices.DeleteFunc(sets, ident.AMFSetID.IsZero)
}

func (s *Snapshot) findReport(amf ident.NFID) (at int, found bool) {
	return slices.BinarySearchFunc(s.Reports, amf, func(r *Report, wanted ident.NFID) int {
		return r.AMF.Compare(wanted)
	})
}

func (s *Snapshot) reportOf(amf ident.NFID) *Report {
	if at, found := s.findReport(amf); found {
		return s.Reports[at]
	}
	return nil
}

func (s *Snapshot) reportsWith(amf ident.NFID, report *Report) []*Report {
	at, found := s.findReport(amf)
	before, after := s.Reports[:at], s.Reports[at:]
	if found {
		after = after[1:]
	}
	if report == nil {
		return slices.Concat(before, after)
	}
	return slices.Concat(before, []*Report{report}, after)
}

// ReportsIn returns in order the reports that support something in some TAs, and all that have NSAGs.
func (s *Snapshot) ReportsIn(tas ident.TASet) (reports []*Report) {
	amfs := slices.Clone(s.withNSAGs)
	for supporter := range s.supportersIn(tas) {
		if !supporter.AMF.IsZero() {
			amfs = append(amfs, supporter.AMF)
		}
	}
	slices.SortFunc(amfs, ident.NFID.Compare)
	for _, amf := range slices.Compact(amfs) {
		reports = append(reports, s.reportOf(amf))
	}
	return reports
}

func (s *Snapshot) supportersIn(tas ident.TASet) map[*Supporter]bool {
	supporters := map[*Supporter]bool{}
	seen := map[*Zone]bool{}
	for _, zone := range s.Zones(tas) {
		if seen[zone] {
			continue
		}
		seen[zone] = true
		for i := range zone.Coverage {
			supporters[zone.Coverage[i].Supporter] = true
		}
	}
	return supporters
}
