package subscriptions

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// A periodic subscription is a chain: a tick advances the outbox, and the change of the outbox
// schedules the next tick. Only the tick that bears the outbox's number can advance it, so a repeat
// dies out. With no such subscription, nothing runs.

// Ticker is Outboxes of any type.
type Ticker interface {
	schedule(ctx context.Context, id string, ticks notify.Timer) error
	restart(ctx context.Context, id string) error
	remove(ctx context.Context, id string) error
}

func (o *Outbox[W, R]) tickName(id string) string { return fmt.Sprintf("%s:%d", id, o.Tick) }

func (b Outboxes[W, R]) schedule(ctx context.Context, id string, ticks notify.Timer) error {
	record, err := b.Load(ctx, id)
	box := &record.Value
	if err != nil || box.Period == 0 || !box.Open() {
		return err
	}
	return ticks.SendAfter(ctx, min(time.Until(box.Due), notify.LongestDelay), box.tickName(id))
}

// isGivenUp ends the ticks of a subscriber that is dead, each of which would have it tried for another day.
func isGivenUp[H any](ledger notify.Ledger[H]) bool {
	return !ledger.FailingSince.IsZero() && time.Since(ledger.FailingSince) >= notify.GiveUpAfter
}

// restart begins the chain again for a subscriber that was given up, and has answered.
func (b Outboxes[W, R]) restart(ctx context.Context, id string) error {
	return store.Update(ctx, b.Store, func(tx *store.Tx) error {
		box, err := b.Load(ctx, id)
		if err == nil && box.Value.Period > 0 {
			box.Put(tx, box.Value)
		}
		return err
	})
}

// Tick is the worker of the ticks queue. A period longer than the queue's delay takes several hops.
func (b Outboxes[W, R]) Tick(ctx context.Context, job notify.Job) error {
	id, _, _ := strings.Cut(job.ID, ":")
	if !notify.ValidID(id) {
		return nil
	}
	return store.Update(ctx, b.Store, func(tx *store.Tx) error {
		record, err := b.Load(ctx, id)
		box := record.Value
		if err != nil || box.Period == 0 || box.tickName(id) != job.ID {
			return err
		}
		ledger, err := b.ledger(ctx, id)
		if err != nil || !ledger.Exists() || isGivenUp(ledger.Value) {
			return err
		}
		box.Tick++
		if late := time.Since(box.Due); late >= 0 && box.Open() {
			samples, err := b.Sample(ctx, box.Source)
			if err != nil {
				return err
			}
			box.post(ledger.Value.Told, samples)
			// Periods that were missed are skipped, not made up for.
			box.Due = box.Due.Add((late/box.Period + 1) * box.Period)
		}
		record.Put(tx, box)
		return nil
	})
}
