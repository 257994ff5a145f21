// Package allocation is NSCE_SliceCommService and NSCE_NSAllocation (TS 29.435): a lease for a VAL service,
// from now until it is deleted.
package allocation

import (
	"context"
	"encoding/json"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

type service struct {
	ledger *leases.Ledger
	root   sbi.APIRoot
}

// Handlers returns one for each operation of the two APIs.
func Handlers(p platform.Platform) gateway.Handlers {
	s := &service{leases.New(p.Store, p.Snapshots), p.Root}
	return gateway.Handlers{
		catalog.CreateService:  s.create,
		catalog.GetService:     s.get,
		catalog.ReplaceService: s.replace,
		catalog.PatchService:   s.patch,
		catalog.DeleteService:  s.delete,
		catalog.AllocateSlice:  s.allocate,
	}
}

// wish is what a request of either API asks for.
type wish struct {
	api          leases.API
	service      network.ServiceID
	area         area
	requirements []requirement
	document     json.RawMessage
	root         string
}

// order judges a wish. With a slice, it is for that one alone.
func (w wish) order(ctx context.Context, set contracts.Set, only *snapshot.Slice) (order leases.Order, _ error) {
	owned, err := set.Find(ctx, w.service)
	if err != nil {
		return order, err
	}
	order.Terms = leases.Terms{API: w.api, Vertical: owned.Owner, Service: owned.ID, Document: w.document, Root: w.root}
	order.Slices = leases.SlicesOf(set.Snap, owned.Vertical.Pools...)
	if only != nil {
		order.Slices = []*snapshot.Slice{only}
		order.Replaces = only.Tenant.Lease
	}
	if err := meet(&order, set.Snap.Network, w.requirements); err != nil {
		return order, err
	}
	order.Place, err = w.area.place(set.Snap.Network, order.Slices)
	return order, err
}
