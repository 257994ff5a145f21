package subscriptions

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// ParallelReads is how many records are read at once where a change concerns many.
const ParallelReads = 16

// followed lists the partitions whose changes Changed must be given. The catalog's subscriptionsFeed has them.
var followed = []string{notify.SubscriptionsPartition, alarmsPartition, outboxesPartition}

// Changed queues what changes of the engine's own records call for. ticks is nil for a Kind with no outbox.
func (e Engine[S, H, A]) Changed(
	ctx context.Context, changed []store.Key, queue notify.Queue, ticks notify.Timer,
) error {
	var reads errgroup.Group
	reads.SetLimit(ParallelReads)
	jobs := make([]string, len(changed))
	seen := map[store.Key]bool{}
	for i, key := range changed {
		if key.Table != e.Table || !slices.Contains(followed, key.Partition) || seen[key] {
			continue
		}
		seen[key] = true
		jobs[i] = key.Sort
		switch key.Partition {
		case alarmsPartition:
			reads.Go(func() (err error) {
				jobs[i], err = e.jobForAlarm(ctx, key.Sort)
				return err
			})
		case outboxesPartition:
			reads.Go(func() error { return e.Outboxes.schedule(ctx, key.Sort, ticks) })
		}
	}
	err := reads.Wait()
	slices.Sort(jobs)
	jobs = slices.DeleteFunc(slices.Compact(jobs), func(job string) bool { return job == "" })
	return errors.Join(err, queue.Send(ctx, jobs...))
}

// Keys returns those of the engine's records and of some other partitions. Given to Changed, they
// make good whatever was lost from the queues.
func (e Engine[S, H, A]) Keys(ctx context.Context, partitions ...string) (keys []store.Key, _ error) {
	for _, partition := range slices.Concat(followed, partitions) {
		for item, err := range e.Store.Query(ctx, store.Query{Table: e.Table, Partition: partition}) {
			if err != nil {
				return nil, err
			}
			keys = append(keys, item.Key)
		}
	}
	return keys, nil
}
