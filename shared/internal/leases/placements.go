package leases

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

func (n *news) placementOf(device *Device) (store.Record[contracts.Placement], error) {
	return store.Load[contracts.Placement](n.ctx, n.Store, contracts.PlacementKey(device.Service, device.UE))
}

// otherLeases returns those that a UE is on and that run, the latest first, without the lease of the news.
func (n *news) otherLeases(p contracts.Placement) []string {
	return slices.DeleteFunc(p.Leases(), func(id string) bool { return id == n.lease.ID || n.Snap.Leased(id) == nil })
}

// place puts a device's UE on the lease. The hook must hear of it, or the UDM would not let it use the slice.
func (n *news) place(device *Device, dnn string) (contracts.Placement, error) {
	if !device.On {
		device.On = true
		device.Held = false
		n.postToHook(deviceStarted, now(), device)
	}
	placed, err := n.placementOf(device)
	placement := contracts.Placement{Lease: n.lease.ID, DNN: dnn, Earlier: n.otherLeases(placed.Value)}
	placed.Put(n.tx, placement)
	return placement, err
}

func (n *news) switchOn(device *Device) error {
	if device.Informed {
		device.On = true
		n.postToHook(deviceStarted, now(), device)
		return nil
	}
	placement, err := n.place(device, "")
	n.postToClient(device, placement)
	return err
}

// switchOff sends a UE back to the last other lease that it is on. One that has been put elsewhere since stays there.
func (n *news) switchOff(device *Device) error {
	n.postToHook(deviceEnded, now(), device)
	placed, err := n.placementOf(device)
	next := placed.Value
	if err != nil || !slices.Contains(next.Leases(), n.lease.ID) {
		return err
	}
	if next.Lease != n.lease.ID {
		next.Earlier = slices.DeleteFunc(slices.Clone(next.Earlier), func(id string) bool { return id == n.lease.ID })
		placed.Put(n.tx, next)
		return nil
	}
	if others := n.otherLeases(next); len(others) > 0 {
		next = contracts.Placement{Lease: others[0], Earlier: others[1:]}
		placed.Put(n.tx, next)
	} else {
		next = contracts.Placement{}
		placed.Delete(n.tx)
	}
	n.postToClient(device, next)
	return nil
}

// clientBox has an owner of its own, so that a fleet which is switched off does not hold up the vertical's sinks.
func clientBox(service *contracts.Service, ue network.VALUEID) post.Box {
	return post.BoxOf("clients of "+string(service.Owner), fmt.Sprintf("%q %q", service.ID, ue))
}

func tellClient(tx *store.Tx, service *contracts.Service, ue network.VALUEID, message contracts.Message) {
	message.UEs = []network.VALUEID{ue}
	post.ReplaceJSON(tx, clientBox(service, ue), post.Address{URI: service.UEs[ue]}, clientLife, message)
}

func (n *news) postToClient(device *Device, placement contracts.Placement) {
	service := n.Services[device.Service]
	if service == nil || service.Owner != n.lease.Vertical || service.UEs[device.UE] == "" {
		return
	}
	seat := service.Seat(n.Snap, placement)
	// With nothing to stand in for a slice that is down, the UE must still know which is its own.
	serving, _ := seat.Serving(n.Snap, service.ID)
	var snssai *sbi.SNSSAI
	if seat.Slice.Tenant != nil || slices.Contains(service.Reveal, network.InfoSNSSAI) {
		snssai = new(sbi.WireSNSSAI(cmp.Or(serving, seat.Slice).SNSSAI))
	}
	tellClient(n.tx, service, device.UE, service.NewMessage(n.Snap, n.lease.Root, snssai, seat.DNN))
}

// Move is some UEs on their way to another slice, whose clients the caller tells.
type Move struct {
	ledger  *Ledger
	service *contracts.Service
	to      contracts.Placement
	ues     []network.VALUEID
	// awaited has the UEs to whose clients an older message may still go.
	awaited map[network.VALUEID]bool
}

