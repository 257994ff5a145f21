package subscriptions

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// jobBudget is how long a job goes on to further callbacks, so that a slow subscriber takes turns with the others.
const jobBudget = time.Second

// callbackBytes bounds the bodies that the process has under way. Small ones are bounded by the queues' slots.
var callbackBytes = fair.NewBytes(40 << 20)

const smallCallbackBytes = 16 << 10

// Worker returns the worker of the deliveries queue.
func (e Engine[S, H, A]) Worker() notify.Worker { return notify.Settled(e.work) }

func (e Engine[S, H, A]) work(ctx context.Context, job notify.Job) error {
	if id, when, isAlarm := notify.ParseAlarm(job.ID); isAlarm {
		return e.endAlarm(ctx, id, when)
	}
	if !notify.ValidID(job.ID) {
		return nil
	}
	until := time.Now().Add(jobBudget)
	for time.Now().Before(until) {
		more, err := e.step(ctx, job)
		if err != nil || !more {
			return err
		}
	}
	return e.setAlarm(ctx, job.ID, time.Now())
}

// step makes at most one callback, and reports whether there may be more to do.
func (e Engine[S, H, A]) step(ctx context.Context, job notify.Job) (more bool, err error) {
	ledger, plan, err := e.prepare(ctx, job.ID)
	if err != nil || plan == nil {
		return false, err
	}
	if size := len(plan.Body); size > smallCallbackBytes {
		owner, _ := fair.OwnerOf(job.ID)
		if !callbackBytes.Take(owner, size) {
			return false, fmt.Errorf("a callback of %d KB waits: %w", size>>10, inflight.ErrBusy)
		}
		defer callbackBytes.Return(owner, size)
	}
	courier := notify.Courier{Store: e.Store, Peers: cmp.Or(plan.Via, e.Callbacks)}
	err = notify.Deliver(ctx, courier, job, ledger, plan.Plan)
	switch {
	case errors.Is(err, notify.ErrGone):
		slog.InfoContext(ctx, "subscription ended", "subscription", job.ID, "reason", err)
		return false, e.endIfSentTo(ctx, job.ID, plan.URI)
	case err == nil && e.Outboxes != nil && isGivenUp(ledger.Value):
		return plan.More, e.Outboxes.restart(ctx, job.ID)
	}
	return plan.More, err
}

// prepare returns no plan for a subscription that is over. The subscription may be large, and is let
// go before the callback.
func (e Engine[S, H, A]) prepare(ctx context.Context, id string) (store.Record[notify.Ledger[H]], *Plan[H], error) {
	ctx, end := inflight.Begin(ctx)
	defer end()
	found, err := e.loadIndexed(ctx, id)
	ledger := found.records.Ledger
	switch {
	case err != nil:
		return ledger, nil, err
	case !found.Exists():
		return ledger, nil, e.cleanUp(ctx, id)
	case found.expired():
		return ledger, nil, e.end(ctx, found)
	}
	plan, err := e.Kind.Plan(ctx, found.Subscription())
	if err != nil {
		return ledger, nil, err
	}
	if plan.Over {
		return ledger, nil, e.end(ctx, found)
	}
	plan.URI = found.terms().URI
	return ledger, &plan, e.setAlarm(ctx, id, Earliest(plan.Wake, found.terms().Expiry))
}

// loadIndexed first rewrites a subscription of format 1, and enters it in the index.
func (e Engine[S, H, A]) loadIndexed(ctx context.Context, id string) (Stored[S, H], error) {
	found, err := e.Load(ctx, id)
	if err != nil || !found.records.Subscription.Value.unindexed || found.expired() {
		return found, err
	}
	var tx store.Tx
	e.write(&tx, found, found.records.Subscription.Value, found.records.Ledger.Value)
	if _, err := tx.Commit(ctx, e.Store); err != nil {
		return found, err
	}
	return e.Load(ctx, id)
}

// end removes a subscription as it was read. If it has changed since, the error is store.ErrConflict.
func (e Engine[S, H, A]) end(ctx context.Context, found Stored[S, H]) error {
	var tx store.Tx
	e.Delete(&tx, found)
	_, err := tx.Commit(ctx, e.Store)
	return err
}

// endIfSentTo spares a subscription that has moved since its old URI disowned it.
func (e Engine[S, H, A]) endIfSentTo(ctx context.Context, id, uri string) error {
	ctx, end := inflight.Begin(ctx)
	defer end()
	found, err := e.Load(ctx, id)
	if err != nil || !found.Exists() || found.terms().URI != uri {
		return err
	}
	return e.end(ctx, found)
}

func (e Engine[S, H, A]) cleanUp(ctx context.Context, id string) error {
	err := e.forgetOwner(ctx, id)
	if e.Outboxes != nil {
		err = errors.Join(err, e.Outboxes.remove(ctx, id))
	}
	if cleaner, ok := e.Kind.(Cleaner); ok {
		err = errors.Join(err, cleaner.CleanUp(ctx, id))
	}
	return err
}
