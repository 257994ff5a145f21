package exposure

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// survey brings the outboxes and the watch of one quota up to one reading. It fails with
// store.ErrConflict if another has begun since.
type survey struct {
	Observer
	id      quota.ID
	record  store.Record[watch]
	reading quota.Reading
	seenAt  time.Time
}

// run makes the bands anew from the index. Unless it is told to visit all, it reads only the
// outboxes whose thresholds lie between the old bands and the count.
func (s *survey) run(ctx context.Context, visitAll bool) (err error) {
	earlier := s.record.Value
	next := watch{Bands: map[quota.Pool]band{}}
	next.followEAC(s.reading, earlier.EACActive)
	if earlier.Busy || visitAll {
		earlier.Bands = nil
	}
	eacNews := earlier.EACNews || next.EACActive != earlier.EACActive
	s.record, err = s.record.Save(ctx, s.Store, watch{Busy: true, EACActive: next.EACActive, EACNews: eacNews})
	if err != nil {
		return err
	}
	if err := s.engine().Migrate(ctx, s.Deliveries); err != nil {
		return err
	}
	crossing, err := s.readIndex(ctx, &next, earlier)
	if err != nil {
		return err
	}
	if err := s.visit(ctx, crossing); err != nil {
		return err
	}
	if eacNews {
		if err := s.engine().Notify(ctx, eacTopic, s.Deliveries); err != nil {
			return err
		}
	}
	return s.finish(ctx, next)
}

func (s *survey) readIndex(ctx context.Context, next *watch, earlier watch) (crossing []string, _ error) {
	for _, topic := range []string{topicOf(s.id), manyTopic} {
		span := subscriptions.Span{Topic: topic}
		for listener, err := range subscriptions.Listeners[watched](ctx, s.Store, store.NSACF, span) {
			if err != nil {
				return nil, err
			}
			if next.add(listener.Detail, s.id, s.reading, earlier) {
				crossing = append(crossing, listener.ID)
			}
		}
	}
	return crossing, nil
}

// include takes subscriptions into a watch that holds, and looks at no other.
func (s *survey) include(ctx context.Context, newcomers []newcomer) error {
	next := s.record.Value
	next.Bands = map[quota.Pool]band{}
	maps.Copy(next.Bands, s.record.Value.Bands)
	var crossing []string
	for _, n := range newcomers {
		next.add(watched{*n.Threshold, n.Series}, s.id, s.reading, watch{})
		if len(n.cross(s.id, s.reading)) > 0 {
			crossing = append(crossing, n.id)
		}
	}
	if err := s.visit(ctx, crossing); err != nil {
		return err
	}
	if maps.Equal(next.Bands, s.record.Value.Bands) {
		return nil
	}
	return s.finish(ctx, next)
}

func (s *survey) finish(ctx context.Context, next watch) error {
	if err := s.keeper().Watch(ctx, s.id, slices.Sorted(maps.Keys(next.Bands))); err != nil {
		return err
	}
	_, err := s.record.Save(ctx, s.Store, next)
	return err
}

// Each commit checks the watch, and on DynamoDB two at once would cancel each other. So they take many outboxes.
const outboxesPerCommit = 48

func (s *survey) visit(ctx context.Context, ids []string) error {
	for some := range slices.Chunk(ids, outboxesPerCommit) {
		if err := s.visitTogether(ctx, some); err != nil {
			return err
		}
	}
	return nil
}

// visitTogether halves a commit that is too large, or in which some outbox has changed meanwhile.
func (s *survey) visitTogether(ctx context.Context, ids []string) error {
	err := s.commitCrossings(ctx, ids)
	if len(ids) == 1 || (!errors.Is(err, store.ErrTooLarge) && !errors.Is(err, store.ErrConflict)) {
		return err
	}
	if err := s.visitTogether(ctx, ids[:len(ids)/2]); err != nil {
		return err
	}
	return s.visitTogether(ctx, ids[len(ids)/2:])
}

func (s *survey) commitCrossings(ctx context.Context, ids []string) error {
	crossed := make([]store.Record[outbox], len(ids))
	var reads errgroup.Group
	reads.SetLimit(subscriptions.ParallelReads)
	for i, id := range ids {
		reads.Go(func() (err error) {
			crossed[i], err = s.crossedOutbox(ctx, id)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return err
	}
	var tx store.Tx
	for _, record := range crossed {
		if record.Exists() {
			record.Put(&tx, record.Value)
		}
	}
	if tx.Empty() {
		return nil
	}
	tx.Add(store.Write{Action: store.Check, Key: s.record.Key, If: s.record.Revision})
	_, err := tx.Commit(ctx, s.Store)
	return err
}

// crossedOutbox returns an outbox with a new report in it, or nothing.
func (s *survey) crossedOutbox(ctx context.Context, id string) (none store.Record[outbox], _ error) {
	record, err := s.outboxes().Load(ctx, id)
	box := &record.Value
	// One that began after the reading is yet to be included.
	if err != nil || box.Source.Threshold == nil || !box.Open() || box.Source.Started.After(s.seenAt) {
		return none, err
	}
	samples := box.Source.cross(s.id, s.reading)
	if len(samples) == 0 {
		return none, nil
	}
	err = s.outboxes().Post(ctx, id, box, samples)
	return record, err
}
