package availability

import (
	"fmt"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

func (f *statusFilter) scope(snap *snapshot.Snapshot) ident.TASet {
	if f.AllOfSet {
		return snap.Network.TAs(nil)
	}
	return f.TAs
}

func (f *statusFilter) admits(set *snapshot.AMFSet) bool {
	return f.Set.IsZero() || (set != nil && set.ID == f.Set)
}

func (sub *subscription) view(snap *snapshot.Snapshot) view {
	tas := visibleTAs(snap, sub.Status.scope(snap), sub.Status.Named, sub.Features)
	if sub.Status.Set.IsZero() {
		return viewOf(snap, tas, nil)
	}
	return viewOf(snap, tas, func(s *snapshot.Supporter) bool { return sub.Status.admits(s.Set) })
}

// othersDigest covers all that shapes the view except the subscriber's own report.
func (sub *subscription) othersDigest(snap *snapshot.Snapshot) string {
	if sub.AMF.IsZero() {
		return ""
	}
	d, scope := newDigest(), sub.Status.scope(snap)
	// A version, since an outage that is over may have shaped the answer to the subscriber's own update.
	d.add(fmt.Sprint(snap.OfferVersion))
	// A report ends its set's declaration, in TAs that it does not name too.
	superseded := map[ident.AMFSetID]bool{}
	for _, report := range snap.Reports {
		if report.AMF == sub.AMF {
			continue
		}
		if set := snap.SetOf(report.AMF); set != nil {
			if _, declared := snap.Network.AMFSets[set.ID]; declared {
				superseded[set.ID] = true
			}
		}
		for _, support := range report.Support {
			if tas := support.TAs.Intersect(scope); !tas.IsZero() {
				d.add(tas.String(), fmt.Sprint(support.SNSSAIs, support.Broad, sub.Status.admits(snap.SetOf(report.AMF))))
			}
		}
		for _, nsag := range report.NSAGs {
			if tas := nsag.TAs.Intersect(scope); !tas.IsZero() {
				d.add(tas.String(), fmt.Sprint(nsag.ID, nsag.SNSSAI))
			}
		}
	}
	d.add(fmt.Sprint(slices.SortedFunc(maps.Keys(superseded), ident.AMFSetID.Compare)))
	return d.String()
}

func (p *planner) planStatus() (err error) {
	current, others := p.sub.view(p.snap), p.sub.othersDigest(p.snap)
	digest := current.digest()
	// TS 29.531 5.3.2.5: never notify the AMF that caused the change. It has the answer to its update.
	onlyOwnChanges := others != "" && others == p.told.Others && p.told.Status != unsure
	switch {
	case digest == p.told.Status || onlyOwnChanges:
	case len(current) == 0 && !p.sub.Features.Has(featureEANAN):
		// An AMF may yet learn of the empty view from the answer to an update, so it is sent the next view.
		if !p.sub.AMF.IsZero() {
			p.told.Status, p.unsure.Status = unsure, unsure
		}
		return nil
	default:
		if p.message.Data, err = current.encode(p.snap, p.sub.Features); err != nil {
			return err
		}
		p.unsure.Status = unsure
	}
	p.told.Status, p.told.Others = digest, others
	return nil
}
