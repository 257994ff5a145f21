package leases

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/meter"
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
	// HeldBy is set while it only has room, to the move that its client is yet to take. HeldAt is when that began.
	HeldBy string    `json:"heldBy,omitempty"`
	HeldAt time.Time `json:"heldAt,omitzero"`
	// Informed is true if a move has placed it, and told its client.
	Informed bool `json:"informed,omitempty"`
	// On is true once its start has been posted.
	On bool `json:"on,omitempty"`
}

func (d Device) isHeld() bool { return d.HeldBy != "" }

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
	if err != nil || !record.Exists() || record.Value.isHeld() {
		return nil, nil, err
	}
	lease, err := l.Get(ctx, record.Value.Lease)
	if lease == nil || lease.StateNow() == Ended {
		return nil, nil, err
	}
	return &record.Value, lease, nil
}

// DevicesOn returns those of some leases of one vertical.
func (l *Ledger) DevicesOn(ctx context.Context, leases []*Lease) ([]Device, error) {
	devices, err := l.roomTakenOn(ctx, leases)
	return slices.DeleteFunc(devices, Device.isHeld), err
}

func (l *Ledger) roomTakenOn(ctx context.Context, leases []*Lease) (devices []Device, _ error) {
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
func (l *Ledger) AddDevices(ctx context.Context, lease string, wanted []Device) ([]Device, error) {
	added, refusal := l.addInBatches(ctx, lease, wanted)
	if !meter.IsRefusal(refusal, TooManyDevices) {
		return added, refusal
	}
	// A move that died has left its room held.
	isAbandoned := func(d Device) bool { return d.isHeld() && time.Since(d.HeldAt) > meter.ReservationLife }
	taken, err := l.roomTakenOn(ctx, []*Lease{{ID: lease, Devices: 1}})
	if err != nil || !slices.ContainsFunc(taken, isAbandoned) {
		return nil, cmp.Or(err, refusal)
	}
	err = l.removeDevices(ctx, lease, taken, func(_ *news, d Device) (bool, error) { return isAbandoned(d), nil })
	if err != nil {
		return nil, err
	}
	return l.addInBatches(ctx, lease, wanted)
}

func (l *Ledger) addInBatches(ctx context.Context, lease string, wanted []Device) (added []Device, _ error) {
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
	for _, wanted := range batch {
		record, device, err := n.findRoom(wanted)
		if err != nil {
			return nil, err
		}
		becomesAccess := device.Document == nil && wanted.Document != nil
		if !record.Exists() || becomesAccess || (device.isHeld() && !wanted.isHeld()) {
			device.HeldBy = wanted.HeldBy
			device.Document = wanted.Document
			if !device.isHeld() && !device.On && n.lease.Told.Phase != untold {
				err = n.switchOn(&device)
			}
			record.Put(n.tx, device)
		}
		if err != nil {
			return nil, err
		}
		stored = append(stored, device)
	}
	return stored, nil
}

// findRoom returns a device as it is stored, or counts it as a new one.
func (n *news) findRoom(device Device) (record store.Record[Device], _ Device, _ error) {
	lease := n.lease
	if lease.State == "" || lease.StateNow() == Ended {
		return record, device, sbi.Problemf(http.StatusForbidden, LeaseIsOver,
			"the lease has ended, and takes no more devices")
	}
	device.ID = deviceID(lease.ID, device.Service, device.UE)
	device.Lease = lease.ID
	record, err := n.loadDevice(n.ctx, device.ID)
	if err != nil || record.Exists() {
		return record, record.Value, err
	}
	lease.Devices++
	// A service's lease is for all its UEs, and only admission bounds those.
	if lease.Service == "" && lease.MaxUEs != nil && lease.Devices > *lease.MaxUEs {
		err = sbi.Problemf(http.StatusForbidden, TooManyDevices,
			"the lease is for at most %d devices: remove one first", *lease.MaxUEs)
	}
	return record, device, err
}

// RemoveDevice takes a device off its lease, if it is there.
func (l *Ledger) RemoveDevice(ctx context.Context, device *Device) error {
	return l.removeDevices(ctx, device.Lease, []Device{*device}, func(*news, Device) (bool, error) { return true, nil })
}

// removeDevices takes off those that are there and, as they are stored, meet a condition.
func (l *Ledger) removeDevices(
	ctx context.Context, lease string, devices []Device, condition func(*news, Device) (bool, error),
) error {
	for batch := range slices.Chunk(devices, devicesPerCommit) {
		err := l.tell(ctx, lease, func(n *news) error {
			for _, device := range batch {
				goes := false
				record, err := n.loadDevice(ctx, device.ID)
				if err == nil && record.Exists() {
					goes, err = condition(n, record.Value)
				}
				if err == nil && goes {
					err = n.removeDevice(record)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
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
