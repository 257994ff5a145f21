package availability

import (
	"context"
	"errors"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Notifier turns changes of the snapshot and of the NSSF's table into queue messages.
type Notifier struct {
	Store store.Store
	Queue notify.Queue
}

func (n Notifier) engine() subscriptions.Engine[subscription, held, created] {
	return subscriptions.Engine[subscription, held, created]{Store: n.Store, Table: store.NSSF}
}

// Changed queues the subscriptions that the keys may concern.
func (n Notifier) Changed(ctx context.Context, changed []store.Key) error {
	var relayedTo []string
	for _, key := range changed {
		if key.Table == store.NSSF && (key.Partition == relayedPartition || key.Partition == upstreamsPartition) {
			relayedTo = append(relayedTo, subscriptionOf(key.Sort))
		}
	}
	err := errors.Join(n.engine().Changed(ctx, changed, n.Queue, nil), n.send(ctx, relayedTo))
	if err != nil || !slices.Contains(changed, snapshot.HeadKey) {
		return err
	}
	return n.followJournal(ctx)
}

// Resume queues all that may have been left undone when messages were lost.
func (n Notifier) Resume(ctx context.Context) error {
	keys, err := n.engine().Keys(ctx, upstreamsPartition)
	if err != nil {
		return err
	}
	return n.Changed(ctx, append(keys, snapshot.HeadKey))
}

func (n Notifier) send(ctx context.Context, ids []string) error {
	slices.Sort(ids)
	return n.Queue.Send(ctx, slices.Compact(ids)...)
}

// cursorKey holds the last version of the snapshot whose subscribers have been queued. So it does not
// matter which of the head's stream records come, or how often.
var cursorKey = keyIn("cursors", "snapshot")

func (n Notifier) followJournal(ctx context.Context) error {
	cursor, err := store.Load[uint64](ctx, n.Store, cursorKey)
	if err != nil {
		return err
	}
	version, err := snapshot.StoredVersion(ctx, n.Store)
	if err != nil || version == cursor.Value {
		return err
	}
	entries, whole, err := journal.Between(ctx, n.Store, cursor.Value, version)
	if err != nil {
		return err
	}
	// With no cursor, there may be subscriptions of format 1, which their jobs enter in the index.
	changesOffer := func(entry journal.Entry) bool { return entry.Offer }
	if !whole || !cursor.Exists() || slices.ContainsFunc(entries, changesOffer) {
		err = n.engine().NotifyAll(ctx, n.Queue)
	} else {
		err = n.queueListeners(ctx, entries)
	}
	if err != nil {
		return err
	}
	_, err = cursor.Save(ctx, n.Store, version)
	return err
}

func (n Notifier) queueListeners(ctx context.Context, entries []journal.Entry) error {
	var parts []ident.TASet
	var sets []string
	states, bookings := false, false
	for _, entry := range entries {
		parts = append(parts, entry.TAs)
		states = states || entry.States
		bookings = bookings || entry.Booked
		for _, id := range entry.Sets {
			sets = append(sets, id.String())
		}
	}
	slices.Sort(sets)
	sets = slices.Compact(sets)
	tas := ident.Union(parts...)
	spans := append(spansOver(tas), spansOfSets(sets)...)
	if states {
		spans = append(spans, subscriptions.Span{Topic: outagesTopic})
	}

	if bookings {
		spans = append(spans, subscriptions.Span{Topic: bookingsTopic})
	}
	var ids []string
	for _, span := range spans {
		for listener, err := range subscriptions.Listeners[listenedTAs](ctx, n.Store, store.NSSF, span) {
			if err != nil {
				return err
			}
			_, setChanged := slices.BinarySearch(sets, listener.Position)
			if listener.Detail.meet(tas) && (span.Topic != setsTopic || setChanged) {
				ids = append(ids, listener.ID)
			}
		}
	}
	return n.send(ctx, ids)
}
