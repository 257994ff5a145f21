// Package figures says how a slice is doing, to whoever may know: from its history, the NSACF and Prometheus.
package figures

import (
	"context"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// View is what somebody may see of a slice.
type View struct {
	Slice *snapshot.Slice
	// Lease is nil for a shared slice, and for the operator.
	Lease *leases.Lease
	// ID is how the slice is named to a vertical.
	ID contracts.SliceID
	// Figures is false for a shared slice of which only the outages may be seen.
	Figures bool

	operator bool
}

// OperatorsView is all of a slice.
func OperatorsView(slice *snapshot.Slice) View {
	return View{Slice: slice, Figures: true, operator: true}
}

// Shows reports whether a record that was made under a lease, or under none, is a part of the view.
func (v View) Shows(lease string) bool {
	if v.Lease == nil {
		return v.operator || lease == ""
	}
	return lease == v.Lease.ID
}

// Clip returns the part of a window that is in the view, and false if there is none.
func (v View) Clip(window calendar.Window) (calendar.Window, bool) {
	if v.Lease == nil {
		return window, true
	}
	term := v.Lease.Window
	if v.Lease.State == leases.Ended {
		term.End = v.Lease.EndedAt
	}
	return overlap(window, term)
}

// overlap takes an instant for a window too.
func overlap(a, b calendar.Window) (calendar.Window, bool) {
	if b.IsOverAt(a.Start) {
		return a, false
	}
	if b.Start.After(a.Start) {
		a.Start = b.Start
	}
	if a.End.IsZero() || (!b.End.IsZero() && b.End.Before(a.End)) {
		a.End = b.End
	}
	return a, a.End.IsZero() || !a.End.Before(a.Start)
}

// SoFar is Clip for what has happened by now.
func (v View) SoFar(window calendar.Window) (calendar.Window, bool) {
	clipped, inView := v.Clip(window)
	now := time.Now().UTC().Truncate(time.Millisecond)
	if !clipped.IsOverAt(now) {
		clipped.End = now
	}
	return clipped, inView && !clipped.Start.After(now)
}

// IsNamed reports whether a vertical means this slice. One whose S-NSSAI is withheld has only the name that it is told.
func (v View) IsNamed(id contracts.SliceID) bool {
	if v.ID.SNSSAI == nil {
		return id == v.ID
	}
	return id.Names(v.Slice)
}

// Viewer is a vertical, and all its views: its leases with the newest first, and then its services' own slices.
type Viewer struct {
	contracts.Set
	Vertical network.VerticalName
	leased   []View
}

// ViewerOf reads a vertical's leases.
func ViewerOf(
	ctx context.Context, ledger *leases.Ledger, set contracts.Set, vertical network.VerticalName,
) (Viewer, error) {
	viewer := Viewer{Set: set, Vertical: vertical}
	if _, known := set.Verticals[vertical]; !known {
		return viewer, nil
	}
	own, err := ledger.Of(ctx, vertical)
	slices.SortFunc(own, func(a, b *leases.Lease) int { return b.Start.Compare(a.Start) })
	for _, lease := range own {
		if lease.State == leases.Ended && lease.StartedAt.IsZero() {
			continue
		}
		slice := set.Snap.Slice(lease.SNSSAI)
		if slice == nil {
			slice = &snapshot.Slice{Slice: network.Slice{SNSSAI: lease.SNSSAI}}
		}
		id := contracts.SliceID{SNSSAI: new(sbi.WireSNSSAI(lease.SNSSAI))}
		viewer.leased = append(viewer.leased, View{Slice: slice, Lease: lease, ID: id, Figures: true})
	}
	return viewer, err
}

// Leased returns the views of the leases that touch a window, and that a service may use. With no service, all may.
func (v Viewer) Leased(service network.ServiceID, window calendar.Window) []View {
	return slices.DeleteFunc(slices.Clone(v.leased), func(view View) bool {
		_, touches := view.Clip(window)
		return !touches || (service != "" && view.Lease.Service != "" && view.Lease.Service != service)
	})
}

// Shared returns the view of a service's own slice, or with no service those of all. Those with figures come first.
func (v Viewer) Shared(service network.ServiceID) (views []View) {
	services := v.Verticals[v.Vertical].Services
	for _, id := range lists.SortedKeys(services) {
		own := services[id]
		if service != "" && id != service {
			continue
		}
		view := View{
			Slice: v.Snap.SliceNamed(own.Slice), ID: contracts.SliceID{External: string(id)}, Figures: own.Monitor,
		}
		if slices.Contains(own.Reveal, network.InfoSNSSAI) {
			view.ID = contracts.SliceID{SNSSAI: new(sbi.WireSNSSAI(view.Slice.SNSSAI))}
		}
		if view.Figures {
			views = slices.Insert(views, 0, view)
		} else {
			views = append(views, view)
		}
	}
	return views
}

// Named returns the views of one slice in a window: those of its leases, or else the best that a service has.
func (v Viewer) Named(service network.ServiceID, id contracts.SliceID, window calendar.Window) []View {
	isOther := func(view View) bool { return !view.IsNamed(id) }
	if leased := slices.DeleteFunc(v.Leased(service, window), isOther); len(leased) > 0 {
		return leased
	}
	shared := slices.DeleteFunc(v.Shared(service), isOther)
	return shared[:min(len(shared), 1)]
}
