package quota

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const parallelShards = 16

// adjustment changes a control that has the latest rules, and reports whether it did.
type adjustment func(*control) bool

// settler brings one quota's shards to its maxima.
type settler struct {
	*Quotas
	id   ID
	snap *snapshot.Snapshot
	// pending is nil once it is stored.
	pending adjustment
	// leads is the step that this process has taken on.
	leads int64
	view  *view
	// created is true if it found no control.
	created bool
}

// adjust stores a change, and returns when the maxima bind.
func (q *Quotas) adjust(ctx context.Context, id ID, change adjustment) error {
	_, err := q.settle(ctx, id, change)
	return err
}

// settle stores a change, which may be nil, and takes steps until the shards have just the room that
// the maxima leave. It finishes whatever another process left half done, and returns the last view.
func (q *Quotas) settle(ctx context.Context, id ID, change adjustment) (*view, error) {
	snap, err := q.snapshots.Latest(ctx)
	if err != nil {
		return nil, err
	}
	s := settler{Quotas: q, id: id, snap: snap, pending: change}
	_, err = persist(ctx, id, s.advance)
	if err == nil && s.created {
		// An apply that came meanwhile found no quota to bring up to date.
		return q.settle(ctx, id, nil)
	}
	return s.view, err
}

func (s *settler) advance(ctx context.Context) (progress, error) {
	v, _, err := s.readView(ctx, s.snap, s.id, nil)
	s.view = v
	switch {
	case err != nil:
		return mustWait, err
	case !v.isStepping():
		return s.plan(ctx, v)
	case v.isOvertaken():
		return mustWait, nil
	case v.control.Step.Number == s.leads:
		return advanced, s.moveShards(ctx, v.control, v.shards)
	case v.isLed():
		return mustWait, nil
	}
	taken := *v.control
	taken.Step.Led = time.Now().UTC()
	return advanced, s.lead(ctx, v, &taken)
}

// plan stores the next control, and takes its step to the shards.
func (s *settler) plan(ctx context.Context, v *view) (progress, error) {
	next := *v.control
	// Equal rules are stored too if there was a network in between, which a slow process might yet store.
	changed := next.behind(s.snap, s.id) || s.snap.TermsVersion > next.FileVersion+1
	if changed {
		next.follow(s.snap, s.id)
		s.created = s.created || !v.control.exists()
	}
	if s.pending != nil && s.pending(&next) {
		changed = true
	}
	if stepped := v.planStep(next); stepped != nil {
		next = *stepped
	} else if !changed {
		return finished, nil
	}
	return advanced, s.lead(ctx, v, &next)
}

// lead writes on the revision that was read, so no two processes plan from the same shards.
func (s *settler) lead(ctx context.Context, v *view, next *control) error {
	if _, err := v.record.Save(ctx, s.store, *next); err != nil {
		return err
	}
	if !v.isStepping() {
		s.pending = nil
	}
	s.leads = next.Step.Number
	seen := make([]store.Counters, next.Shards)
	if next.Life == v.control.Life {
		copy(seen, v.shards)
	}
	return s.moveShards(ctx, next, seen)
}

func (s *settler) moveShards(ctx context.Context, c *control, seen []store.Counters) error {
	var group errgroup.Group
	group.SetLimit(parallelShards)
	for shard, counters := range seen {
		if counters[stepCounter] < c.Step.Number {
			group.Go(func() error {
				_, err := s.store.Commit(ctx, c.stepWrite(s.id, shard, counters))
				return err
			})
		}
	}
	return group.Wait()
}
