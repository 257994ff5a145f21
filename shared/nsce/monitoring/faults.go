package monitoring

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// faultSubscription is a FaultDiagSubsc. Each alarm is of a whole slice, so UEs narrows nothing.
type faultSubscription struct {
	URI      string              `json:"notifUri"`
	Service  network.ServiceID   `json:"valServId"`
	UEs      []network.VALUEID   `json:"valUeIds,omitempty"`
	Filters  []alarmFilter       `json:"faultDiagInfo,omitempty"`
	Slices   []contracts.SliceID `json:"netSliceIds,omitempty"`
	Features string              `json:"suppFeat,omitempty"`
}

// alarmFilter is a FaultDiagInformation. What it leaves out does not narrow it.
type alarmFilter struct {
	Type alarmType `json:"alarmType,omitempty"`
	Time struct {
		Start time.Time `json:"startTime"`
		Stop  time.Time `json:"stopTime"`
	} `json:"monitorTime,omitzero"`
}

func readFilter(v sbi.Value) (f alarmFilter) {
	object := v.Object()
	f.Type = alarmType(sbi.String(object.Get("alarmType")))
	times := object.Get("monitorTime").Object()
	window := readWindow(times.Need("startTime"), times.Need("stopTime"))
	f.Time.Start = window.Start
	f.Time.Stop = window.End
	return f
}

func (f alarmFilter) canMatch() bool {
	return slices.Contains([]alarmType{"", communications, processingError, qualityOfService}, f.Type)
}

func (s *faultSubscription) wants(a alarm, when time.Time) bool {
	return s.Filters == nil || slices.ContainsFunc(s.Filters, func(f alarmFilter) bool {
		inTime := f.Time.Stop.IsZero() || (!when.Before(f.Time.Start) && !when.After(f.Time.Stop))
		return inTime && (f.Type == "" || f.Type == a.Type)
	})
}

func (s *Service) acceptFaults(
	ctx context.Context, document string, old *subscription,
) (sub *faultSubscription, viewer figures.Viewer, _ error) {
	var faults sbi.Faults
	object := faults.Body(document).Object()
	ues := contracts.ReadUEs(object.Get("valUeIds"), "/valUeIds")
	sub = &faultSubscription{
		URI:     sbi.ReadCallback(object.Need("notifUri"), s.guard),
		Service: sbi.Parsed(object.Need("valServId"), contracts.ParseServiceID),
		UEs:     ues.IDs, Filters: sbi.List(object.Get("faultDiagInfo"), readFilter),
		Slices: readSlices(object.Get("netSliceIds")), Features: contracts.Features(object),
	}
	if err := faults.Err(); err != nil {
		return sub, viewer, err
	}
	if old != nil && old.Faults.Service != sub.Service {
		return sub, viewer, sbi.Problemf(http.StatusForbidden, sbi.ModificationNotAllowed,
			"valServId cannot be changed: make another subscription").About("/valServId")
	}
	viewer, err := s.admit(ctx, []network.ServiceID{sub.Service})
	if err != nil {
		return sub, viewer, err
	}
	return sub, viewer, cmp.Or(ues.CheckKnown(viewer.Services[sub.Service], "nothing was subscribed to"), sub.check(viewer, old))
}

// check lets a change keep a slice whose lease has ended since.
func (s *faultSubscription) check(viewer figures.Viewer, old *subscription) error {
	if s.Filters != nil && !slices.ContainsFunc(s.Filters, alarmFilter.canMatch) {
		return sbi.Problemf(http.StatusForbidden, alarmTypeNotSupported, "nothing raises %s: ask for %s, %s or %s",
			ident.Quote(string(s.Filters[0].Type)), communications, processingError, qualityOfService).About("/faultDiagInfo")
	}
	from := calendar.Window{Start: time.Now()}
	if old != nil {
		from.Start = old.Since
	}
	for i, id := range s.Slices {
		if len(viewer.Named(s.Service, id, from)) == 0 {
			return notYours(fmt.Sprint("/netSliceIds/", i))
		}
	}
	return nil
}

// views returns the slices that it is about in a window.
func (s *faultSubscription) views(viewer figures.Viewer, window calendar.Window) []figures.View {
	if service := viewer.Services[s.Service]; service == nil || service.Owner != viewer.Vertical {
		return nil
	}
	views := viewer.Leased(s.Service, window)
	if s.Slices != nil || !s.isAway(viewer) {
		views = append(views, viewer.Shared(s.Service)...)
	}
	return slices.DeleteFunc(views, func(view figures.View) bool {
		return s.Slices != nil && !slices.ContainsFunc(s.Slices, view.IsNamed)
	})
}

// isAway reports whether the service has a lease of its own, and so has no use for its shared slice.
func (s *faultSubscription) isAway(viewer figures.Viewer) bool {
	now := time.Now()
	leased := viewer.Leased(s.Service, calendar.Window{Start: now, End: now})
	return slices.ContainsFunc(leased, func(view figures.View) bool { return view.Lease.Service != "" })
}
