package leases

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// Clock lists when each lease starts or ends.
const Clock agenda.Agenda = "due"

// due returns when the clock must next attend to a lease, or zero.
func (l *Lease) due() time.Time {
	switch l.State {
	case Booked:
		return l.Start
	case Running:
		return l.End
	default:
		return time.Time{}
	}
}

func (l *Lease) dueKey() store.Key { return Clock.Key(l.due(), l.ID) }

// Tick does the clock's job. rang is the time of the alarm that woke it, or zero.
func (l *Ledger) Tick(ctx context.Context, queue notify.Queue, rang time.Time) error {
	if err := l.review(ctx); err != nil {
		return err
	}
	return Clock.Run(ctx, l.Store, queue, rang, func() error { return l.commit(ctx, (*change).attendToDue) })
}

func (c *change) attendToDue() error {
	for item, err := range Clock.Until(c.ctx, c.Store, c.now, maxChanged) {
		// A start may end the lease before it.
		if err != nil || len(c.drafts)+2 > maxChanged {
			return err
		}
		lease, err := c.lease(item.Value)
		switch {
		case err != nil:
		case lease.IsOverAt(c.now):
			c.end(lease, Expired)
		case lease.State == Booked && isVoid(c.Set, lease):
			c.end(lease, NetworkChanged)
		case lease.State == Booked:
			err = c.start(lease)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Unannounced returns the keys of the leases whose jobs have work left.
func (l *Ledger) Unannounced(ctx context.Context) (keys []store.Key, _ error) {
	for lease, err := range l.All(ctx) {
		if err != nil {
			return nil, err
		}
		if lease.hasNews() || lease.isDueForMetering() {
			keys = append(keys, leaseKey(lease.ID))
		}
	}
	return keys, nil
}
