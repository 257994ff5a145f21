package account

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// maxCharts is of leases, and as many again are of shared slices.
const maxCharts = 6

type chart struct {
	Slice contracts.SliceID `json:"netSliceId"`
	// Lease and Pool are empty for a shared slice.
	Lease string           `json:"lease,omitempty"`
	Pool  network.PoolName `json:"profileId,omitempty"`
	figures.Chart
}

// charts has this month's newest leases, and the services' own slices.
func (c call) charts() error {
	ctx, query := c.r.Context(), sbi.ParseQuery(c.r.URL.RawQuery)
	hours := cmp.Or(sbi.Param(query, "hours", sbi.Optional, figures.ParseHours), figures.DefaultHours)
	if err := query.Err(); err != nil {
		return err
	}
	viewer, err := figures.ViewerOf(ctx, c.ledger, c.Set, c.account.Vertical)
	if err != nil {
		return err
	}
	leased := viewer.Leased("", calendar.Window{Start: meter.MonthOf(time.Now()), End: time.Now()})
	var shared []figures.View
	for _, view := range viewer.Shared("") {
		isShown := slices.ContainsFunc(shared, func(other figures.View) bool { return other.Slice == view.Slice })
		if !isShown && len(shared) < maxCharts {
			shared = append(shared, view)
		}
	}
	views := slices.Concat(leased[:min(len(leased), maxCharts)], shared)
	charts := make([]chart, len(views))
	var reads errgroup.Group
	for i, view := range views {
		charts[i].Slice = view.ID
		if view.Lease != nil {
			charts[i].Lease = view.Lease.ID
			charts[i].Pool = view.Lease.Pool
		}
		reads.Go(func() (err error) {
			charts[i].Chart, err = c.figures.Chart(ctx, c.Snap.Network, view, hours)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return err
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, charts)
}
