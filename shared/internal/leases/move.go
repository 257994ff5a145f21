package leases

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

type placed = store.Record[contracts.Placement]

// Move is some UEs on their way to another slice, whose clients the caller tells.
type Move struct {
	ledger  *Ledger
	id      string
	service *contracts.Service
	to      contracts.Placement
	message contracts.Message
	ues     []network.VALUEID
	// undisturbed has the revision of each UE's placement, unless an older message may still go to its client.
	// A client is told again if that is not the one which the move replaces, so its last message is the right one.
	undisturbed map[network.VALUEID]store.Revision
}

// BeginMove holds room for the UEs, if they go to a lease. Unless it fails, call Finish.
func (l *Ledger) BeginMove(
	ctx context.Context, service *contracts.Service, ues []network.VALUEID, to contracts.Placement, m contracts.Message,
) (*Move, error) {
	move := &Move{l, rand.Text(), service, to, m, ues, map[network.VALUEID]store.Revision{}}
	before, err := service.Placements(ctx, l.Store, ues)
	if err != nil {
		return nil, err
	}
	boxes := lists.Map(ues, func(ue network.VALUEID) post.Box { return clientBox(service, ue) })
	waiting, err := post.HaveLatest(ctx, l.Store, boxes)
	if err != nil {
		return nil, err
	}
	for i, ue := range ues {
		if !waiting[i] {
			move.undisturbed[ue] = before[i].Revision
		}
	}
	if to.Lease == "" {
		return move, nil
	}
	if _, err := l.AddDevices(ctx, to.Lease, move.devices(to.Lease, ues)); err != nil {
		return nil, cmp.Or(move.giveBackRoom(ctx), err)
	}
	return move, nil
}

func (m *Move) devices(lease string, ues []network.VALUEID) []Device {
	return lists.Map(ues, func(ue network.VALUEID) Device {
		return Device{ID: deviceID(lease, m.service.ID, ue), Service: m.service.ID, UE: ue, HeldBy: m.id, HeldAt: now()}
	})
}

func (m *Move) giveBackRoom(ctx context.Context) error {
	if m.to.Lease == "" {
		return nil
	}
	isOurs := func(_ *news, d Device) (bool, error) { return d.HeldBy == m.id, nil }
	return m.ledger.removeDevices(ctx, m.to.Lease, m.devices(m.to.Lease, m.ues), isOurs)
}

// Finish places the UEs whose clients have taken the message, and leaves the others where they were.
// One that cannot be placed after all, as on a lease that has just ended, is told where it is.
func (m *Move) Finish(ctx context.Context, told []network.VALUEID) (failure error) {
	for batch := range slices.Chunk(told, devicesPerCommit) {
		if err := m.moveBatch(ctx, batch); err != nil {
			failure = cmp.Or(failure, err)
			if err := m.recall(ctx, batch); err != nil {
				return errors.Join(failure, err)
			}
		}
	}
	return cmp.Or(failure, m.giveBackRoom(ctx))
}

func (m *Move) recall(ctx context.Context, ues []network.VALUEID) error {
	return store.Update(ctx, m.ledger.Store, func(tx *store.Tx) error {
		present, err := m.service.Placements(ctx, m.ledger.Store, ues)
		if err != nil {
			return err
		}
		snap, err := m.ledger.Snapshots.Latest(ctx)
		if err != nil {
			return err
		}
		for i, record := range present {
			record.Put(tx, record.Value)
			tellClient(tx, m.service, ues[i], messageOf(snap, m.service, record.Value, m.message.Server.URI))
		}
		return nil
	})
}

func (m *Move) moveBatch(ctx context.Context, ues []network.VALUEID) (err error) {
	var before []placed
	place := func(tx *store.Tx, earlier func(contracts.Placement) []string) (err error) {
		before, err = m.service.Placements(ctx, m.ledger.Store, ues)
		for i, record := range before {
			next := m.to
			next.Earlier = earlier(record.Value)
			record.Put(tx, next)
			if revision, quiet := m.undisturbed[ues[i]]; !quiet || revision != record.Revision {
				tellClient(tx, m.service, ues[i], m.message)
			}
		}
		return err
	}
	if m.to.Lease == "" {
		err = store.Update(ctx, m.ledger.Store, func(tx *store.Tx) error {
			return place(tx, func(contracts.Placement) []string { return nil })
		})
	} else {
		err = m.ledger.tell(ctx, m.to.Lease, func(n *news) error {
			return cmp.Or(m.takeRoom(n, ues), place(n.tx, n.otherLeases))
		})
	}
	if err != nil {
		return err
	}
	return m.leave(ctx, ues, before)
}

func (m *Move) takeRoom(n *news, ues []network.VALUEID) error {
	for _, wanted := range m.devices(n.lease.ID, ues) {
		record, device, err := n.findRoom(wanted)
		if err != nil {
			return err
		}
		device.HeldBy = ""
		device.Informed = true
		// If the hook has yet to hear of the lease, its start announces the device.
		if n.lease.Told.Phase != untold {
			n.announce(&device)
		}
		record.Put(n.tx, device)
	}
	return nil
}

// leave takes UEs off the leases that they were on. One that has an access there keeps it.
func (m *Move) leave(ctx context.Context, ues []network.VALUEID, before []placed) error {
	leavers := map[string][]network.VALUEID{}
	for i, record := range before {
		for _, lease := range record.Value.Leases() {
			leavers[lease] = append(leavers[lease], ues[i])
		}
	}
	delete(leavers, m.to.Lease)
	hasLeft := func(n *news, d Device) (bool, error) {
		present, err := n.placementOf(&d)
		return d.Document == nil && !d.isHeld() && present.Value.Lease != n.lease.ID, err
	}
	for lease, ues := range leavers {
		if err := m.ledger.removeDevices(ctx, lease, m.devices(lease, ues), hasLeft); err != nil {
			return err
		}
	}
	return nil
}
