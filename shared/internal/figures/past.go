package figures

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
)

// kept returns the part of a window that has passed, is in a view, and is still kept.
func kept(view View, window calendar.Window) (calendar.Window, bool) {
	window, passed := view.SoFar(window)
	window, isKept := overlap(window, calendar.Window{Start: time.Now().UTC().Add(-history.KeptFor)})
	return window, passed && isKept
}

// Record is the value of a span.
type Record interface{ LeaseID() string }

// spansOf returns those that a view shows, cut to a window.
func spansOf[T Record](
	ctx context.Context, r Reader, series history.Series[T], view View, window calendar.Window,
) ([]history.Span[T], error) {
	window, isKept := kept(view, window)
	if !isKept {
		return nil, nil
	}
	spans, err := series.Read(ctx, r.Store, view.Slice.SNSSAI, window.Start, window.End)
	for i := range spans {
		spans[i].Window, _ = overlap(window, spans[i].Window)
	}
	return slices.DeleteFunc(spans, func(span history.Span[T]) bool { return !view.Shows(span.Value.LeaseID()) }), err
}

func (r Reader) conditions(
	ctx context.Context, view View, window calendar.Window,
) ([]history.Span[history.Condition], error) {
	spans, err := spansOf(ctx, r, history.Conditions, view, window)
	if err == nil && len(spans) == 0 && view.Slice.Name != "" {
		err = history.Begin(ctx, r.Store, view.Slice.SNSSAI)
	}
	return spans, err
}

// availability is the percent of the recorded time in which a slice or its alternative served, or nil.
func availability(spans []history.Span[history.Condition]) *float64 {
	if len(spans) == 0 {
		return nil
	}
	var watched, served time.Duration
	for _, span := range spans {
		length := max(span.End.Sub(span.Start), time.Nanosecond)
		watched += length
		if span.Value.State != history.Down {
			served += length
		}
	}
	// Rounded down, so that an outage never reads as 100.
	const steps = 1000
	return new(math.Floor(float64(served)/float64(watched)*100*steps) / steps)
}

// Outage is a time in which a slice was not up.
type Outage struct {
	calendar.Window
	State history.State `json:"state"`
	Cause history.Cause `json:"cause"`
}

// Gap is a time in which no AMF supported a slice in some of its TAs.
type Gap struct {
	calendar.Window
	TAs int `json:"tas"`
}

// Full is a time at a maximum.
type Full struct {
	calendar.Window
	UEs      bool `json:"ues"`
	Sessions bool `json:"pduSessions"`
}

// Refused counts refusals. Admissions of a kind are nil unless the NSACF is asked about them.
type Refused struct {
	Selections int64  `json:"selections"`
	UEs        *int64 `json:"ues,omitempty"`
	Sessions   *int64 `json:"pduSessions,omitempty"`
	total      int64
}

func (r Reader) refused(ctx context.Context, view View, window calendar.Window) (*Refused, error) {
	counts, err := outcomes.Refused(ctx, r.Store, view.Slice.SNSSAI, window, view.Shows)
	if err != nil {
		return nil, err
	}
	load, err := history.LoadOf(ctx, r.Quotas, view.Slice)
	refused := &Refused{Selections: counts.Selections, total: counts.Sum()}
	if load.UEs != nil || counts.UEs > 0 {
		refused.UEs = &counts.UEs
	}
	if load.Sessions != nil || counts.Sessions > 0 {
		refused.Sessions = &counts.Sessions
	}
	return refused, err
}

// Troubles is what went wrong in a window. The last two are nil for a view with no figures.
type Troubles struct {
	Outages      []Outage `json:"outages"`
	LostCoverage []Gap    `json:"lostCoverage"`
	AtLimit      []Full   `json:"atLimit,omitzero"`
	Refusals     *Refused `json:"refusals,omitempty"`
}

// stretches joins the neighbours that have the same aspect, and leaves out those whose aspect is zero.
func stretches[T any, A comparable](spans []history.Span[T], aspect func(T) A) (joined []history.Span[A]) {
	var none A
	for _, span := range spans {
		value, last := aspect(span.Value), len(joined)-1
		switch {
		case value == none:
		case last >= 0 && joined[last].Value == value && joined[last].End.Equal(span.Start):
			joined[last].End = span.End
		default:
			joined = append(joined, history.Span[A]{Window: span.Window, Value: value})
		}
	}
	return joined
}

func outagesIn(spans []history.Span[history.Condition]) []Outage {
	outages := []Outage{}
	for _, span := range stretches(spans, func(c history.Condition) Outage {
		if c.State == history.Up {
			return Outage{}
		}
		return Outage{State: c.State, Cause: c.Cause}
	}) {
		outages = append(outages, Outage{span.Window, span.Value.State, span.Value.Cause})
	}
	return outages
}

// Troubles returns nil if nothing is recorded of the window, and else the part of it that is.
func (r Reader) Troubles(ctx context.Context, view View, window calendar.Window) (*Troubles, calendar.Window, error) {
	conditions, err := r.conditions(ctx, view, window)
	if err != nil || len(conditions) == 0 {
		return nil, window, err
	}
	window = calendar.Window{Start: conditions[0].Start, End: conditions[len(conditions)-1].End}
	t := &Troubles{Outages: outagesIn(conditions), LostCoverage: []Gap{}}
	for _, span := range stretches(conditions, func(c history.Condition) int { return c.Uncovered }) {
		t.LostCoverage = append(t.LostCoverage, Gap{span.Window, span.Value})
	}
	if !view.Figures {
		return t, window, nil
	}
	limits, err := spansOf(ctx, r, history.Limits, view, window)
	if err != nil {
		return nil, window, err
	}
	t.AtLimit = []Full{}
	full := func(l history.Limit) Full { return Full{UEs: l.UEs, Sessions: l.Sessions} }
	for _, span := range stretches(limits, full) {
		t.AtLimit = append(t.AtLimit, Full{span.Window, span.Value.UEs, span.Value.Sessions})
	}
	t.Refusals, err = r.refused(ctx, view, window)
	return t, window, err
}
