package leases

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

func (n *news) placementOf(device *Device) (store.Record[contracts.Placement], error) {
	return store.Load[contracts.Placement](n.ctx, n.Store, contracts.PlacementKey(device.Service, device.UE))
}

// otherLeases returns those that a UE is on and that run, the latest first, without the lease of the news.
func (n *news) otherLeases(p contracts.Placement) []string {
	return slices.DeleteFunc(p.Leases(), func(id string) bool { return id == n.lease.ID || n.Snap.Leased(id) == nil })
}

// announce tells the hook of a device, since the UDM would not let it use the slice otherwise.
func (n *news) announce(device *Device) {
	if !device.On {
		device.On = true
		n.postToHook(deviceStarted, now(), device)
	}
}

func (n *news) switchOn(device *Device) error {
	n.announce(device)
	if device.Informed {
		return nil
	}
	placed, err := n.placementOf(device)
	placement := contracts.Placement{Lease: n.lease.ID, Earlier: n.otherLeases(placed.Value)}
	placed.Put(n.tx, placement)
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
	tellClient(n.tx, service, device.UE, messageOf(n.Snap, service, placement, n.lease.Root))
}

func messageOf(
	snap *snapshot.Snapshot, service *contracts.Service, p contracts.Placement, root string,
) contracts.Message {
	seat := service.Seat(snap, p)
	// With nothing to stand in for a slice that is down, the UE must still know which is its own.
	serving, _ := seat.Serving(snap, service.ID)
	var snssai *sbi.SNSSAI
	if seat.Slice.Tenant != nil || slices.Contains(service.Reveal, network.InfoSNSSAI) {
		snssai = new(sbi.WireSNSSAI(cmp.Or(serving, seat.Slice).SNSSAI))
	}
	return service.NewMessage(snap, root, snssai, seat.DNN)
}