// BeginMove holds room for the UEs, if they go to a lease. Unless it fails, call Finish.
func (l *Ledger) BeginMove(
	ctx context.Context, service *contracts.Service, ues []network.VALUEID, to contracts.Placement,
) (*Move, error) {
	m := &Move{l, service, to, ues, map[network.VALUEID]bool{}}
	boxes := lists.Map(ues, func(ue network.VALUEID) post.Box { return clientBox(service, ue) })
	waiting, err := post.HaveLatest(ctx, l.Store, boxes)
	if err != nil {
		return nil, err
	}
	for i, ue := range ues {
		m.awaited[ue] = waiting[i]
	}
	if to.Lease == "" {
		return m, nil
	}
	if _, err := l.AddDevices(ctx, to.Lease, m.devices(to.Lease, ues)); err != nil {
		return nil, cmp.Or(m.giveBackRoom(ctx), err)
	}
	return m, nil
}

func (m *Move) devices(lease string, ues []network.VALUEID) []Device {
	return lists.Map(ues, func(ue network.VALUEID) Device {
		return Device{ID: deviceID(lease, m.service.ID, ue), Service: m.service.ID, UE: ue, Held: true}
	})
}

func (m *Move) giveBackRoom(ctx context.Context) error {
	if m.to.Lease == "" {
		return nil
	}
	isHeld := func(_ *news, d Device) bool { return d.Held }
	return m.ledger.removeDevices(ctx, m.to.Lease, m.devices(m.to.Lease, m.ues), isHeld)
}

// Finish places the UEs whose clients have taken the message, and leaves the others where they were.
func (m *Move) Finish(ctx context.Context, told []network.VALUEID, message contracts.Message) error {
	for batch := range slices.Chunk(told, devicesPerCommit) {
		if err := m.moveBatch(ctx, batch, message); err != nil {
			return cmp.Or(err, m.giveBackRoom(ctx))
		}
	}
	return m.giveBackRoom(ctx)
}

func (m *Move) moveBatch(ctx context.Context, ues []network.VALUEID, message contracts.Message) error {
	before, err := m.service.Placements(ctx, m.ledger.Store, ues)
	if err != nil {
		return err
	}
	supersede := func(tx *store.Tx) {
		for _, ue := range ues {
			if m.awaited[ue] {
				tellClient(tx, m.service, ue, message)
			}
		}
	}
	if m.to.Lease == "" {
		err = store.Update(ctx, m.ledger.Store, func(tx *store.Tx) error {
			supersede(tx)
			m.placeOnShared(tx, ues)
			return nil
		})
	} else {
		err = m.ledger.tell(ctx, m.to.Lease, func(n *news) error {
			supersede(n.tx)
			return m.placeOnLease(n, ues)
		})
	}
	if err != nil {
		return err
	}
	return m.leave(ctx, ues, before)
}

func (m *Move) placeOnShared(tx *store.Tx, ues []network.VALUEID) {
	for _, ue := range ues {
		key := contracts.PlacementKey(m.service.ID, ue)
		store.Record[contracts.Placement]{Key: key, Revision: store.AnyRevision}.Put(tx, m.to)
	}
}

func (m *Move) placeOnLease(n *news, ues []network.VALUEID) error {
	for _, wanted := range m.devices(n.lease.ID, ues) {
		record, device, err := n.findRoom(wanted)
		if err != nil {
			return err
		}
		if n.lease.Told.Phase == untold {
			// The hook has yet to hear of the lease, whose start then switches the device on.
			device.Held = false
			key := contracts.PlacementKey(device.Service, device.UE)
			store.Record[contracts.Placement]{Key: key, Revision: store.AnyRevision}.Put(n.tx, m.to)
			device.Informed = true
		} else if _, err := n.place(&device, m.to.DNN); err != nil {
			return err
		}
		record.Put(n.tx, device)
	}
	return nil
}

// leave takes UEs off the leases that they were on. One that has an access there keeps it.
func (m *Move) leave(ctx context.Context, ues []network.VALUEID, before []contracts.Placement) error {
	leavers := map[string][]network.VALUEID{}
	for i, placement := range before {
		if placement.Lease != "" && placement.Lease != m.to.Lease {
			leavers[placement.Lease] = append(leavers[placement.Lease], ues[i])
		}
	}
	hasNoAccess := func(_ *news, d Device) bool { return d.Document == nil }
	for lease, ues := range leavers {
		if err := m.ledger.removeDevices(ctx, lease, m.devices(lease, ues), hasNoAccess); err != nil {
			return err
		}
	}
	return nil
}
