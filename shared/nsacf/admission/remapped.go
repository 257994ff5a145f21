package admission

import (
	"context"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// leaveFormerSlices lets roamers leave where they came in, if their home value has since been mapped to
// another slice, or to none. It comes before the request's own batches.
func (s *Service) leaveFormerSlices(ctx context.Context, snap *snapshot.Snapshot, from hierarchy.Sender, r *request) error {
	var batches []*batch
	originals := map[*operation]*operation{}
	for _, o := range r.operations {
		if o.Action != quota.Decrease {
			continue
		}
		for _, slice := range snap.FormerSlices(o.Home.PLMN, o.Home.SNSSAI) {
			about := subject{id: quota.ID{SNSSAI: slice, Kind: r.kind}, slice: snap.Controlled(slice)}
			at := slices.IndexFunc(batches, func(b *batch) bool { return b.subject == about })
			if at < 0 {
				at = len(batches)
				batches = append(batches, &batch{subject: about})
			}
			o.remapped = true
			former := *o
			former.SameHomeOnly = true
			originals[&former] = o
			batches[at].operations = append(batches[at].operations, &former)
		}
	}
	if err := s.decideAll(ctx, snap, from, batches); err != nil {
		return err
	}
	// One that was found there may be in the value's present slice by another value, and must then stay.
	for former, o := range originals {
		o.SameHomeOnly = o.SameHomeOnly || former.Outcome.SameHome
	}
	return nil
}
