package admission

import (
	"context"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// leaveFormerSlices lets members leave where they came in, if their home value has since been mapped to
// another slice, or to none. It comes before the request's own batches.
func (s *Service) leaveFormerSlices(
	ctx context.Context, snap *snapshot.Snapshot, from hierarchy.Sender, r *request,
) error {
	var remapped []*operation
	for _, o := range r.operations {
		o.remapped = o.Action == quota.Decrease && len(snap.FormerSlices(o.Home.PLMN, o.Home.SNSSAI)) > 0
		if o.remapped {
			remapped = append(remapped, o)
		}
	}
	// Another NF's sole entry goes only if the caller has none anywhere: the UE may have moved to that NF since.
	for _, ownEntryOnly := range []bool{true, false} {
		batches, originals := formerBatches(snap, r.kind, remapped, ownEntryOnly)
		if err := s.decideAll(ctx, snap, from, batches); err != nil {
			return err
		}
		for former, o := range originals {
			// One that was found there may be in the value's present slice by another value, and must then stay.
			o.SameHomeOnly = o.SameHomeOnly || former.Outcome.SameHome
			o.OwnEntryOnly = o.OwnEntryOnly || former.Outcome.OwnEntry
		}
		remapped = slices.DeleteFunc(remapped, func(o *operation) bool { return o.OwnEntryOnly || !o.SameHomeOnly })
	}
	return nil
}

// formerBatches has a copy of each decrease for each slice that once served its value.
func formerBatches(
	snap *snapshot.Snapshot, kind quota.Kind, decreases []*operation, ownEntryOnly bool,
) (batches []*batch, originals map[*operation]*operation) {
	originals = map[*operation]*operation{}
	for _, o := range decreases {
		for _, slice := range snap.FormerSlices(o.Home.PLMN, o.Home.SNSSAI) {
			about := subject{id: quota.ID{SNSSAI: slice, Kind: kind}, slice: snap.Controlled(slice)}
			at := slices.IndexFunc(batches, func(b *batch) bool { return b.subject == about })
			if at < 0 {
				at = len(batches)
				batches = append(batches, &batch{subject: about})
			}
			former := *o
			former.SameHomeOnly = true
			former.OwnEntryOnly = ownEntryOnly
			originals[&former] = o
			batches[at].operations = append(batches[at].operations, &former)
		}
	}
	return batches, originals
}
