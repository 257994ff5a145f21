package quota

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// review is the reasons to go through a quota's members, and how far that has come. One walk serves them all.
type review struct {
	// Outlived is true while members of an earlier life are stored. They count for nothing.
	Outlived bool `json:"outlived,omitempty"`
	// Recounting has the partners with a new limit. Their pools drain until the roamers from before have joined them.
	Recounting map[Pool]bool `json:"recounting,omitempty"`
	// Unlisted is true while entries of format 1 may be left. They are listed when somebody asks who holds them.
	Unlisted bool `json:"unlisted,omitempty"`

	// Began is the step that last sent the walk back to its start.
	Began int64  `json:"began,omitempty"`
	At    cursor `json:"at,omitzero"`
}

const (
	// reviewTime is how long one call works on a review.
	reviewTime = 3 * time.Second
	// A review that has stored nothing for abandonedAfter has lost its job.
	abandonedAfter = 5 * reviewTime
)

func (r *review) restart(step int64) {
	r.Began = step
	r.At = cursor{}
}

// reviewed returns a member as the review leaves it. Every decision starts from that, wherever the walk is.
func (m member) reviewed(t *tally) member {
	if m.Life < t.control.Life {
		return member{Life: t.control.Life, Claim: m.Claim}
	}
	if partner, joins := m.joins(t.control); joins {
		m.Partner = partner
		m.Origins = nil
		t.recount(PartnerPool(partner))
	}
	return m
}

// joins returns the partner with a new limit that a roamer from before belongs to.
func (m member) joins(c *control) (ident.PLMN, bool) {
	for _, origin := range m.Origins {
		if m.isStranger() && c.Review.Recounting[PartnerPool(origin)] {
			return origin, true
		}
	}
	return ident.PLMN{}, false
}

func (m member) reviewChanges(c *control) (changes []Change) {
	if _, joins := m.joins(c); joins || (len(m.Entries) > 0 && m.Life < c.Life) {
		return []Change{{Action: list, NF: m.Entries[0].NF}}
	}
	for _, e := range m.Entries {
		if !e.Listed {
			changes = append(changes, Change{Action: list, NF: e.NF})
		}
	}
	return changes
}

func (q *Quotas) reviewIfDue(ctx context.Context, v *view) error {
	if !v.control.Review.Outlived && len(v.control.Review.Recounting) == 0 {
		return nil
	}
	_, err := q.review(ctx, v)
	return err
}

func (c *control) isAbandoned() bool { return time.Since(c.Step.Led) > abandonedAfter }

// resumeReview lets one of the requests that wait for an abandoned review go on with it.
func (q *Quotas) resumeReview(ctx context.Context, id ID) error {
	won := false
	v, err := q.settle(ctx, id, func(c *control) bool {
		won = c.isAbandoned()
		if won {
			c.Step.Led = time.Now().UTC()
		}
		return won
	})
	if err != nil || !won {
		return err
	}
	return q.reviewIfDue(ctx, v)
}

// review works on a quota's review for a while, and stores how far it came. The view must be settled:
// until each shard has the epoch, a member could still come in where the walk has been.
func (q *Quotas) review(ctx context.Context, v *view) (*view, error) {
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return nil, err
	}
	id := v.id
	c := v.control
	if c.Review.Outlived && c.Review.At == (cursor{}) {
		if err := q.removeEarlierLives(ctx, id, c); err != nil {
			return nil, err
		}
	}
	w := walk{Quotas: q, snap: snap, id: id, at: c.Review.At, until: time.Now().Add(reviewTime)}
	w.changesFor = func(m member) []Change { return m.reviewChanges(c) }
	for !w.at.atEnd() && !w.isOutOfTime() {
		if err := w.bucket(ctx); err != nil {
			return nil, err
		}
	}
	return q.settle(ctx, id, func(next *control) bool {
		if next.Review.Began != c.Review.Began || next.Review.At != c.Review.At {
			return false
		}
		next.Review.At = w.at
		next.Step.Led = time.Now().UTC()
		if w.at.atEnd() {
			next.Review = review{}
		}
		return true
	})
}

// removeEarlierLives comes before the walk: without its shards, no process can add a member to an earlier life.
func (q *Quotas) removeEarlierLives(ctx context.Context, id ID, c *control) error {
	partitions := []string{sharePartition(id)}
	for shard := range c.Shards {
		partitions = append(partitions, shardPartition(id, shard), holderPartition(id, shard))
	}
	var group errgroup.Group
	group.SetLimit(parallelShards)
	for _, partition := range partitions {
		group.Go(func() error {
			for item, err := range q.store.Query(ctx, store.Query{Table: store.NSACF, Partition: partition}) {
				if _, of := splitLife(item.Key); err == nil && of < c.Life {
					removal := store.Write{Action: store.Delete, Key: item.Key, If: store.AnyRevision}
					_, err = q.store.Commit(ctx, removal)
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
