package lambdas

import (
	"context"
	"log/slog"
	"net/http"
	"os"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
)

// The parts of CloudWatch's embedded metric format, which turns members of a log line into metrics.
type (
	emfMetadata struct {
		Timestamp  int64          `json:"Timestamp"`
		Directives []emfDirective `json:"CloudWatchMetrics"`
	}
	emfDirective struct {
		Namespace  string      `json:"Namespace"`
		Dimensions [][]string  `json:"Dimensions"`
		Metrics    []emfMetric `json:"Metrics"`
	}
	emfMetric struct {
		Name string `json:"Name"`
		Unit string `json:"Unit"`
	}
)

// Emit logs one value of a metric. Metrics are kept for each part, since CloudWatch bills each series.
func (f *Function) Emit(ctx context.Context, metric, unit string, value float64) {
	metadata := emfMetadata{time.Now().UnixMilli(), []emfDirective{{catalog.MetricNamespace, [][]string{{"Stage", "Part"}}, []emfMetric{{metric, unit}}}}}
	slog.InfoContext(ctx, "metric", "_aws", metadata, "Stage", os.Getenv(catalog.StageVariable), "Part", f.Part, "Function", f.Name, metric, value)
}

// observe leaves the number of requests to the sample count of their latency.
func (f *Function) observe(ctx context.Context, _ catalog.Name, refusal int, took time.Duration) {
	f.Emit(ctx, catalog.LatencyMetric, "Milliseconds", took.Seconds()*1000)
	if refusal >= http.StatusBadRequest {
		f.Emit(ctx, catalog.RefusalsMetric, "Count", 1)
	}
	if f.Outcomes != nil {
		f.reportOutcomes(ctx)
	}
}
