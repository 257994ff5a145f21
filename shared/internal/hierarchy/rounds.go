package hierarchy

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// A primary's rounds are a chain: a round notes the time of the next in the census, and that change queues an alarm.
// So no function queues to itself, and the chain ends when no count is watched and no top-up is due.

const roundPeriod = 2 * time.Second

// Round counts the watched pools at the locals, and gives them the top-ups that they are due.
func (k Keeper) Round(ctx context.Context, id quota.ID) error {
	record, err := store.Load[census](ctx, k.Store, censusKey(id))
	if err != nil || time.Now().Before(record.Value.NextRound) {
		return err
	}
	snap, err := k.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	var heard []answer
	again := false
	if isPrimary(snap) && snap.Controlled(id.SNSSAI) != nil && k.Peers != nil {
		heard = k.poll(ctx, snap, id, record.Value.Watched)
		again, err = k.topUpAll(ctx, snap, id)
		if err != nil {
			return err
		}
	}
	var next time.Time
	if again || len(heard) > 0 {
		// An alarm's time is in milliseconds.
		next = time.Now().UTC().Add(roundPeriod).Truncate(time.Millisecond)
	}
	_, err = k.changeCensus(ctx, id, func(c *census) bool {
		rescheduled := !c.NextRound.Equal(next)
		c.NextRound = next
		return c.merge(ctx, snap, id, heard) || rescheduled
	})
	return err
}
