// Package leases is the one lease behind every API: a vertical, a pool's slice, a place, a window and maxima.
//
// Each change of a lease is an edit of the snapshot, so bookings, ends and applies happen one after another.
// The clock starts and ends those that are due, and a job for each lease then tells whoever must hear of it.
package leases

import (
	"crypto/sha256"
	"encoding/json"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// API is the one through which a lease was made. The others do not show it.
type API string

// The APIs.
const (
	DedicatedNetwork API = "dedicated-network"
	SliceCommService API = "nsce-scs"
	Allocation       API = "nsce-nsa"
)

// State is how far a lease has come. It only goes forward.
type State string

// The states.
const (
	Booked  State = "booked"
	Running State = "running"
	Ended   State = "ended"
)

// Reason is why a lease has ended.
type Reason string

// The reasons.
const (
	Expired        Reason = "expired"
	Deleted        Reason = "deleted"
	ByOperator     Reason = "operator"
	NetworkChanged Reason = "network-changed"
	CapReached     Reason = "cap-reached"
)

// Terms is what a vertical asks for.
type Terms struct {
	API      API                  `json:"api"`
	Vertical network.VerticalName `json:"vertical"`
	// Service is empty for a lease that is for single devices.
	Service network.ServiceID `json:"service,omitempty"`
	snapshot.Place
	calendar.Window
	network.Maxima
	// Document is what its API shows again of the request. It holds no secret.
	Document json.RawMessage `json:"document"`
	// Root is our API root as the vertical reached it.
	Root string       `json:"root"`
	Sink post.Address `json:"sink,omitzero"`
}

// Lease is a lease as it is stored.
type Lease struct {
	ID string `json:"id"`
	Terms
	Pool   network.PoolName `json:"pool"`
	SNSSAI ident.SNSSAI     `json:"snssai"`
	DNN    string           `json:"dnn,omitempty"`
	// Hook is the pool's as it last was, for the end of a lease whose pool has gone.
	Hook string `json:"hook,omitempty"`

	State    State     `json:"state"`
	BookedAt time.Time `json:"bookedAt"`
	// StartedAt stays zero for a lease that never runs.
	StartedAt time.Time `json:"startedAt,omitzero"`
	EndedAt   time.Time `json:"endedAt,omitzero"`
	Reason    Reason    `json:"reason,omitempty"`
	// Hidden is true once its owner has deleted it.
	Hidden bool `json:"hidden,omitempty"`
	// Follows is the slice's lease before it, whose end the hook hears first.
	Follows string `json:"follows,omitempty"`
	// Edition counts the changes of its terms.
	Edition int   `json:"edition,omitempty"`
	Devices int64 `json:"devices,omitempty"`
	Told    told  `json:"told,omitzero"`

	Charges charges `json:"charges,omitzero"`
}

// StateNow does not wait for the clock to end a lease that has run out.
func (l *Lease) StateNow() State {
	if l.IsOverAt(time.Now()) {
		return Ended
	}
	return l.State
}

func (l *Lease) tenant() snapshot.Tenant {
	return snapshot.Tenant{
		Lease: l.ID, Vertical: l.Vertical, Service: l.Service,
		Place: l.Place, Maxima: l.Maxima, DNN: l.DNN, Until: l.End,
	}
}

// An id is a UUID. A lease's starts with a mark of its vertical, and a device's with half of its lease's,
// so that those of one owner lie together.
const (
	verticalMarkLength = len("01234567")
	leaseMarkLength    = len("01234567-89ab-4def")
)

func newLeaseID(vertical network.VerticalName) string {
	id, mark := ident.NewNFID(), sha256.Sum256([]byte(vertical))
	copy(id[:], mark[:verticalMarkLength/2])
	return id.String()
}

func markOf(vertical network.VerticalName) string { return newLeaseID(vertical)[:verticalMarkLength] }

// ParseID reads the id of a lease or a device.
func ParseID(text string) (string, error) {
	id, err := ident.ParseNFID(text)
	return id.String(), err
}

func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }
