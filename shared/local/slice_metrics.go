package local

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const parallelReads = 16

// sliceFigures is what a scrape says of one slice.
type sliceFigures struct {
	label      string
	state      history.State
	controlled bool
	history.Load
	outcomes.Totals
}

var escapeLabel = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// sliceFigures has only the slices of the running network, which bounds the series.
func (rt *Runtime) sliceFigures(ctx context.Context, snap *snapshot.Snapshot) ([]sliceFigures, error) {
	totals := rt.outcomes.Totals(func(name network.SliceName) bool { return snap.SliceNamed(name) != nil })
	conditions := history.ConditionsIn(snap)
	all := make([]sliceFigures, len(snap.Slices))
	var reads errgroup.Group
	reads.SetLimit(parallelReads)
	for i, slice := range snap.Slices {
		label := `slice="` + escapeLabel.Replace(string(slice.Name)) + `"`
		all[i] = sliceFigures{label: label, state: conditions[slice].State, Totals: totals[slice.Name]}
		all[i].controlled = slice.Admission != nil
		reads.Go(func() error {
			load, err := history.LoadOf(ctx, rt.Admin.Quotas, slice)
			if err == nil {
				all[i].Load = load
			}
			return err
		})
	}
	return all, reads.Wait()
}

// series is one of a metric's for each slice. A nil value was not measured, and is left out.
type series struct {
	labels string
	value  func(sliceFigures) *int64
}

func writeMetric(w io.Writer, all []sliceFigures, name, help string, each ...series) {
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	_, _ = fmt.Fprintf(w, "# HELP slicefn_slice_%s %s\n# TYPE slicefn_slice_%[1]s %[3]s\n", name, help, kind)
	for _, slice := range all {
		for _, s := range each {
			if value := s.value(slice); value != nil {
				_, _ = fmt.Fprintf(w, "slicefn_slice_%s{%s%s} %d\n", name, slice.label, s.labels, *value)
			}
		}
	}
}

func inState(state history.State) series {
	return series{fmt.Sprintf(",state=%q", state), func(f sliceFigures) *int64 {
		if f.state == state {
			return new(int64(1))
		}
		return new(int64(0))
	}}
}

func byOutcome(labels string, count func(outcomes.Counts) int64) []series {
	return []series{
		{labels + `,outcome="accepted"`, func(f sliceFigures) *int64 { return new(count(f.Accepted)) }},
		{labels + `,outcome="refused"`, func(f sliceFigures) *int64 { return new(count(f.Refused)) }},
	}
}

func writeSliceMetrics(w io.Writer, all []sliceFigures) {
	writeMetric(w, all, "ues", "UEs that the NSACF has admitted.",
		series{"", func(f sliceFigures) *int64 { return f.UEs }})
	writeMetric(w, all, "max_ues", "Their maximum.", series{"", func(f sliceFigures) *int64 { return f.MaxUEs }})
	writeMetric(w, all, "pdu_sessions", "PDU sessions that the NSACF has admitted.",
		series{"", func(f sliceFigures) *int64 { return f.Sessions }})
	writeMetric(w, all, "max_pdu_sessions", "Their maximum.",
		series{"", func(f sliceFigures) *int64 { return f.MaxPDUs }})
	writeMetric(w, all, "state", "1 for the state that the slice is in.",
		inState(history.Up), inState(history.Replaced), inState(history.Down))
	writeMetric(w, all, "selections_total", "Times that selection gave or refused the slice.",
		byOutcome("", func(c outcomes.Counts) int64 { return c.Selections })...)
	controlled := slices.DeleteFunc(slices.Clone(all), func(f sliceFigures) bool { return !f.controlled })
	writeMetric(w, controlled, "admissions_total", "Increases that admission control took or refused.", append(
		byOutcome(`,kind="ue"`, func(c outcomes.Counts) int64 { return c.UEs }),
		byOutcome(`,kind="pdu_session"`, func(c outcomes.Counts) int64 { return c.Sessions })...)...)
}
