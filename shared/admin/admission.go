package admin

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Admission is the state of a slice that is subject to admission control.
type Admission struct {
	Slice  network.SliceName `json:"slice"`
	SNSSAI ident.SNSSAI      `json:"snssai"`
	// Gauges has the UEs and then the sessions: each as a whole, and then its parts.
	Gauges []Gauge `json:"gauges"`
	// EACActive is nil for a slice with no EAC thresholds.
	EACActive *bool `json:"eacActive,omitempty"`
}

// Gauge is a count and its maximum.
type Gauge struct {
	Kind quota.Kind `json:"kind"`
	// Part is "all", an access type, a partner, "shares", or the id of a local NSACF.
	Part    string `json:"part"`
	Count   int64  `json:"count"`
	Maximum *int64 `json:"maximum,omitempty"`
	// Overridden is true if the maximum is not the network file's.
	Overridden bool `json:"overridden,omitempty"`
}

func (s *Service) getAdmission(w http.ResponseWriter, r *http.Request) error {
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}
	chosen := snap.Slices
	if name := network.SliceName(r.URL.Query().Get("slice")); name != "" {
		slice, err := namedSlice(snap, name)
		if err != nil {
			return err
		}
		if slice.Admission == nil {
			return notFound("slice %s is not subject to admission control: give it `admission` in the network file", name)
		}
		chosen = []*snapshot.Slice{slice}
	}
	list, err := s.admissions(r.Context(), chosen)
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, list)
}

// namedSlice finds one with no `admission` too, which may have members from when it had.
func namedSlice(snap *snapshot.Snapshot, name network.SliceName) (*snapshot.Slice, error) {
	slice := snap.SliceNamed(name)
	if slice == nil {
		return nil, notFound("%s", noSlice(snap, name))
	}
	return slice, nil
}

const parallelReads = 16

func (s *Service) admissions(ctx context.Context, of []*snapshot.Slice) ([]Admission, error) {
	of = slices.DeleteFunc(slices.Clone(of), func(slice *snapshot.Slice) bool { return slice.Admission == nil })
	list := make([]Admission, len(of))
	var group errgroup.Group
	group.SetLimit(parallelReads)
	for i, slice := range of {
		group.Go(func() (err error) {
			list[i], err = s.admission(ctx, slice)
			return err
		})
	}
	return list, group.Wait()
}

func (s *Service) admission(ctx context.Context, slice *snapshot.Slice) (Admission, error) {
	result := Admission{Slice: slice.Name, SNSSAI: slice.SNSSAI}
	for _, kind := range quota.Kinds() {
		id := quota.ID{SNSSAI: slice.SNSSAI, Kind: kind}
		reading, err := s.Quotas.Read(ctx, id)
		if err != nil {
			return result, err
		}
		result.Gauges = append(result.Gauges, Gauge{kind, string(quota.All), reading.Counts[quota.All], reading.Limits.Of(quota.All), reading.Overridden})
		for _, pool := range lists.SortedKeys(reading.Limits) {
			if pool != quota.All {
				overridden := reading.PartnerOverrides.Of(pool) != nil
				result.Gauges = append(result.Gauges, Gauge{kind, string(pool), reading.Counts[pool], reading.Limits.Of(pool), overridden})
			}
		}
		if reading.Counts[quota.Shares] == 0 {
			continue
		}
		shares, err := s.Quotas.ListShares(ctx, id)
		if err != nil {
			return result, err
		}
		for _, local := range slices.SortedFunc(maps.Keys(shares), ident.NFID.Compare) {
			result.Gauges = append(result.Gauges, Gauge{Kind: kind, Part: local.String(), Count: shares[local].Size})
		}
	}
	if slice.Admission.EAC == nil {
		return result, nil
	}
	active, err := s.exposure().EACActive(ctx, slice.SNSSAI)
	result.EACActive = &active
	return result, err
}

func (s *Service) exposure() *exposure.Service { return exposure.New(s.platform()) }

// syncQuotas makes new maxima hold at once. If it fails, each quota catches up at its next use.
func (s *Service) syncQuotas(ctx context.Context) error {
	ids, err := s.Quotas.List(ctx)
	// A primary follows its locals' counts of a quota that it has not used itself.
	if snap, snapErr := s.Snapshots.Latest(ctx); snapErr == nil && len(snap.Network.NSACF.Locals) > 0 {
		for _, slice := range snap.Slices {
			for _, kind := range quota.Kinds() {
				if id := (quota.ID{SNSSAI: slice.SNSSAI, Kind: kind}); slice.Admission != nil && !slices.Contains(ids, id) {
					ids = append(ids, id)
				}
			}
		}
	}
	var group errgroup.Group
	group.SetLimit(parallelReads)
	for _, id := range ids {
		group.Go(func() error { return s.Quotas.Sync(ctx, id) })
	}
	return errors.Join(err, group.Wait())
}
