package monitoring

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// performance is a MonitoringJob, which has Metrics, or a MonitoringSubsc.
// Everything is collected all the time, so a job only shows that its figures can be had.
type performance struct {
	Metrics  map[string]entry `json:"monMetrics,omitempty"`
	Reports  map[string]entry `json:"reqReportingList,omitempty"`
	URI      string           `json:"notifUri,omitempty"`
	Features string           `json:"suppFeat,omitempty"`
}

var escapePointer = strings.NewReplacer("~", "~0", "/", "~1")

func (s *Service) acceptPerformance(
	ctx context.Context, document string, of collection,
) (p *performance, viewer figures.Viewer, _ error) {
	var faults sbi.Faults
	object := faults.Body(document).Object()
	member, entries := "monMetrics", map[string]entry{}
	p = &performance{Metrics: entries, Features: contracts.Features(object)}
	if of == reports {
		member = "reqReportingList"
		p = &performance{Reports: entries, URI: sbi.ReadCallback(object.Need("notifUri"), s.guard), Features: p.Features}
	}
	list := object.Need(member)
	for name, value := range list.Object().Members() {
		entries[name] = readEntry(value, of)
	}
	if list.Present() && len(entries) == 0 {
		list.Failf("must have an entry")
	}
	names := lists.SortedKeys(entries)
	all := lists.Map(names, func(name string) entry { return entries[name] })
	if err := cmp.Or(faults.Err(), checkSize(all)); err != nil {
		return p, viewer, err
	}
	viewer, err := s.admit(ctx, servicesOf(all))
	for i := 0; i < len(all) && err == nil; i++ {
		err = all[i].check(viewer, "/"+member+"/"+escapePointer.Replace(names[i]))
	}
	return p, viewer, err
}

// report is a ReportingData, or with its window a MonRespRepData.
type report struct {
	Service network.ServiceID   `json:"valServId,omitempty"`
	Slices  []contracts.SliceID `json:"netSliceIds,omitempty"`
	Results []result            `json:"perfResults"`
	Start   time.Time           `json:"startTime,omitzero"`
	End     time.Time           `json:"endTime,omitzero"`
}

// result is a MonPerfAnalyRes. The standard gives its bytes no format: they are a decimal number in ASCII.
type result struct {
	wanted
	Value []byte `json:"metricValue"`
}

// measured is a report, and the part of its window that is in the views.
type measured struct {
	report
	covered calendar.Window
	// lack says why a figure is missing, if one is.
	lack error
}

// measure has a result for each figure and view that was measured.
func (s *Service) measure(
	ctx context.Context, viewer figures.Viewer, e entry, window calendar.Window,
) (made measured, _ error) {
	made.report = report{Service: e.Service, Slices: e.Slices}
	for _, w := range e.Wanted {
		views, _ := e.views(viewer, w, window, "") // what may no longer be seen is left out
		needsSource := viewer.Snap.Network.Metrics.Queries[w.Name] != ""
		answered := map[ident.SNSSAI]bool{}
		for _, view := range views {
			// A source that has failed is not waited for again.
			if needsSource && errors.Is(made.lack, figures.ErrSource) {
				break
			}
			value, err := s.figures.Measure(ctx, viewer.Snap.Network, view, w.Figure, window)
			if errors.Is(err, figures.ErrSource) {
				made.lack = err
			} else if err != nil {
				return made, err
			}
			if value != nil {
				made.add(view, w.Figure, window, *value)
				answered[view.Slice.SNSSAI] = true
			}
		}
		namesSlices := w.Slices != nil || e.Slices != nil
		isLeftOut := func(view figures.View) bool { return namesSlices && !answered[view.Slice.SNSSAI] }
		if made.lack == nil && (len(answered) == 0 || slices.ContainsFunc(views, isLeftOut)) {
			made.lack = sbi.Problemf(http.StatusForbidden, dataUnavailable,
				"%s was not measured for that slice in that time", w.name())
		}
	}
	return made, nil
}

