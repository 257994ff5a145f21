package exposure

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// DeliveryWorker returns the worker of the deliveries queue.
func (s *Service) DeliveryWorker() notify.Worker { return s.keeper().Tasks().Worker(s.deliverJob) }

// deliverJob brings one subscriber up to date.
func (s *Service) deliverJob(ctx context.Context, job notify.Job) error {
	return s.deliver(ctx, s.Callbacks, job)
}

// jobBudget is how long a job goes on to further reports, so that a slow subscriber takes turns with the others.
const jobBudget = time.Second

func (s *Service) deliver(ctx context.Context, subscribers sbi.Doer, job notify.Job) error {
	for until := time.Now().Add(jobBudget); time.Now().Before(until); {
		if more, err := s.deliverNext(ctx, subscribers, job); err != nil || !more {
			return err
		}
	}
	return s.requeue(ctx, job.ID)
}

// requeue rewrites an outbox, which has the observer queue it again: no function queues to itself.
func (s *Service) requeue(ctx context.Context, id string) error {
	return store.Update(ctx, s.Store, func(tx *store.Tx) error {
		box, err := store.Load[outbox](ctx, s.Store, outboxKey(id))
		if err == nil && box.Exists() {
			box.Put(tx, box.Value)
		}
		return err
	})
}

func (s *Service) deliverNext(ctx context.Context, subscribers sbi.Doer, job notify.Job) (more bool, err error) {
	found, err := s.book().Load(ctx, job.ID)
	if err != nil || !found.Subscription.Exists() {
		return false, err
	}
	sub, before := &found.Subscription.Value, found.Ledger.Value.Told
	var box store.Record[outbox]
	var plan notify.Plan[told]
	if sub.EAC != nil {
		plan, err = s.planEAC(ctx, sub.EAC, before)
	} else if box, err = store.Load[outbox](ctx, s.Store, outboxKey(job.ID)); err == nil {
		if now := time.Now(); notify.Expired(sub.expiry(), now) || (!box.Value.open(now) && before.Sent == box.Value.Last) {
			return false, s.end(ctx, found, box)
		}
		plan, err = planReport(sub, &box.Value, before)
	}
	if err == nil {
		err = notify.Deliver(ctx, notify.Courier{Store: s.Store, Peers: subscribers}, job, found.Ledger, plan)
	}
	if errors.Is(err, notify.ErrGone) {
		slog.InfoContext(ctx, "subscription ended", "subscription", job.ID, "reason", err)
		return false, s.end(ctx, found, box)
	}
	return sub.Events != nil && plan.Body != nil, err
}

func (s *Service) end(ctx context.Context, found records, box store.Record[outbox]) error {
	var tx store.Tx
	remove(&tx, found, box)
	s.knownEAC.Delete(found.ID)
	_, err := tx.Commit(ctx, s.Store)
	return err
}

// planReport sends the oldest report that is neither acknowledged nor held back by muting.
func planReport(sub *subscription, box *outbox, before told) (plan notify.Plan[told], err error) {
	plan = notify.Plan[told]{URI: sub.Events.URI, Unsure: before, Told: before}
	at := slices.IndexFunc(box.Reports, func(r report) bool { return r.Number > before.Sent })
	muted := sub.Events.Flag == flagDeactivate || sub.Events.Flag == flagRetrieval
	if at < 0 || (muted && box.Reports[at].Number > sub.Released) {
		return plan, nil
	}
	items := box.Reports[at].encode(sub.Events)
	plan.Told.Sent, plan.Lasting = box.Reports[at].Number, true
	plan.Body, err = json.Marshal(eventReport{items[0], items[1:], sub.Events.CorrelationID})
	return plan, err
}
