// Package charts is the one route of the operator's API that calls out, to Prometheus, and so a function of its own.
package charts

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Handler serves a slice's load, outages and availability.
func Handler(p platform.Platform) sbi.Handler {
	reader := figures.NewReader(p)
	return func(w http.ResponseWriter, r *http.Request) error {
		snap, err := p.Snapshots.Latest(r.Context())
		if err != nil {
			return err
		}
		query := sbi.ParseQuery(r.URL.RawQuery)
		slice := sbi.Param(query, "slice", sbi.Mandatory, func(name string) (*snapshot.Slice, error) {
			if slice := snap.SliceNamed(network.SliceName(name)); slice != nil {
				return slice, nil
			}
			return nil, errors.New("no slice is named " + ident.Quote(name))
		})
		hours := cmp.Or(sbi.Param(query, "hours", sbi.Optional, figures.ParseHours), figures.DefaultHours)
		if err := query.Err(); err != nil {
			return err
		}
		chart, err := reader.Chart(r.Context(), snap.Network, figures.OperatorsView(slice), hours)
		if err != nil {
			return err
		}
		w.Header().Set("Cache-Control", "no-store")
		return sbi.Respond(w, r, http.StatusOK, chart)
	}
}
