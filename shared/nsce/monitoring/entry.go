package monitoring

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Each figure may take a query of Prometheus, so a document's are bounded.
const (
	maxFigures = 64
	// maxLeases is how many of the leases in a window are reported on, the newest first.
	maxLeases = 8
	maxPeriod = 366 * 24 * 60 * 60
)

// entry is a MonitoringMetric, a ReportingInfo or a MonReqMetrics.
type entry struct {
	Service network.ServiceID   `json:"valServId,omitempty"`
	Slices  []contracts.SliceID `json:"netSliceIds,omitempty"`
	Wanted  []wanted            `json:"perfAnalyList"`
	Start   time.Time           `json:"startTime"`
	End     time.Time           `json:"endTime,omitzero"`
	// Seconds is 0 for one report, at the end.
	Seconds int64 `json:"repPeriodicity,omitempty"`
}

// wanted is a MonPerfAnalytics.
type wanted struct {
	Slices []contracts.SliceID `json:"monNetSliceIds,omitempty"`
	figures.Figure
}

func (e entry) window() calendar.Window { return calendar.Window{Start: e.Start, End: e.End} }

func (e entry) size() (count int) {
	for _, w := range e.Wanted {
		count += max(len(w.Slices), len(e.Slices), 1)
	}
	return count
}

func readSlices(v sbi.Value) []contracts.SliceID {
	ids := sbi.List(v, contracts.ReadSliceID)
	if len(ids) > maxFigures {
		v.TooLarge("a list may name %d slices", maxFigures)
	}
	return ids
}

func readWindow(start, end sbi.Value) calendar.Window {
	window := calendar.Window{Start: sbi.ReadTime(start), End: sbi.ReadTime(end)}
	if !window.End.IsZero() && window.End.Before(window.Start) {
		end.Failf("is before the start")
	}
	return calendar.Window{Start: window.Start.Truncate(time.Millisecond), End: window.End.Truncate(time.Millisecond)}
}

// readEntry takes no collection for a one-time request.
func readEntry(v sbi.Value, of collection) (e entry) {
	object := v.Object()
	e.Slices = readSlices(object.Get("netSliceIds"))
	e.Service = sbi.Parsed(object.NeedIf(!object.Get("netSliceIds").Present(), "valServId"), contracts.ParseServiceID)
	e.Wanted = sbi.List(object.Need("perfAnalyList"), func(v sbi.Value) (w wanted) {
		item := v.Object()
		w.Slices = readSlices(item.Get("monNetSliceIds"))
		w.Name = network.Metric(sbi.String(item.Need("metricName")))
		if w.Name == figures.Other {
			w.Custom = sbi.String(item.Need("metricCustName"))
		}
		return w
	})
	window := readWindow(object.Need("startTime"), object.NeedIf(of != jobs, "endTime"))
	e.Start = window.Start
	e.End = window.End
	if of == reports {
		e.Seconds, _ = object.Get("repPeriodicity").Int(0, maxPeriod)
	}
	return e
}

func checkSize(entries []entry) error {
	count := 0
	for _, e := range entries {
		count += e.size()
	}
	if count > maxFigures {
		return sbi.TooLarge("%d figures are asked for, counting each slice's, and %d is the most", count, maxFigures)
	}
	return nil
}

func servicesOf(entries []entry) []network.ServiceID {
	return lists.Map(entries, func(e entry) network.ServiceID { return e.Service })
}

// notYours is the same for a slice that is another's, and for one that does not exist.
func notYours(pointer string) error {
	return sbi.Problemf(http.StatusForbidden, contracts.SliceNotAllowed,
		"that slice is not your service's, and you have no lease of it in that time").About(pointer)
}

// views returns what a figure is wanted of. With no slice named, that is the service's leases, or else its own slice.
func (e entry) views(
	viewer figures.Viewer, w wanted, window calendar.Window, pointer string,
) (views []figures.View, _ error) {
	ids := w.Slices
	if ids == nil {
		ids = e.Slices
	}
	var refusal error
	for _, id := range ids {
		named := viewer.Named(e.Service, id, window)
		if len(named) == 0 {
			refusal = notYours(pointer)
		}
		views = append(views, named[:min(len(named), maxLeases)]...)
	}
	if ids == nil {
		views = viewer.Leased(e.Service, window)
		views = views[:min(len(views), maxLeases)]
	}
	if ids == nil && len(views) == 0 {
		views = viewer.Shared(e.Service)
	}
	isClosed := func(view figures.View) bool { return !view.Figures }
	if slices.ContainsFunc(views, isClosed) {
		refusal = sbi.Problemf(http.StatusForbidden, notMonitored, "the slice is shared, so its figures need the "+
			"operator's leave (monitor: true); those of a lease do not").About(pointer)
	}
	return slices.DeleteFunc(views, isClosed), refusal
}

// check refuses a slice that may not be seen, and by its name a figure that has no source.
func (e entry) check(viewer figures.Viewer, pointer string) error {
	for i, w := range e.Wanted {
		at := fmt.Sprintf("%s/perfAnalyList/%d", pointer, i)
		views, err := e.views(viewer, w, e.window(), at)
		if err != nil {
			return err
		}
		for _, view := range views {
			if !figures.HasSource(viewer.Snap.Network, view, w.Figure) {
				return sbi.Problemf(http.StatusForbidden, metricNotSupported, "nothing measures %s for this slice: "+
					"OTHER has %s and %s, and the operator can add a query for a standard metric",
					w.name(), figures.Availability.Custom, figures.Refusals.Custom).About(at)
			}
		}
	}
	return nil
}

func (w wanted) name() string { return ident.Quote(strings.TrimSpace(string(w.Name) + " " + w.Custom)) }
