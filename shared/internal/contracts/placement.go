package contracts

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Placement is where one UE has been put, apart from the rest of its service. It holds for as long as
// the service may use that slice. The zero value is nowhere.
type Placement struct {
	// One of Lease and Slice is set.
	Lease string        `json:"lease,omitempty"`
	Slice *ident.SNSSAI `json:"slice,omitempty"`
	DNN   string        `json:"dnn,omitempty"`
	// Earlier has the other leases that the UE is on, the latest first. It goes back to them in turn.
	Earlier []string `json:"earlier,omitempty"`
}

// Leases returns all that the UE is on, the latest first.
func (p Placement) Leases() []string {
	if p.Lease == "" {
		return nil
	}
	return append([]string{p.Lease}, p.Earlier...)
}

// Seat is a slice and the data network to use on it.
type Seat struct {
	Slice *snapshot.Slice
	DNN   string
}

// Placement returns what keeps a UE in the seat.
func (s Seat) Placement() Placement {
	if s.Slice.Tenant != nil {
		return Placement{Lease: s.Slice.Tenant.Lease, DNN: s.DNN}
	}
	return Placement{Slice: &s.Slice.SNSSAI, DNN: s.DNN}
}

// Serving returns the seat's slice, or its alternative while it is down.
func (s Seat) Serving(snap *snapshot.Snapshot, service network.ServiceID) (*snapshot.Slice, error) {
	switch {
	case !s.Slice.Down:
		return s.Slice, nil
	case snap.Across(ident.PLMN{}).Serving(s.Slice, nil) != nil:
		return s.Slice.Replacement, nil
	}
	return nil, sbi.Problemf(http.StatusNotFound, SliceUnavailable,
		"the slice of VAL service %s is down, and has no alternative that a UE can get", ident.Quote(string(service)))
}

// SeatOn returns the seat that the service has on a slice.
func (s *Service) SeatOn(slice *snapshot.Slice) Seat {
	if slice.Tenant != nil {
		return Seat{slice, cmp.Or(slice.Tenant.DNN, s.DNN)}
	}
	return Seat{slice, s.DNN}
}

// Seat returns where a UE is: as it was placed, or else on the service's newest lease, or else on its own slice.
func (s *Service) Seat(snap *snapshot.Snapshot, p Placement) Seat {
	slice := snap.Leased(p.Lease)
	if p.Slice != nil {
		slice = snap.Slice(*p.Slice)
	}
	if slice != nil && (slice.Tenant == nil) == (p.Lease == "") && s.MayUse(slice) {
		seat := s.SeatOn(slice)
		seat.DNN = cmp.Or(p.DNN, seat.DNN)
		return seat
	}
	if leased := snap.LeasedFor(s.ID); len(leased) > 0 && s.MayUse(leased[0]) {
		return s.SeatOn(leased[0])
	}
	return s.SeatOn(snap.SliceNamed(s.Slice))
}

// MayUse is true for the service's own slice, those of adaptTo, its leases, and its owner's for no service.
func (s *Service) MayUse(slice *snapshot.Slice) bool {
	if tenant := slice.Tenant; tenant != nil {
		return tenant.Vertical == s.Owner && cmp.Or(tenant.Service, s.ID) == s.ID
	}
	return slice.Name == s.Slice || slices.Contains(s.AdaptTo, slice.Name)
}

// PlacementKey returns where a UE's placement is stored.
func PlacementKey(service network.ServiceID, ue network.VALUEID) store.Key {
	return store.Key{Table: store.NSCE, Partition: "placed#" + string(service), Sort: string(ue)}
}

// Seats returns where each of some distinct UEs is. It reads nothing for a service that has only one slice.
func (s *Service) Seats(
	ctx context.Context, from store.Store, snap *snapshot.Snapshot, ues []network.VALUEID,
) ([]Seat, error) {
	if len(s.AdaptTo) == 0 && len(s.Vertical.Pools) == 0 {
		return slices.Repeat([]Seat{s.Seat(snap, Placement{})}, len(ues)), nil
	}
	placements, err := s.Placements(ctx, from, ues)
	return lists.Map(placements, func(p store.Record[Placement]) Seat { return s.Seat(snap, p.Value) }), err
}

// Placements returns that of each of some distinct UEs.
func (s *Service) Placements(
	ctx context.Context, from store.Store, ues []network.VALUEID,
) (all []store.Record[Placement], _ error) {
	keys := lists.Map(ues, func(ue network.VALUEID) store.Key { return PlacementKey(s.ID, ue) })
	for batch := range slices.Chunk(keys, store.MaxCommitItems) {
		items, err := store.GetEach(ctx, from, batch...)
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			record, err := store.Decode[Placement](ctx, from, item)
			if err != nil {
				return nil, err
			}
			all = append(all, record)
		}
	}
	return all, nil
}
