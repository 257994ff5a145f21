package availability

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// An upstream subscription that expires is a chain: its record has the notify function queue an alarm,
// the alarm rewrites the relayed record, and that queues the subscription's own job, which renews it or
// sets the next alarm. So no function queues to itself, and with no such subscription the chain ends.

const shortestRenewal = time.Second

// renewalFor leaves a fifth of the lifetime for retries.
func renewalFor(expiry, now time.Time) time.Time {
	if expiry.IsZero() {
		return time.Time{}
	}
	return now.UTC().Add(max(expiry.Sub(now)/5*4, shortestRenewal))
}

// armed sets the next alarm. A long lifetime takes several.
func (u upstream) armed(now time.Time) upstream {
	if !u.Renew.IsZero() {
		u.Alarm = now.UTC().Add(min(u.Renew.Sub(now), notify.LongestAlarm))
	}
	return u
}

// rearm sets another alarm if the subscription will need one and has none to come.
func (s *Service) rearm(ctx context.Context, up store.Record[upstream]) (err error) {
	if u := up.Value; !u.Renew.IsZero() && u.Alarm.IsZero() {
		_, err = up.Save(ctx, s.Store, u.armed(time.Now()))
	}
	return err
}

func (n Notifier) queueAlarm(ctx context.Context, up store.Record[upstream]) error {
	if up.Value.Alarm.IsZero() {
		return nil
	}
	return n.Queue.Send(ctx, notify.Alarm(up.Key.Sort, up.Value.Alarm))
}

// ring has a subscription's job queued, unless the alarm has been replaced or its upstream has ended.
func (s *Service) ring(ctx context.Context, id string, when time.Time) error {
	if !validLegKey(id) {
		return nil
	}
	return store.Update(ctx, s.Store, func(tx *store.Tx) error {
		up, err := store.Load[upstream](ctx, s.Store, keyIn(upstreamsPartition, id))
		if err != nil || up.Value.Alarm.UnixMilli() != when.UnixMilli() {
			return err
		}
		known, err := store.Load[relayed](ctx, s.Store, keyIn(relayedPartition, id))
		rung := up.Value
		rung.Alarm = time.Time{}
		up.Put(tx, rung)
		known.Put(tx, *known.Value.of(up.Value.Home))
		return err
	})
}
