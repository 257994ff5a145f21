package leases

import (
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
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
func HookBox(pool network.PoolName, slice ident.SNSSAI) post.Box {
	return post.BoxOf("hook of "+string(pool), slice.String())
}

func (n *news) postToHook(kind string, when time.Time, device *Device) {
	lease := n.lease
	if pool, known := n.Snap.Network.Pools[lease.Pool]; known {
		lease.Hook = pool.Hook
	}
	if device == nil {
		lease.Told.Area = areaMark(n.Snap.Network, lease)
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
		tas, inPool := tasIn(n.Snap.Network, lease)
		if !inPool {
			tas = lease.In(n.Snap.Network)
		}
		data.TAs = sbi.WireTAs(tas)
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
	to := post.Address{URI: lease.Hook, Hook: lease.Pool}
	post.AddEvent(n.tx, HookBox(lease.Pool, lease.SNSSAI), to, hookLife, event)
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
		Time: map[Status]time.Time{
			Reserved: lease.BookedAt, Activated: lease.StartedAt, Terminated: lease.EndedAt,
		}[status],
		Data: statusData{lease.ID, status},
	}
	post.AddEvent(n.tx, post.BoxOf(string(lease.Vertical), "sink "+lease.ID), lease.Sink, sinkLife, event)
}
