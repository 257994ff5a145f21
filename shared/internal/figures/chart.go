package figures

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
)

const (
	mostSteps  = 120
	maxOutages = 1000
)

// Chart is what the console and the portal draw of a slice.
type Chart struct {
	calendar.Window
	// UEs and Sessions have a point for each of some equal steps, which is nil where nothing was measured.
	UEs      []*float64 `json:"ues,omitempty"`
	Sessions []*float64 `json:"pduSessions,omitempty"`
	network.Maxima
	Outages []Outage `json:"outages"`
	// Availability is this month's so far, in percent.
	Availability *float64 `json:"availability,omitempty"`
	// Trouble says why the load is missing.
	Trouble string `json:"trouble,omitempty"`
}

// steps divides a window evenly, into whole seconds. It leaves out what is over at the start.
type steps struct {
	calendar.Window
	count  int
	length time.Duration
}

func stepsOf(window calendar.Window) steps {
	whole := window.End.Sub(window.Start)
	length := max((whole / mostSteps).Truncate(time.Second), time.Second)
	count := max(int(whole/length), 1)
	window.Start = window.End.Add(-time.Duration(count) * length)
	return steps{window, count, length}
}

func (s steps) indexOf(t time.Time) int { return min(max(int(t.Sub(s.Start)/s.length), 0), s.count-1) }

// Chart covers the last hours of a view. For a lease that has ended, those are the hours before its end.
func (r Reader) Chart(ctx context.Context, net *network.Network, view View, hours int) (Chart, error) {
	whole, _ := view.SoFar(calendar.Window{Start: time.Now().Add(-history.KeptFor)})
	window, _ := kept(view, calendar.Window{Start: whole.End.Add(-time.Duration(hours) * time.Hour)})
	chart := Chart{Window: window}
	month, err := r.conditions(ctx, view, calendar.Window{Start: meter.MonthOf(time.Now())})
	if err != nil {
		return chart, err
	}
	shown, err := r.conditions(ctx, view, window)
	outages := outagesIn(shown)
	chart.Outages = outages[max(len(outages)-maxOutages, 0):]
	if err != nil || !view.Figures {
		return chart, err
	}
	chart.Availability = availability(month)
	err = r.addLoad(ctx, net, view, &chart)
	if errors.Is(err, ErrSource) {
		chart.Trouble = err.Error()
		return chart, nil
	}
	return chart, err
}

func (r Reader) addLoad(ctx context.Context, net *network.Network, view View, chart *Chart) error {
	samples, err := spansOf(ctx, r, history.Loads, view, chart.Window)
	if err != nil {
		return err
	}
	last, err := r.loadAtEnd(ctx, view, chart.Window)
	if err != nil {
		return err
	}
	chart.Maxima = last.Maxima
	atEnd := calendar.Window{Start: chart.End, End: chart.End}
	samples = append(samples, history.Span[history.Load]{Window: atEnd, Value: last})
	s := stepsOf(chart.Window)
	chart.UEs = peaks(s, samples, func(l history.Load) *int64 { return l.UEs })
	chart.Sessions = peaks(s, samples, func(l history.Load) *int64 { return l.Sessions })
	if net.Metrics.Queries[network.RegisteredUEs] != "" {
		chart.UEs, err = r.prometheus(net).over(ctx, network.RegisteredUEs, view, s)
	}
	if net.Metrics.Queries[network.PDUSessions] != "" {
		chart.Sessions = nil
		if err == nil {
			chart.Sessions, err = r.prometheus(net).over(ctx, network.PDUSessions, view, s)
		}
	}
	return err
}

// peaks returns the highest sample of each step.
func peaks(s steps, samples []history.Span[history.Load], count func(history.Load) *int64) []*float64 {
	points := make([]*float64, s.count)
	for _, sample := range samples {
		value := asFloat(count(sample.Value))
		for i := s.indexOf(sample.Start); value != nil && i <= s.indexOf(sample.End); i++ {
			points[i] = new(max(*value, *cmp.Or(points[i], value)))
		}
	}
	return points
}

// ParseHours reads how far back a chart goes.
func ParseHours(text string) (int, error) {
	const most = int(history.KeptFor / time.Hour)
	hours, err := strconv.Atoi(text)
	if err != nil || hours < 1 || hours > most {
		return 0, fmt.Errorf("must be a whole number from 1 to %d", most)
	}
	return hours, nil
}

// DefaultHours is how far back a chart goes unless it is told.
const DefaultHours = 24
