package figures

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// Figure is a metric of TS 29.435. Custom is set for OTHER.
type Figure struct {
	Name   network.Metric `json:"metricName"`
	Custom string         `json:"metricCustName,omitempty"`
}

// Other is the name of the figures that are ours.
const Other network.Metric = "OTHER"

// Those figures.
var (
	Availability = Figure{Other, "availability"}
	Refusals     = Figure{Other, "refusals"}
)

// A window that ended this recently gets the counts as they are, and not the last sample.
const recent = 5 * time.Second

// Reader works the figures out.
type Reader struct {
	Store  store.Store
	Quotas *quota.Quotas
	// Peers calls the operator's Prometheus.
	Peers sbi.Doer
}

// NewReader returns the reader on a platform.
func NewReader(p platform.Platform) Reader { return Reader{p.Store, p.Quotas, p.Peers(catalog.NSCE)} }

func (v View) maxima() network.Maxima {
	switch {
	case v.Lease != nil:
		return v.Lease.Maxima
	case v.Slice.Admission != nil:
		return v.Slice.Admission.Maxima
	}
	return network.Maxima{}
}

// HasSource reports whether anything could measure a figure of a slice.
func HasSource(net *network.Network, view View, figure Figure) bool {
	isCounted := view.Lease != nil || view.Slice.Admission != nil
	switch {
	case figure.Name == Other:
		return figure == Availability || figure == Refusals
	case net.Metrics.Queries[figure.Name] != "":
		return true
	case figure.Name == network.RegisteredUEs, figure.Name == network.PDUSessions:
		return isCounted
	case figure.Name == network.LoadLevel:
		return view.maxima() != network.Maxima{}
	}
	return false
}

// Measure returns nil for what was not measured. Availability and refusals are of the whole window,
// and the others as they were at its end.
func (r Reader) Measure(
	ctx context.Context, net *network.Network, view View, figure Figure, window calendar.Window,
) (*float64, error) {
	window, passed := view.SoFar(window)
	switch {
	case !passed || !HasSource(net, view, figure):
		return nil, nil
	case figure == Availability:
		spans, err := r.conditions(ctx, view, window)
		return availability(spans), err
	case figure == Refusals:
		troubles, _, err := r.Troubles(ctx, view, window)
		if troubles == nil {
			return nil, err
		}
		return new(float64(troubles.Refusals.total)), err
	case net.Metrics.Queries[figure.Name] != "":
		return r.prometheus(net).at(ctx, figure.Name, view, window)
	}
	load, err := r.loadAtEnd(ctx, view, window)
	switch {
	case err != nil:
		return nil, err
	case figure.Name == network.RegisteredUEs:
		return asFloat(load.UEs), nil
	case figure.Name == network.PDUSessions:
		return asFloat(load.Sessions), nil
	}
	return r.loadLevel(ctx, net, view, window, load)
}

func asFloat(count *int64) *float64 {
	if count == nil {
		return nil
	}
	return new(float64(*count))
}

// loadAtEnd takes a lease's last sample for its end, at which the counts are already the next tenant's.
func (r Reader) loadAtEnd(ctx context.Context, view View, window calendar.Window) (history.Load, error) {
	if time.Since(window.End) < recent {
		load, err := history.LoadOf(ctx, r.Quotas, view.Slice)
		if err != nil || view.Shows(load.Lease) {
			return load, err
		}
	}
	last := calendar.Window{Start: window.End.Add(-time.Millisecond), End: window.End}
	spans, err := spansOf(ctx, r, history.Loads, view, last)
	if len(spans) == 0 {
		return history.Load{Maxima: view.maxima()}, err
	}
	return spans[len(spans)-1].Value, err
}

// loadLevel is the fuller of the two counts, in whole percent of its maximum.
func (r Reader) loadLevel(
	ctx context.Context, net *network.Network, view View, window calendar.Window, load history.Load,
) (level *float64, err error) {
	for _, part := range []struct {
		metric         network.Metric
		count, maximum *int64
	}{{network.RegisteredUEs, load.UEs, load.MaxUEs}, {network.PDUSessions, load.Sessions, load.MaxPDUs}} {
		if part.maximum == nil || *part.maximum == 0 {
			continue
		}
		count := asFloat(part.count)
		if net.Metrics.Queries[part.metric] != "" {
			count, err = r.prometheus(net).at(ctx, part.metric, view, window)
		}
		if err != nil {
			return nil, err
		}
		if count != nil {
			percent := math.Floor(*count * 100 / float64(*part.maximum))
			level = new(max(percent, *cmp.Or(level, &percent)))
		}
	}
	return level, nil
}
