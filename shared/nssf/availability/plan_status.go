package availability

import (
	"context"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// scope returns the TAs that a filter is about, and those of them that can be spelled out whatever others report.
func (f *statusFilter) scope(snap *snapshot.Snapshot) (tas, named ident.TASet) {
	if f.AllOfSet {
		return snap.TAsOf(f.Set)
	}
	return f.TAs, f.Named
}

func (f *statusFilter) admits(set *snapshot.AMFSet) bool {
	return f.Set.IsZero() || (set != nil && set.ID == f.Set)
}

func (sub *subscription) view(snap *snapshot.Snapshot) view {
	scope, named := sub.Status.scope(snap)
	tas := visibleTAs(snap, scope, named, sub.Features)
	if sub.Status.Set.IsZero() {
		return viewOf(snap, tas, nil)
	}
	return viewOf(snap, tas, func(s *snapshot.Supporter) bool { return sub.Status.admits(s.Set) })
}

func (sub *subscription) encodeView(ctx context.Context, v view, snap *snapshot.Snapshot) ([]authorizedData, error) {
	if err := inflight.Need(ctx, min(v.size(sub.Features), sbi.MaxInflatedBytes)); err != nil {
		return nil, err
	}
	return v.encode(snap, sub.Features)
}

// othersDigest covers all that shapes the view except the subscriber's own report. It leaves out what
// lies beyond the view, since a change there does not run the subscription's job.
func (sub *subscription) othersDigest(snap *snapshot.Snapshot) string {
	if sub.AMF.IsZero() {
		return ""
	}
	scope, named := sub.Status.scope(snap)
	namesMatter := !sub.Features.Has(featureONSSAI) && !scope.Equal(named)
	// A version, since an outage that is over may have shaped the answer to the subscriber's own update.
	facts := []string{fmt.Sprint(snap.OfferVersion)}
	if snap.Lapsed > 0 {
		facts = append(facts, fmt.Sprint("lapsed ", snap.Lapsed))
	}
	note := func(tas ident.TASet, fact string) {
		if here := tas.Intersect(scope); !here.IsZero() {
			facts = append(facts, fact+" in "+here.String())
		}
	}
	for _, report := range snap.ReportsIn(scope) {
		if report.AMF == sub.AMF {
			continue
		}
		admitted := sub.Status.admits(snap.SetOf(report.AMF))
		for _, support := range report.Support {
			if admitted || namesMatter {
				note(support.TAs, fmt.Sprint(support.SNSSAIs, support.Broad, admitted))
			}
		}
		for _, nsag := range report.NSAGs {
			note(nsag.TAs, fmt.Sprint(nsag.ID, nsag.SNSSAI))
		}
	}
	// A report ends its set's declaration, in TAs that it does not name too.
	for id, tas := range snap.DeclaredWithout(sub.AMF) {
		if sub.Status.admits(&snapshot.AMFSet{ID: id}) && (sub.Status.AllOfSet || tasets.Overlap(tas, scope)) {
			facts = append(facts, fmt.Sprint(id, tas.Len()))
		}
	}
	slices.Sort(facts)
	return digestOf(facts...)
}

func (p *planner) planStatus(ctx context.Context) (err error) {
	current, others := p.sub.view(p.snap), p.sub.othersDigest(p.snap)
	digest := current.digest()
	// TS 29.531 5.3.2.5: never notify the AMF that caused the change. It has the answer to its update.
	onlyOwnChanges := others != "" && others == p.held.Others && p.held.Status != unsure
	switch {
	case digest == p.held.Status || onlyOwnChanges:
	case len(current) == 0 && !p.sub.Features.Has(featureEANAN):
		// An AMF may yet learn of the empty view from the answer to an update, so it is sent the next view.
		if !p.sub.AMF.IsZero() {
			p.held.Status = unsure
			p.unsure.Status = unsure
		}
		return nil
	default:
		p.message.Data, err = p.sub.encodeView(ctx, current, p.snap)
		if err != nil {
			return err
		}
		p.unsure.Status = unsure
	}
	p.held.Status = digest
	p.held.Others = others
	return nil
}
