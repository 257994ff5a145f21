package leases

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// How long a letter is tried. Most of a fleet may be switched off, and each client has a box of its own.
const (
	hookLife   = 7 * 24 * time.Hour
	sinkLife   = notify.GiveUpAfter
	clientLife = 15 * time.Minute
)

// The types of the hook's events.
const (
	leaseStarted  = "slicefn.lease.started"
	leaseChanged  = "slicefn.lease.changed"
	leaseEnded    = "slicefn.lease.ended"
	deviceStarted = "slicefn.device.started"
	deviceEnded   = "slicefn.device.ended"
)

type hookData struct {
	Lease    string               `json:"lease"`
	Vertical network.VerticalName `json:"vertical"`
	Service  network.ServiceID    `json:"service,omitempty"`
	Device   network.VALUEID      `json:"device,omitempty"`
	Pool     network.PoolName     `json:"pool"`
	Slice    network.SliceName    `json:"slice,omitempty"`
	SNSSAI   sbi.SNSSAI           `json:"snssai"`
	DNN      string               `json:"dnn,omitempty"`
	Areas    []network.AreaName   `json:"areas,omitempty"`
	sbi.TAs
	calendar.Window
	network.Maxima
	Reason Reason `json:"reason,omitempty"`
}

// HookBox holds the events of one slice, so that the end of a lease comes before the start of the next.
func HookBox(slice ident.SNSSAI) post.Box { return post.BoxOf("", "hook "+slice.String()) }

func (n *news) postToHook(kind string, when time.Time, device *Device) {
	lease := n.lease
	if pool, known := n.Snap.Network.Pools[lease.Pool]; known {
		lease.Hook = pool.Hook
	}
	if lease.Hook == "" {
		return
	}
	data := hookData{
		Lease: lease.ID, Vertical: lease.Vertical, Service: lease.Service, Pool: lease.Pool,
		SNSSAI: sbi.WireSNSSAI(lease.SNSSAI), DNN: lease.DNN, Areas: lease.Areas,
		Window: lease.Window, Maxima: lease.Maxima,
	}
	if slice := n.Snap.Slice(lease.SNSSAI); slice != nil {
		data.Slice = slice.Name
	}
	if device == nil {
		data.TAs = sbi.WireTAs(lease.In(n.Snap.Network))
	} else {
		data.Service = device.Service
		data.Device = device.UE
	}
	if kind == leaseEnded {
		data.End = lease.EndedAt
		data.Reason = lease.Reason
	}
	source := "urn:uuid:" + n.Snap.InstanceID.String()
	event := post.Event[hookData]{Source: source, Type: kind, Subject: lease.ID, Time: when, Data: data}
	post.AddEvent(n.tx, HookBox(lease.SNSSAI), post.Address{URI: lease.Hook, Hook: lease.Pool}, hookLife, event)
}

func (n *news) switchOn(device *Device) error {
	device.On = true
	n.postToHook(deviceStarted, now(), device)
	if device.Informed {
		return nil
	}
	placement := contracts.Placement{Lease: n.lease.ID}
	key := contracts.PlacementKey(device.Service, device.UE)
	store.Record[contracts.Placement]{Key: key, Revision: store.AnyRevision}.Put(n.tx, placement)
	n.postToClient(device, placement)
	return nil
}

// switchOff leaves alone the client of a UE that has been put elsewhere since.
func (n *news) switchOff(device *Device) error {
	n.postToHook(deviceEnded, now(), device)
	placed, err := store.Load[contracts.Placement](n.ctx, n.Store, contracts.PlacementKey(device.Service, device.UE))
	if placed.Value.Lease == n.lease.ID {
		placed.Delete(n.tx)
		n.postToClient(device, contracts.Placement{})
	}
	return err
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
	message := service.NewMessage(n.Snap, n.lease.Root, snssai, seat.DNN)
	message.UEs = []network.VALUEID{device.UE}
	box := post.BoxOf(string(service.Owner), fmt.Sprintf("client %q %q", service.ID, device.UE))
	post.AddJSON(n.tx, box, post.Address{URI: service.UEs[device.UE]}, clientLife, message)
}

// Status is CAMARA's NetworkStatus.
type Status string

// The statuses.
const (
	Requested  Status = "REQUESTED"
	Reserved   Status = "RESERVED"
	Activated  Status = "ACTIVATED"
	Terminated Status = "TERMINATED"
)

// Status returns CAMARA's word for a state.
func (s State) Status() Status {
	return map[State]Status{Booked: Reserved, Running: Activated, Ended: Terminated}[s]
}

// nextStatus returns the first that the lease has had and its sink has not heard, or nothing.
func (l *Lease) nextStatus() Status {
	var history []Status
	if l.Start.After(l.BookedAt) {
		history = append(history, Reserved)
	}
	if !l.StartedAt.IsZero() {
		history = append(history, Activated)
	}
	if l.State == Ended {
		history = append(history, Terminated)
	}
	unheard := history[slices.Index(history, l.Told.Status)+1:]
	if l.Sink.URI == "" || len(unheard) == 0 {
		return ""
	}
	return unheard[0]
}

type statusData struct {
	ID     string `json:"networkId"`
	Status Status `json:"status"`
}

func (n *news) postStatus(status Status) {
	lease := n.lease
	lease.Told.Status = status
	event := post.Event[statusData]{
		Source: lease.Root + catalog.NetworksPath + "/" + lease.ID,
		Type:   "org.camaraproject.dedicated-network.v0.network-status-changed",
		Time:   map[Status]time.Time{Reserved: lease.BookedAt, Activated: lease.StartedAt, Terminated: lease.EndedAt}[status],
		Data:   statusData{lease.ID, status},
	}
	post.AddEvent(n.tx, post.BoxOf(string(lease.Vertical), "sink "+lease.ID), lease.Sink, sinkLife, event)
}
