package lambdas

import (
	"context"
	"log/slog"
	"os"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/network"
)

// refusalsGap is how seldom an instance stores its refusals. It does so after a request, since it is frozen between them.
const refusalsGap = 10 * time.Second

func wantsSliceMetrics() bool { return os.Getenv(catalog.SliceMetricsVariable) != "" }

// emitFor logs a metric of a slice, if it was measured. CloudWatch takes only ASCII in a dimension.
func emitFor(ctx context.Context, slice network.SliceName, metric string, value *int64) {
	if value == nil {
		return
	}
	directive := emfDirective{
		catalog.MetricNamespace, [][]string{{"Stage", catalog.SliceDimension}}, []emfMetric{{metric, "Count"}},
	}
	quoted := strconv.QuoteToASCII(string(slice))
	slog.InfoContext(ctx, "metric", "_aws", emfMetadata{time.Now().UnixMilli(), []emfDirective{directive}},
		"Stage", os.Getenv(catalog.StageVariable), catalog.SliceDimension, quoted[1:len(quoted)-1], metric, *value)
}

func (f *Function) reportOutcomes(ctx context.Context) {
	f.Outcomes.Save(ctx, refusalsGap)
	for slice, totals := range f.Outcomes.Take() {
		for metric, count := range map[string]int64{
			catalog.SelectionsAcceptedMetric: totals.Accepted.Selections,
			catalog.SelectionsRefusedMetric:  totals.Refused.Selections,
			catalog.AdmissionsAcceptedMetric: totals.Accepted.UEs + totals.Accepted.Sessions,
			catalog.AdmissionsRefusedMetric:  totals.Refused.UEs + totals.Refused.Sessions,
		} {
			if count > 0 && wantsSliceMetrics() {
				emitFor(ctx, slice, metric, &count)
			}
		}
	}
}

// Gauges returns what logs each record of the history, or nil unless the stack has metrics by slice.
func Gauges() history.Gauges {
	if !wantsSliceMetrics() {
		return nil
	}
	return gauges{}
}

type gauges struct{}

func (gauges) Condition(ctx context.Context, slice network.SliceName, c history.Condition) {
	state := map[history.State]int64{history.Up: 2, history.Replaced: 1, history.Down: 0}[c.State]
	emitFor(ctx, slice, catalog.StateMetric, &state)
}

func (gauges) Load(ctx context.Context, slice network.SliceName, load history.Load) {
	emitFor(ctx, slice, catalog.UEsMetric, load.UEs)
	emitFor(ctx, slice, catalog.MaxUEsMetric, load.MaxUEs)
	emitFor(ctx, slice, catalog.SessionsMetric, load.Sessions)
	emitFor(ctx, slice, catalog.MaxSessionsMetric, load.MaxPDUs)
}
