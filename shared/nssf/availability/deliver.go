package availability

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Notifier turns changes of the snapshot and of the NSSF's table into queue messages.
type Notifier struct {
	Store store.Store
	Queue notify.Queue
}

// Changed queues the subscriptions that the keys may concern.
func (n Notifier) Changed(ctx context.Context, changed []store.Key) error {
	var ids []string
	for _, key := range changed {
		switch {
		case key.Table != store.NSSF:
		case key.Partition == upstreamsPartition:
			up, err := store.Load[upstream](ctx, n.Store, key)
			if err == nil {
				err = n.queueAlarm(ctx, up)
			}
			if err != nil {
				return err
			}
		default:
			ids = append(ids, subscriptionOf(key.Sort))
		}
	}
	slices.Sort(ids)
	if err := n.Queue.Send(ctx, slices.Compact(ids)...); err != nil || !slices.Contains(changed, snapshot.HeadKey) {
		return err
	}
	return book(n.Store).SendAll(ctx, n.Queue)
}

// Resume queues all that may have been left undone when messages were lost.
func (n Notifier) Resume(ctx context.Context) error {
	for up, err := range store.Records[upstream](ctx, n.Store, store.Query{Table: store.NSSF, Partition: upstreamsPartition}) {
		if err == nil {
			err = errors.Join(n.Queue.Send(ctx, subscriptionOf(up.Key.Sort)), n.queueAlarm(ctx, up))
		}
		if err != nil {
			return err
		}
	}
	return book(n.Store).SendAll(ctx, n.Queue)
}

// Worker returns the worker that brings one subscriber up to date.
func (s *Service) Worker() notify.Worker { return notify.Settled(s.deliver) }

func (s *Service) deliver(ctx context.Context, job notify.Job) error {
	if id, when, isAlarm := notify.ParseAlarm(job.ID); isAlarm {
		return s.ring(ctx, id, when)
	}
	found, err := s.subscriptions().Load(ctx, job.ID)
	if err != nil {
		return err
	}
	sub := &found.Subscription.Value
	if !found.Subscription.Exists() {
		return s.endRelays(ctx, job.ID, nil)
	}
	if notify.Expired(sub.Expiry, time.Now()) {
		return s.subscriptions().End(ctx, found)
	}
	snap, err := s.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	var news homeNews
	var trouble error
	if len(sub.origins()) > 0 {
		if news, trouble, err = s.keepRelays(ctx, job.ID, sub, snap); err != nil {
			return err
		}
	}
	next := plan(job.ID, sub, snap, news, found.Ledger.Value.Told)
	next.Trouble = errors.Join(next.Trouble, trouble)
	err = notify.Deliver(ctx, notify.Courier{Store: s.Store, Peers: s.Callbacks}, job, found.Ledger, next)
	if errors.Is(err, notify.ErrGone) {
		slog.InfoContext(ctx, "subscription ended", "subscription", job.ID, "reason", err)
		return s.subscriptions().End(ctx, found)
	}
	return err
}
