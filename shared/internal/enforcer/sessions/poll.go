package sessions

import (
	"context"
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Poll implements Deployment. With no activity it reads four small items and writes none, however many sessions
// there are.
func (r *Registry) Poll(ctx context.Context, activity Activity) (Marks, error) {
	snap, err := r.latest(ctx)
	if err != nil {
		return Marks{}, err
	}

	departures, err := r.leases.Departures(ctx)
	if err != nil {
		return Marks{}, err
	}

	starts, err := r.loadStarts(ctx)
	if err != nil {
		return Marks{}, err
	}

	due, _, err := r.readIndex(ctx, dueNow(), Page{}, 1)
	if err != nil {
		return Marks{}, err
	}

	// This comes last, since the enforcer sends its activity again after any failure.
	if err := r.addActivity(ctx, activity); err != nil {
		return Marks{}, err
	}

	marks := Marks{All: string(starts.Revision), Slices: map[ident.SNSSAI]SliceMark{}, Due: len(due) > 0}
	for _, slice := range snap.Slices {
		marks.Slices[slice.SNSSAI] = markOf(snap, slice, departures)
	}
	return marks, nil
}

// markOf holds all that mayStay and termsOf depend on. It has versions, since a slice may be open to UEs for a moment
// that no poll sees.
func markOf(snap *snapshot.Snapshot, slice *snapshot.Slice, departures leases.Departures) SliceMark {
	id := slice.SNSSAI
	mark := SliceMark{Mark: fmt.Sprint(slice.Pool != "", " ", snap.AddedIn(id), " ", termsOf(snap, id))}
	if slice.Down {
		mark.Mark += fmt.Sprint(" down in ", snap.OfferVersion)
	}
	if slice.Tenant != nil {
		// Any apply may have changed the `ues` of the tenant's services.
		mark.Mark += fmt.Sprint(" ", snap.NetworkVersion, " ", departures.From(id))
	}

	if instances := slice.InstancesFor(nil); len(instances) > 0 {
		mark.NRF = instances[0].NRF.Discovery
	}
	return mark
}
