package snapshot

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/internal/tasets"
)

// noteDifference adds to an entry where two snapshots differ by one AMF's report.
func noteDifference(entry *journal.Entry, before, after *Snapshot, amf ident.NFID) {
	report := after.reportOf(amf)
	old, next := before.statementsOf(before.reportOf(amf)), after.statementsOf(report)
	var parts []ident.TASet
	for statement, tas := range old {
		parts = append(parts, tasets.Differing(tas, next[statement]))
		delete(next, statement)
	}
	for _, tas := range next {
		parts = append(parts, tas)
	}
	for _, id := range before.setsMoved(amf, report) {
		entry.Sets = append(entry.Sets, id)
		// To the one other AMF that reports for a set, the declaration has ended only now, or holds again.
		if min(len(before.reporters[id]), len(after.reporters[id])) <= 1 {
			parts = append(parts, before.declared[id].tas)
		}
	}
	differing := ident.Union(parts...).Intersect(before.Network.TAs(nil))
	entry.TAs = ident.Union(entry.TAs, differing)
	if set := after.setAfter(report); !set.IsZero() {
		entry.Sets = append(entry.Sets, set)
	}
	for supporter := range after.supportersIn(differing) {
		if supporter.Set != nil {
			entry.Sets = append(entry.Sets, supporter.Set.ID)
		}
	}
	slices.SortFunc(entry.Sets, ident.AMFSetID.Compare)
	entry.Sets = slices.Compact(entry.Sets)
}

// statementsOf returns each thing that a report says, with the TAs of which it says that. The report may be nil.
func (s *Snapshot) statementsOf(report *Report) map[string]ident.TASet {
	statements := map[string]ident.TASet{}
	if report == nil {
		return statements
	}
	add := func(statement string, tas ident.TASet) {
		statements[statement] = ident.Union(statements[statement], tas)
	}
	for _, support := range report.Support {
		add(fmt.Sprint("supports", support.SNSSAIs, support.Broad, s.setAfter(report)), support.TAs)
	}
	for _, nsag := range report.NSAGs {
		add(fmt.Sprint("groups", nsag.ID, nsag.SNSSAI), nsag.TAs)
	}
	return statements
}
