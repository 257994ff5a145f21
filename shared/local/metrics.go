package local

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/VictoriaMetrics/metrics"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/notify"
)

// metricsFunction exists only locally; a Lambda logs its metrics.
var metricsFunction = catalog.Function{
	Name:   "metrics",
	Part:   catalog.Core,
	Scope:  catalog.AdminScope,
	Routes: []catalog.Route{{Method: http.MethodGet, Path: "/metrics"}},
}

func localFunctions() []catalog.Function { return []catalog.Function{metricsFunction, backupFunction} }

var latencyBuckets = []float64{0.0001, 0.001, 0.01, 0.1, 1, 10}

// meters holds the local process's metrics.
type meters struct {
	set       *metrics.Set
	latencies map[catalog.Name]*metrics.PrometheusHistogram
}

func newMeters() *meters {
	m := &meters{metrics.NewSet(), map[catalog.Name]*metrics.PrometheusHistogram{}}
	for _, function := range append(catalog.Functions(), localFunctions()...) {
		if len(function.Routes) > 0 {
			name := fmt.Sprintf("slicefn_request_seconds{function=%q}", function.Name)
			m.latencies[function.Name] = m.set.NewPrometheusHistogramExt(name, latencyBuckets)
		}
	}
	return m
}

func (m *meters) observe(_ context.Context, function catalog.Name, refusal int, took time.Duration) {
	m.latencies[function].Update(took.Seconds())
	if refusal != 0 {
		name := fmt.Sprintf(`slicefn_refusals_total{function=%q,status="%d"}`, function, refusal)
		m.set.GetOrCreateCounter(name).Inc()
	}
}

// counted counts a worker's jobs by their outcome.
func (m *meters) counted(function catalog.Name, work notify.Worker) notify.Worker {
	return func(ctx context.Context, job notify.Job) error {
		err := work(ctx, job)
		name := fmt.Sprintf("slicefn_jobs_total{function=%q,outcome=%q}", function, job.Outcome(err))
		m.set.GetOrCreateCounter(name).Inc()
		return err
	}
}

// serveMetrics leaves out what the store does not give it.
func (rt *Runtime) serveMetrics(w http.ResponseWriter, r *http.Request) error {
	var slices []sliceFigures
	snap, err := rt.Snapshots.Current(r.Context())
	if err == nil {
		slices, err = rt.sliceFigures(r.Context(), snap)
	}
	if err != nil {
		slog.WarnContext(r.Context(), "some metrics by slice are missing", "error", err)
	}
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	rt.meters.set.WritePrometheus(w)
	writeSliceMetrics(w, slices)
	metrics.WriteProcessMetrics(w)
	return nil
}

// saveRefusals calls the store only after a second in which something was refused.
func (rt *Runtime) saveRefusals(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
		rt.outcomes.Save(ctx, 0)
	}
}

// Probes serves /healthz and /metrics alone, with no token, for a port that only a cluster's own agents reach.
func (rt *Runtime) Probes() http.Handler {
	handlers := gateway.Handlers{catalog.Fallback: gateway.Health(rt.Snapshots), metricsFunction.Name: rt.serveMetrics}
	all := gateway.New(handlers, gateway.Options{Extra: localFunctions()})
	mux := http.NewServeMux()
	mux.Handle(catalog.Health.String(), all)
	mux.Handle(metricsFunction.Routes[0].String(), all)
	return mux
}
