package figures

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/api"
	v1 "github.com/prometheus/client_golang/api/prometheus/v1"
	"github.com/prometheus/common/model"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// ErrSource is a Prometheus that fails, or a query that does. The log has the rest, which is the operator's affair.
var ErrSource = errors.New("the operator's source of figures does not answer")

type prometheus struct {
	network.Metrics
	Reader
}

func (r Reader) prometheus(net *network.Network) prometheus { return prometheus{net.Metrics, r} }

const (
	// settling is how long a query may still find a sample from under another lease: the default time between scrapes.
	settling = time.Minute
	// storeReserve is the end of a request's time, which a slow Prometheus must leave to the store.
	storeReserve = 3 * time.Second
)

// own returns the part of a window at whose times a query tells nothing of somebody else's lease.
func (p prometheus) own(
	ctx context.Context, metric network.Metric, view View, window calendar.Window,
) (_ calendar.Window, isLeft bool, _ error) {
	spans, err := history.Conditions.Read(ctx, p.Store, view.Slice.SNSSAI, window.Start.Add(-settling), window.End)
	// At another time the name may have been another slice's.
	byName := !view.operator && strings.Contains(p.Queries[metric], network.SlicePlaceholder)
	if byName && len(spans) == 0 {
		return window, false, err
	}
	if byName && spans[0].Start.After(window.Start) {
		window.Start = spans[0].Start
	}
	for _, span := range spans {
		isOthers := span.Value.Lease != "" && !view.Shows(span.Value.Lease)
		isRenamed := byName && span.Value.Name != view.Slice.Name
		if !isOthers && !isRenamed {
			continue
		}
		if span.End.IsZero() {
			return window, false, err
		}
		window.Start = span.End.Add(settling)
	}
	return window, err == nil && !window.Start.After(window.End), err
}

// RoundTrip gives the client's calls the time limit, the TLS and the token of any peer's.
func (p prometheus) RoundTrip(request *http.Request) (*http.Response, error) {
	call := sbi.Call{Method: request.Method, URI: request.URL.String(), Header: request.Header.Clone()}
	if request.Body != nil {
		defer request.Body.Close()
		call.Body, _ = io.ReadAll(request.Body) // it is in memory
	}
	reply, err := p.Peers.Do(request.Context(), call)
	if err != nil {
		return nil, err
	}
	body := io.NopCloser(strings.NewReader(reply.Body))
	return &http.Response{StatusCode: reply.Status, Header: reply.Header, Body: body}, nil
}

// query has only the network file's text and a number of ours: a vertical's request merely chooses the slice.
func (p prometheus) query(metric network.Metric, view View, length time.Duration) string {
	name := strconv.Quote(string(view.Slice.Name))
	return strings.NewReplacer(
		network.SNSSAIPlaceholder, view.Slice.SNSSAI.String(),
		network.SlicePlaceholder, name[1:len(name)-1],
		network.WindowPlaceholder, fmt.Sprintf("%ds", max(int64(length.Seconds()), 1)),
	).Replace(p.Queries[metric])
}

type apiCall func(context.Context, v1.API) (model.Value, v1.Warnings, v1.Infos, error)

func (p prometheus) ask(
	ctx context.Context, metric network.Metric, call apiCall,
) (model.Value, error) {
	if deadline, has := ctx.Deadline(); has {
		var cancel func()
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(-storeReserve))
		defer cancel()
	}
	client, err := api.NewClient(api.Config{Address: p.Prometheus, RoundTripper: p})
	if err != nil {
		return nil, failed(ctx, metric, err)
	}
	value, _, _, err := call(ctx, v1.NewAPI(client))
	if err != nil {
		return nil, failed(ctx, metric, err)
	}
	return value, nil
}

func failed(ctx context.Context, metric network.Metric, err error) error {
	slog.WarnContext(ctx, "a query of Prometheus failed", "metric", metric, "error", fmt.Sprintf("%.300s", err))
	return ErrSource
}

var errManySeries = errors.New("it gives more than one number: put it in sum(…)")

func finite(value model.SampleValue) *float64 {
	number := float64(value)
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return nil
	}
	return &number
}

// at evaluates a query at the end of a window.
func (p prometheus) at(
	ctx context.Context, metric network.Metric, view View, window calendar.Window,
) (*float64, error) {
	window, isLeft, err := p.own(ctx, metric, view, window)
	if !isLeft {
		return nil, err
	}
	value, err := p.ask(ctx, metric, func(ctx context.Context, c v1.API) (model.Value, v1.Warnings, v1.Infos, error) {
		return c.Query(ctx, p.query(metric, view, window.End.Sub(window.Start)), window.End)
	})
	if err != nil {
		return nil, err
	}
	if scalar, isScalar := value.(*model.Scalar); isScalar {
		return finite(scalar.Value), nil
	}
	vector, isVector := value.(model.Vector)
	switch {
	case !isVector || len(vector) > 1:
		return nil, failed(ctx, metric, errManySeries)
	case len(vector) == 0:
		return nil, nil
	case vector[0].Histogram != nil:
		return nil, failed(ctx, metric, errors.New("it gives a histogram: put it in histogram_quantile(…)"))
	}
	return finite(vector[0].Value), nil
}

// over evaluates a query at the end of each of some steps.
func (p prometheus) over(ctx context.Context, metric network.Metric, view View, s steps) ([]*float64, error) {
	own, isLeft, err := p.own(ctx, metric, view, s.Window)
	if !isLeft {
		return nil, err
	}
	value, err := p.ask(ctx, metric, func(ctx context.Context, c v1.API) (model.Value, v1.Warnings, v1.Infos, error) {
		times := v1.Range{Start: s.Start.Add(s.length), End: s.End, Step: s.length}
		return c.QueryRange(ctx, p.query(metric, view, s.length), times)
	})
	if err != nil {
		return nil, err
	}
	matrix, _ := value.(model.Matrix)
	if len(matrix) > 1 {
		return nil, failed(ctx, metric, errManySeries)
	}
	points := make([]*float64, s.count)
	for _, stream := range matrix {
		for _, sample := range stream.Values {
			if middle := sample.Timestamp.Time().Add(-s.length / 2); !middle.Before(own.Start) {
				points[s.indexOf(middle)] = finite(sample.Value)
			}
		}
	}
	return points, nil
}
