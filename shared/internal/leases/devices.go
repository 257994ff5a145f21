package leases

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// The causes with which a device is refused. Both are ours.
const (
	TooManyDevices sbi.Cause = "DEVICE_LIMIT_REACHED"
	LeaseIsOver    sbi.Cause = "LEASE_ENDED"
)

const (
	devicesPartition = "devices"
	// A device takes four writes: itself, its placement, and two letters.
	devicesPerCommit = 24
)

// Device is a VAL UE on a lease. It goes with the lease's end.
type Device struct {
	ID      string            `json:"id"`
	Lease   string            `json:"lease"`
	Service network.ServiceID `json:"service"`
	UE      network.VALUEID   `json:"ue"`
	// Document is what its API shows again of the request.
	Document json.RawMessage `json:"document,omitempty"`
	// Informed is true if whoever adds it also places it, and tells its client.
	Informed bool `json:"informed,omitempty"`
	// On is true once its start has been posted.
	On bool `json:"on,omitempty"`
}

func deviceID(lease string, service network.ServiceID, ue network.VALUEID) string {
	id, _ := ident.ParseNFID(lease) // newLeaseID made it
	return lease[:leaseMarkLength] + id.Derive(fmt.Sprintf("%q %q", service, ue)).String()[leaseMarkLength:]
}

func (l *Ledger) loadDevice(ctx context.Context, id string) (store.Record[Device], error) {
	return store.Load[Device](ctx, l.Store, store.Key{Table: store.NSCE, Partition: devicesPartition, Sort: id})
}

// Device returns a device and its lease, or nil twice. id is from ParseID.
func (l *Ledger) Device(ctx context.Context, id string) (*Device, *Lease, error) {
	record, err := l.loadDevice(ctx, id)
	if err != nil || !record.Exists() {
		return nil, nil, err
	}
	lease, err := l.Get(ctx, record.Value.Lease)
	if lease == nil || lease.StateNow() == Ended {
		return nil, nil, err
	}
	return &record.Value, lease, nil
}

// DevicesOn returns those of some leases of one vertical.
func (l *Ledger) DevicesOn(ctx context.Context, leases []*Lease) (devices []Device, _ error) {
	mark, wanted := "", map[string]bool{}
	for _, lease := range leases {
		if lease.Devices > 0 && lease.StateNow() != Ended {
			wanted[lease.ID] = true
			mark = lease.ID[:leaseMarkLength]
		}
	}
	switch {
	case len(wanted) == 0:
		return nil, nil
	case len(wanted) > 1:
		mark = mark[:verticalMarkLength]
	}
	for record, err := range store.Records[Device](ctx, l.Store, startingWith(devicesPartition, mark)) {
		if err != nil {
			return nil, err
		}
		if wanted[record.Value.Lease] {
			devices = append(devices, record.Value)
		}
	}
	return devices, nil
}

// AddDevices puts distinct UEs on a lease, some in each commit, and returns them as they are stored.
// One that is there already stays as it is, so a repeat finishes what a failure left.
func (l *Ledger) AddDevices(ctx context.Context, lease string, wanted []Device) (added []Device, _ error) {
	for batch := range slices.Chunk(wanted, devicesPerCommit) {
		var stored []Device
		err := l.tell(ctx, lease, func(n *news) (err error) {
			stored, err = n.addDevices(batch)
			return err
		})
		if err != nil {
			return nil, err
		}
		added = append(added, stored...)
	}
	return added, nil
}

func (n *news) addDevices(batch []Device) (stored []Device, _ error) {
	lease := n.lease
	if lease.State == "" || lease.StateNow() == Ended {
		return nil, sbi.Problemf(http.StatusForbidden, LeaseIsOver, "the lease has ended, and takes no more devices")
	}
	for _, device := range batch {
		device.ID = deviceID(lease.ID, device.Service, device.UE)
		device.Lease = lease.ID
		record, err := n.loadDevice(n.ctx, device.ID)
		if err != nil {
			return nil, err
		}
		if record.Exists() {
			stored = append(stored, record.Value)
			continue
		}
		lease.Devices++
		// A service's lease is for all its UEs, and only admission bounds those.
		if lease.Service == "" && lease.MaxUEs != nil && lease.Devices > *lease.MaxUEs {
			return nil, sbi.Problemf(http.StatusForbidden, TooManyDevices,
				"the lease is for at most %d devices: remove one first", *lease.MaxUEs)
		}
		if lease.Told.Phase != untold {
			if err := n.switchOn(&device); err != nil {
				return nil, err
			}
		}
		record.Put(n.tx, device)
		stored = append(stored, device)
	}
	return stored, nil
}

// RemoveDevice takes a device off its lease, if it is there.
func (l *Ledger) RemoveDevice(ctx context.Context, device *Device) error {
	return l.tell(ctx, device.Lease, func(n *news) error {
		record, err := n.loadDevice(ctx, device.ID)
		if err != nil || !record.Exists() {
			return err
		}
		return n.removeDevice(record)
	})
}

func (n *news) removeDevice(record store.Record[Device]) error {
	record.Delete(n.tx)
	n.lease.Devices--
	if !record.Value.On {
		return nil
	}
	return n.switchOff(&record.Value)
}

// nextDevices returns as many as one commit takes, from after the given id.
func (n *news) nextDevices(after string) (records []store.Record[Device], _ error) {
	query := startingWith(devicesPartition, n.lease.ID[:leaseMarkLength])
	query.From = cmp.Or(after, query.From)
	query.PageSize = devicesPerCommit + 1
	for record, err := range store.Records[Device](n.ctx, n.Store, query) {
		if err != nil {
			return nil, err
		}
		if record.Value.Lease == n.lease.ID && record.Value.ID != after {
			records = append(records, record)
		}
		if len(records) == devicesPerCommit {
			break
		}
	}
	return records, nil
}
