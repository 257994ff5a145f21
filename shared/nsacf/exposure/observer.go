package exposure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/slicefn/slicefn/shared/internal/upkeep"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// Observer turns changes of the NSACF's table into queue messages.
type Observer struct {
	*Service
	Deliveries notify.Queue
	Ticks      notify.Timer
}

// news is what a batch of changes says of one quota, beyond that its counts may differ.
type news struct {
	limitsChanged bool
	// thresholdsLeft is true if some threshold may no longer be watched.
	thresholdsLeft bool
	newcomers      []newcomer
}

// newcomer is a threshold subscription that was made or modified.
type newcomer struct {
	id string
	source
}

type newsByQuota map[quota.ID]*news

func (all newsByQuota) of(id quota.ID) *news {
	if all[id] == nil {
		all[id] = &news{}
	}
	return all[id]
}

// Changed is the notify function. However many admissions a batch holds, it looks at each quota once.
func (o Observer) Changed(ctx context.Context, changed []store.Key) error {
	all := newsByQuota{}
	revised := map[string]bool{}
	for _, key := range changed {
		if id, limits, ok := quota.ChangedBy(key); ok {
			all.of(id).limitsChanged = all.of(id).limitsChanged || limits
		} else if key.Partition == notify.SubscriptionsPartition {
			revised[key.Sort] = true
		}
	}
	failures := []error{o.noteRevisions(ctx, all, revised)}
	for id, n := range all {
		failures = append(failures, o.observe(ctx, id, *n))
	}
	failures = append(failures, o.keeper().Changed(ctx, changed, o.Deliveries))
	failures = append(failures, upkeep.Changed(ctx, changed, o.Deliveries))
	// Last, so that an NF's first EAC notification has the mode after its own admission.
	failures = append(failures, o.engine().Changed(ctx, changed, o.Deliveries, o.Ticks))
	return errors.Join(failures...)
}

// Resume does all that may have been left undone when the queues were lost.
func (o Observer) Resume(ctx context.Context) error {
	keys, err := o.engine().Keys(ctx, quota.ControlPartition, quota.OwedPartition)
	if err != nil {
		return err
	}
	return o.Changed(ctx, keys)
}

func (o Observer) noteRevisions(ctx context.Context, all newsByQuota, revised map[string]bool) error {
	onlyNew := true
	for id := range revised {
		record, err := o.outboxes().Load(ctx, id)
		if err != nil {
			return err
		}
		onlyNew = onlyNew && record.Value.Tick == 1
		from := record.Value.Source
		for i, s := range from.Series {
			if from.Threshold != nil && (i == 0 || s.Quota != from.Series[i-1].Quota) {
				all.of(s.Quota).newcomers = append(all.of(s.Quota).newcomers, newcomer{id, from})
			}
		}
	}
	if onlyNew {
		return nil
	}
	// What a subscription no longer watches must not be polled for ever.
	polled, err := o.keeper().Polled(ctx)
	for _, id := range polled {
		all.of(id).thresholdsLeft = true
	}
	return err
}

const surveyBudget = 5 * time.Second

// observe follows one quota. Whoever writes looks again afterwards, so that the last of several
// observers leaves the truth.
func (o Observer) observe(ctx context.Context, id quota.ID, n news) error {
	// The time runs from the end of the first survey, which is long if it has many subscribers.
	var pacer *store.Pacer
	for {
		settled, err := o.observeOnce(ctx, id, &n)
		if settled || (err != nil && !errors.Is(err, store.ErrConflict)) {
			return err
		}
		pacer = cmp.Or(pacer, store.NewPacer(surveyBudget))
		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: the count of %s does not settle", store.ErrUnavailable, id)
		}
	}
}

// observeOnce does one thing that the news or the count calls for, and takes that out of the news.
func (o Observer) observeOnce(ctx context.Context, id quota.ID, n *news) (settled bool, err error) {
	s := survey{Observer: o, id: id}
	s.record, err = store.Load[watch](ctx, o.Store, watchKey(id))
	if err != nil {
		return false, err
	}
	needsSurvey := n.limitsChanged || n.thresholdsLeft || s.record.Value.Busy
	if !needsSurvey && len(n.newcomers) == 0 && len(s.record.Value.Bands) == 0 {
		return true, nil
	}
	s.seenAt = time.Now()
	s.reading, err = o.keeper().Observe(ctx, id)
	switch {
	case err != nil:
		return false, err
	case needsSurvey || !s.record.Value.holds(s.reading):
		err = s.run(ctx, n.limitsChanged)
		if err == nil {
			*n = news{newcomers: n.newcomers}
		}
	case len(n.newcomers) > 0:
		err = s.include(ctx, n.newcomers)
		if err == nil {
			n.newcomers = nil
		}
	default:
		return true, nil
	}
	return false, err
}
