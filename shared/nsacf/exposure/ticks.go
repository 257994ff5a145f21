package exposure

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
// dies out, and no function queues to itself. With no such subscription, nothing runs.

func tickName(id string, box *outbox) string { return fmt.Sprintf("%s:%d", id, box.Tick) }

func (o Observer) scheduleTick(ctx context.Context, id string, box *outbox) error {
	if box.Period == 0 || !box.open(time.Now()) {
		return nil
	}
	return o.Ticks.SendAfter(ctx, min(time.Until(box.Due), notify.LongestDelay), tickName(id, box))
}

// Tick makes a periodic report if it is due. A period longer than the queue's delay takes several hops.
func (s *Service) Tick(ctx context.Context, job notify.Job) error {
	id, _, _ := strings.Cut(job.ID, ":")
	if !notify.ValidID(id) {
		return nil
	}
	return store.Update(ctx, s.Store, func(tx *store.Tx) error {
		record, err := store.Load[outbox](ctx, s.Store, outboxKey(id))
		box, now := record.Value, time.Now()
		if err != nil || box.Period == 0 || tickName(id, &box) != job.ID {
			return err
		}
		if box.Tick++; box.open(now) && !now.Before(box.Due) {
			current, err := s.samples(ctx, box.Series, s.Quotas.Observe)
			if err == nil {
				err = s.post(ctx, id, &box, current)
			}
			if err != nil {
				return err
			}
			// Periods that were missed are skipped, not made up for.
			box.Due = box.Due.Add((now.Sub(box.Due)/box.Period + 1) * box.Period)
		}
		record.Put(tx, box)
		return nil
	})
}