func (m *measured) add(view figures.View, figure figures.Figure, window calendar.Window, value float64) {
	window, _ = view.SoFar(window)
	m.covered.Start = subscriptions.Earliest(m.covered.Start, window.Start)
	if window.End.After(m.covered.End) {
		m.covered.End = window.End
	}
	of := wanted{[]contracts.SliceID{view.ID}, figure}
	m.Results = append(m.Results, result{of, strconv.AppendFloat(nil, value, 'f', -1, 64)})
}

type figuresAnswer struct {
	Reports  []report `json:"perfResults"`
	Features string   `json:"suppFeat,omitempty"`
}

// request answers with all that is asked for, or not at all.
func (s *Service) request(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	entries := sbi.List(object.Need("monMetrics"), func(v sbi.Value) entry { return readEntry(v, "") })
	agreed := contracts.Features(object)
	if err := cmp.Or(faults.Err(), checkSize(entries)); err != nil {
		return err
	}
	viewer, err := s.admit(r.Context(), servicesOf(entries))
	for i := 0; i < len(entries) && err == nil; i++ {
		err = entries[i].check(viewer, fmt.Sprint("/monMetrics/", i))
	}
	if err != nil {
		return err
	}
	return respond(s, w, r, body, viewer, func(ctx context.Context) (figuresAnswer, error) {
		answer := figuresAnswer{Features: agreed}
		for _, e := range entries {
			made, err := s.measure(ctx, viewer, e, e.window())
			if err != nil || made.lack != nil {
				return answer, cmp.Or(err, made.lack)
			}
			made.Start = made.covered.Start
			made.End = made.covered.End
			answer.Reports = append(answer.Reports, made.report)
		}
		return answer, nil
	})
}

// period returns the latest of an entry's that is over, and when the next will be. Either may be zero.
// Those that were missed are skipped.
func (e entry) period(now time.Time) (last calendar.Window, next time.Time) {
	length := time.Duration(e.Seconds) * time.Second
	if length == 0 || e.End.Sub(e.Start) <= length {
		if now.Before(e.End) {
			return last, e.End
		}
		return e.window(), next
	}
	// In milliseconds, since a Duration holds only three centuries.
	endOf := func(t time.Time) time.Time {
		whole := max(t.UnixMilli()-e.Start.UnixMilli(), 0) / length.Milliseconds()
		return time.UnixMilli(e.Start.UnixMilli() + whole*length.Milliseconds()).UTC()
	}
	if !now.Before(e.End) {
		return calendar.Window{Start: endOf(e.End.Add(-time.Millisecond)), End: e.End}, next
	}
	end := endOf(now)
	if end.After(e.Start) {
		last = calendar.Window{Start: end.Add(-length), End: end}
	}
	return last, subscriptions.Earliest(end.Add(length), e.End)
}

// sourcePatience is how long an entry's last report waits for Prometheus.
const sourcePatience = 10 * time.Minute

// planReports leaves out what was not measured, and ends the subscription after its last report.
func (s *Service) planReports(ctx context.Context, viewer figures.Viewer, sub *live) (next plan, _ error) {
	ctx, cancel := context.WithTimeout(ctx, measureBudget)
	defer cancel()
	next.Unsure = sub.Held
	next.Told = held{}
	maps.Copy(next.Told, sub.Held)
	var due []report
	entries := sub.Value.Performance.Reports
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		last, later := entries[name].period(time.Now())
		next.Wake = subscriptions.Earliest(next.Wake, later)
		if !last.End.After(sub.Held[name]) {
			continue
		}
		made, err := s.measure(ctx, viewer, entries[name], last)
		if err != nil {
			return next, err
		}
		waited := min(time.Since(last.End), time.Since(sub.Value.Since))
		if later.IsZero() && errors.Is(made.lack, figures.ErrSource) && waited < sourcePatience {
			next.Wake = subscriptions.Earliest(next.Wake, time.Now().Add(min(max(waited, time.Second), time.Minute)))
			continue
		}
		next.Told[name] = last.End
		if len(made.Results) > 0 {
			due = append(due, made.report)
		}
	}
	next.Over = next.Wake.IsZero() && due == nil
	next.More = next.Wake.IsZero()
	if due == nil {
		return next, nil
	}
	var err error
	next.Body, err = json.Marshal(struct {
		ID      string   `json:"subscId"`
		Reports []report `json:"reports"`
	}{sub.ID, due})
	return next, err
}
