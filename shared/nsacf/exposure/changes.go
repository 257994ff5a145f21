package exposure

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// Changed is the notify function. However many admissions a batch holds, it looks at each quota once.
func (o Observer) Changed(ctx context.Context, changed []store.Key) error {
	thorough, boxes, subscriptions := map[quota.ID]bool{}, map[string]bool{}, map[string]bool{}
	for _, key := range changed {
		if id, limits, ok := quota.ChangedBy(key); ok {
			thorough[id] = thorough[id] || limits
		} else if key.Partition == outboxPartition || key.Partition == notify.SubscriptionsPartition {
			boxes[key.Sort] = true
			subscriptions[key.Sort] = subscriptions[key.Sort] || key.Partition == notify.SubscriptionsPartition
		}
	}
	var failures []error
	revised := false
	for id := range boxes {
		box, err := store.Load[outbox](ctx, o.Store, outboxKey(id))
		if err == nil {
			err = o.scheduleTick(ctx, id, &box.Value)
		}
		failures = append(failures, err)
		revised = revised || subscriptions[id]
		if subscriptions[id] && box.Value.Threshold != nil {
			for _, s := range box.Value.Series {
				thorough[s.Quota] = true
			}
		}
	}
	if revised {
		// What a subscription no longer watches must not be polled for ever.
		polled, err := o.keeper().Polled(ctx)
		failures = append(failures, err)
		for _, id := range polled {
			thorough[id] = true
		}
	}
	for id, all := range thorough {
		failures = append(failures, o.observe(ctx, id, all))
	}
	failures = append(failures, o.keeper().Changed(ctx, changed, o.Deliveries))
	// Last, so that an NF's first EAC notification has the mode after its own admission.
	failures = append(failures, o.Deliveries.Send(ctx, slices.Collect(maps.Keys(boxes))...))
	return errors.Join(failures...)
}

// Resume does all that may have been left undone when the queues were lost.
func (o Observer) Resume(ctx context.Context) error {
	var keys []store.Key
	for _, partition := range []string{notify.SubscriptionsPartition, quota.ControlPartition, quota.OwedPartition} {
		for item, err := range o.Store.Query(ctx, store.Query{Table: store.NSACF, Partition: partition}) {
			if err != nil {
				return err
			}
			keys = append(keys, item.Key)
		}
	}
	return o.Changed(ctx, keys)
}
