package allocation

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// allocated is an NwSliceAllocResp.
type allocated struct {
	SNSSAI   sbi.SNSSAI     `json:"snssai"`
	Profile  serviceProfile `json:"nwSliceServProf"`
	Features string         `json:"suppFeat,omitempty"`
}

type allocationRequest struct {
	wish
	ues      contracts.UEList
	features string
}

func decodeAllocation(body string) (request allocationRequest, _ error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	request.api = leases.Allocation
	request.document = json.RawMessage("{}")
	request.service = sbi.Parsed(object.Need("valServiceId"), contracts.ParseServiceID)
	request.ues = contracts.ReadUEs(object.Get("valUeIds"), "/valUeIds")
	request.area = readArea(object, "locArea")
	request.features = contracts.Features(object)
	id := contracts.ReadSliceID(object.Get("sliceId"))
	named := needSlice("you can lease no such slice", func(_ *network.Network, s *snapshot.Slice) bool {
		return id.Names(s)
	})
	request.requirements = append(
		readProfile(object.Get("nwSliceServProf").Object(), "/nwSliceServProf"), named.at("/sliceId", "sliceId"))
	return request, faults.Err()
}

// allocate gives a service one lease. A repeat gets the same slice, on the terms that it asks for now.
func (s *service) allocate(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	request, err := decodeAllocation(body)
	if err != nil {
		return err
	}
	request.root = s.root.For(r)
	ctx := r.Context()
	if _, _, err := s.ledger.AdmitFor(ctx, request.service); err != nil {
		return err
	}
	var net *network.Network
	lease, err := s.ledger.Book(ctx, idempotency.ClientKey{}, func(set contracts.Set) (leases.Order, error) {
		net = set.Snap.Network
		return s.orderAllocation(ctx, set, request)
	})
	if err != nil {
		return err
	}
	devices := lists.Map(request.ues.IDs, func(ue network.VALUEID) leases.Device {
		return leases.Device{Service: request.service, UE: ue}
	})
	if _, err := s.ledger.AddDevices(ctx, lease.ID, devices); err != nil {
		return err
	}
	answer := allocated{sbi.WireSNSSAI(lease.SNSSAI), profileOf(net, lease), request.features}
	return sbi.Respond(w, r, http.StatusOK, []allocated{answer})
}

func (s *service) orderAllocation(
	ctx context.Context, set contracts.Set, request allocationRequest,
) (order leases.Order, _ error) {
	owned, err := set.Find(ctx, request.service)
	if err != nil {
		return order, err
	}
	if err := request.ues.CheckKnown(owned, "nothing was leased"); err != nil {
		return order, err
	}
	for _, slice := range set.Snap.LeasedFor(owned.ID) {
		lease, err := s.ledger.Get(ctx, slice.Tenant.Lease)
		if err != nil {
			return order, err
		}
		if lease.IsShownTo(leases.Allocation, owned.Owner) {
			return request.order(ctx, set, slice)
		}
	}
	return request.order(ctx, set, nil)
}
