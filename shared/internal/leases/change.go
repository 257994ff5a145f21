package leases

import (
	"context"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// maxChanged keeps the leases of one change, with all that follows from them, within one commit.
const maxChanged = 16

// change is one commit. Its steps alter leases, and the calendar, the clock's list and the counts follow from those.
type change struct {
	*Ledger
	contracts.Set
	ctx  context.Context
	edit *snapshot.Edit
	now  time.Time

	drafts map[string]*draft
}

// draft is a lease as it was read, and as it is to become.
type draft struct {
	record store.Record[Lease]
	next   Lease
}

// commit runs steps again if another writer came first.
func (l *Ledger) commit(ctx context.Context, steps func(*change) error) error {
	// The holder of a slot may be waiting for the edit, so nothing within it waits for a slot.
	ctx = inflight.Exempt(ctx)
	return l.Snapshots.Update(ctx, func(edit *snapshot.Edit) error {
		set, err := l.Contracts(ctx)
		if err != nil {
			return err
		}
		c := &change{Ledger: l, Set: set, ctx: ctx, edit: edit, now: now(), drafts: map[string]*draft{}}
		if err := steps(c); err != nil {
			return err
		}
		return c.finish()
	})
}

// lease returns one that the steps may alter. If there is none, it has no state.
func (c *change) lease(id string) (*Lease, error) {
	if c.drafts[id] == nil {
		record, err := c.load(c.ctx, id)
		if err != nil {
			return nil, err
		}
		c.drafts[id] = &draft{record, record.Value}
	}
	return &c.drafts[id].next, nil
}

func (c *change) start(lease *Lease) error {
	lease.State = Running
	lease.StartedAt = c.now
	lease.Follows = c.edit.SetTenant(lease.SNSSAI, lease.tenant())
	if lease.Follows == "" {
		return nil
	}
	// The clock may not have come to that one yet.
	before, err := c.lease(lease.Follows)
	if err == nil && before.State == Running {
		c.end(before, Expired)
	}
	return err
}

func (c *change) end(lease *Lease, reason Reason) {
	if lease.State == Ended {
		return
	}
	lease.State = Ended
	lease.EndedAt = c.now
	lease.Reason = reason
	if lease.IsOverAt(c.now) {
		lease.EndedAt = lease.End
		lease.Reason = Expired
	}
	if outage, known := c.Snap.OutageOf(lease.SNSSAI, lease.ID); known {
		lease.Charges.Outage = outage
	}
	c.edit.EndTenant(lease.SNSSAI, lease.ID)
}

func (l *Lease) isLive() bool { return l.State == Booked || l.State == Running }

func (l *Lease) booking() calendar.Booking { return calendar.Booking{Lease: l.ID, Window: l.Window} }

func (l *Lease) calendarKey() store.Key {
	if !l.isLive() {
		return store.Key{}
	}
	return calendar.Key(l.SNSSAI, l.booking())
}

func (c *change) finish() error {
	held := map[network.VerticalName]int64{}
	touched := map[ident.SNSSAI]bool{}
	for _, d := range c.drafts {
		old, next := &d.record.Value, &d.next
		if reflect.DeepEqual(old, next) {
			continue
		}
		put(c.edit.Tx, d.record, next)
		move(c.edit.Tx, old.calendarKey(), next.calendarKey(), next.booking())
		move(c.edit.Tx, old.dueKey(), next.dueKey(), next.ID)
		if old.isLive() {
			held[old.Vertical]--
			touched[old.SNSSAI] = true
		}
		if next.isLive() {
			held[next.Vertical]++
			touched[next.SNSSAI] = true
		}
	}
	for vertical, by := range held {
		deltas := []store.Delta{{Counter: heldCounter, By: by}}
		c.edit.Tx.Add(store.Write{Action: store.Add, Key: heldKey(vertical), If: store.AnyRevision, Deltas: deltas})
	}
	for slice := range touched {
		booked, err := c.isBookedForLater(slice)
		if err != nil {
			return err
		}
		c.edit.SetBooked(slice, booked)
	}
	return nil
}

// move keeps an item of an index where it belongs. A zero key is nowhere.
func move[T any](tx *store.Tx, from, to store.Key, value T) {
	if from == to {
		return
	}
	if from != (store.Key{}) {
		store.Record[T]{Key: from, Revision: store.AnyRevision}.Delete(tx)
	}
	if to != (store.Key{}) {
		store.Record[T]{Key: to, Revision: store.AnyRevision}.Put(tx, value)
	}
}

func (c *change) isBookedForLater(slice ident.SNSSAI) (bool, error) {
	for _, d := range c.drafts {
		if d.next.SNSSAI == slice && d.next.State == Booked {
			return true, nil
		}
	}
	const enough = 3
	for booking, err := range calendar.After(c.ctx, c.Store, slice, c.now, enough) {
		if err != nil || (c.drafts[booking.Lease] == nil && booking.Start.After(c.now)) {
			return true, err
		}
	}
	return false, nil
}

// heldCounter counts a vertical's present and future leases.
const heldCounter store.Counter = "held"

func heldKey(vertical network.VerticalName) store.Key {
	return store.Key{Table: store.NSCE, Partition: "held", Sort: string(vertical)}
}
