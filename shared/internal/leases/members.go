package leases

import (
	"context"
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// IsFor reports whether a lease that runs is for a UE, which `ues` may list under any of some ids. A service's
// lease is for all its UEs, and any other lease for its devices.
func (l *Ledger) IsFor(ctx context.Context, tenant *snapshot.Tenant, ids []network.VALUEID) (bool, error) {
	set, err := l.contracts.Current(ctx, l.Store, l.Snapshots)
	if err != nil {
		return false, fmt.Errorf("reading the verticals: %w", err)
	}

	for name, service := range set.Verticals[tenant.Vertical].Services {
		for _, id := range ids {
			if _, isListed := service.UEs[id]; !isListed {
				continue
			}

			has, err := l.has(ctx, tenant, name, id)
			if err != nil {
				return false, err
			}
			if has {
				return true, nil
			}
		}
	}
	return false, nil
}

func (l *Ledger) has(
	ctx context.Context, tenant *snapshot.Tenant, service network.ServiceID, ue network.VALUEID,
) (bool, error) {
	if tenant.Service != "" {
		return service == tenant.Service, nil
	}

	// A device that a move holds room for counts too: its client may ask for a session before it answers the move.
	device, err := l.loadDevice(ctx, deviceID(tenant.Lease, service, ue))
	if err != nil {
		return false, fmt.Errorf("reading a device: %w", err)
	}
	return device.Exists(), nil
}

var departuresKey = store.Key{Table: store.NSCE, Partition: "departures", Sort: "all"}

// Departures has a number for each slice, which grows when a device leaves the lease that runs there. It is one
// item, so that watching all leases takes one read.
type Departures store.Counters

// From returns the number of a slice.
func (d Departures) From(slice ident.SNSSAI) int64 { return d[store.Counter(slice.String())] }

// Departures returns the present numbers.
func (l *Ledger) Departures(ctx context.Context) (Departures, error) {
	item, err := l.Store.Get(ctx, departuresKey)
	if err != nil {
		return nil, fmt.Errorf("reading the devices' departures: %w", err)
	}
	return Departures(item.Counters), nil
}

func noteDeparture(tx *store.Tx, slice ident.SNSSAI) {
	deltas := []store.Delta{{Counter: store.Counter(slice.String()), By: 1}}
	tx.Add(store.Write{Action: store.Add, Key: departuresKey, If: store.AnyRevision, Deltas: deltas})
}
