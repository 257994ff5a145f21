package leases

import (
	"context"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/store"
)

// phase is how much the hook and the devices have been told of a lease.
type phase int

const (
	untold phase = iota
	// starting has had the lease's start, and on that of all its devices too.
	starting
	on
	finished
)

// told is what has been posted of a lease.
type told struct {
	Phase phase `json:"phase,omitempty"`
	// Through is the last device that the start has come to.
	Through string `json:"through,omitempty"`
	Edition int    `json:"edition,omitempty"`
	Status  Status `json:"status,omitempty"`
	// Area is the areaMark of its last event.
	Area string `json:"area,omitempty"`
}

// news is one commit of letters about a lease. It depends on the lease as it was read, which keeps them in order.
type news struct {
	*Ledger
	contracts.Set
	ctx   context.Context
	tx    *store.Tx
	lease *Lease
}

func (l *Ledger) tell(ctx context.Context, id string, steps func(*news) error) error {
	return store.Update(ctx, l.Store, func(tx *store.Tx) error {
		record, err := l.load(ctx, id)
		if err != nil {
			return err
		}
		set, err := l.Contracts(ctx)
		if err != nil {
			return err
		}
		next := record.Value
		if err := steps(&news{l, set, ctx, tx, &next}); err != nil {
			return err
		}
		if next.Devices < record.Value.Devices && next.State == Running {
			noteDeparture(tx, next.SNSSAI)
		}
		if !tx.Empty() || !reflect.DeepEqual(next, record.Value) {
			put(tx, record, &next)
		}
		return nil
	})
}

func (l *Lease) hasNews() bool {
	switch l.State {
	case Booked:
		return l.nextStatus() != ""
	case Running:
		return l.nextStatus() != "" || l.Told.Phase != on || l.Told.Edition != l.Edition
	case Ended:
		return l.Told.Phase != finished
	}
	return false
}

// announceBudget leaves a Lambda time to answer. What the job has written queues the next.
const announceBudget = 10 * time.Second

// Announce does a lease's job: it posts all that its sink, its hook and its devices have yet to hear.
// first is called before that, if the lease's slice has changed hands or terms.
func (l *Ledger) Announce(ctx context.Context, id string, first func(context.Context, *Lease) error) error {
	for until := time.Now().Add(announceBudget); time.Now().Before(until); {
		lease, err := l.nextToAnnounce(ctx, id)
		if err != nil || lease == nil {
			return err
		}
		if !lease.StartedAt.IsZero() && lease.Told.Phase != starting {
			if err := first(ctx, lease); err != nil {
				return err
			}
		}
		if err := l.tell(ctx, lease.ID, (*news).step); err != nil {
			return err
		}
	}
	return nil
}

// nextToAnnounce returns the lease, or the earliest before it on its slice whose end is untold, or nil.
func (l *Ledger) nextToAnnounce(ctx context.Context, id string) (next *Lease, _ error) {
	for id != "" {
		record, err := l.load(ctx, id)
		if err != nil || !record.Value.hasNews() {
			return next, err
		}
		next = &record.Value
		id = ""
		if next.Told.Phase == untold {
			id = next.Follows
		}
	}
	return next, nil
}

func (n *news) step() error {
	lease := n.lease
	if !lease.hasNews() {
		return nil
	}
	for lease.nextStatus() != "" {
		n.postStatus(lease.nextStatus())
	}
	switch {
	case lease.State == Booked:
	case lease.Told.Phase == untold && !lease.StartedAt.IsZero():
		n.postToHook(leaseStarted, lease.StartedAt, nil)
		lease.Told.Phase = starting
		lease.Told.Edition = lease.Edition
	case lease.State == Ended:
		return n.windDown()
	case lease.Told.Phase == starting:
		return n.switchDevicesOn()
	case lease.Told.Edition != lease.Edition:
		n.postToHook(leaseChanged, now(), nil)
		lease.Told.Edition = lease.Edition
	}
	return nil
}

func (n *news) switchDevicesOn() error {
	records, err := n.nextDevices(n.lease.Told.Through)
	if err != nil {
		return err
	}
	if len(records) == 0 {
		n.lease.Told.Phase = on
	}
	for _, record := range records {
		device := record.Value
		n.lease.Told.Through = device.ID
		if device.On || device.isHeld() {
			continue
		}
		if err := n.switchOn(&device); err != nil {
			return err
		}
		record.Put(n.tx, device)
	}
	return nil
}

func (n *news) windDown() error {
	records, err := n.nextDevices("")
	if err != nil {
		return err
	}
	for _, record := range records {
		if err := n.removeDevice(record); err != nil {
			return err
		}
	}
	if len(records) > 0 {
		return nil
	}
	if n.lease.Told.Phase != untold {
		n.postToHook(leaseEnded, n.lease.EndedAt, nil)
	}
	n.lease.Told.Phase = finished
	n.lease.Sink.Token = ""
	return nil
}
