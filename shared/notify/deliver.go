package notify

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// ErrGone is a subscriber that says it no longer knows the subscription, which should then end.
var ErrGone = errors.New("the subscriber no longer has the subscription")

var errHeld = errors.New("the subscriber is not due for another try yet")

// Plan is what a topic has for a subscriber.
type Plan[T any] struct {
	URI string
	// Callback names it to an SCP (TS 29.500 annex B).
	Callback string
	// Body is nil if there is nothing to send.
	Body []byte
	// Unsure is recorded before sending, since from then on the subscriber may hold either state.
	// Told is recorded after its 2xx, or at once if there is nothing to send.
	Unsure, Told T
	// Lasting is true if Told holds even when the subscription was modified during the callback.
	Lasting bool
	// Trouble is a failure of the topic's own. It is recorded, and has the job tried again.
	Trouble error
}

// Courier carries plans out.
type Courier struct {
	Store store.Store
	Peers sbi.Doer
}

const compressAbove = 4 << 10

// Deliver sends a plan and keeps the ledger. The ledger must have been read before the state that
// the plan is based on; if it has changed since, the error is store.ErrConflict.
func Deliver[T any](ctx context.Context, c Courier, job Job, record store.Record[Ledger[T]], plan Plan[T]) error {
	d := delivery[T]{Courier: c, job: job, plan: plan, record: record, ledger: record.Value}
	if plan.Body == nil {
		return d.settle(ctx, nil)
	}
	if d.ledger.Failures > 0 && d.ledger.FailedURI != plan.URI {
		d.ledger.forgive()
	}
	if err := await(ctx, d.ledger.NotBefore); err != nil {
		d.ledger.DeadLettered = job.Last
		return errors.Join(err, d.saveIfChanged(ctx))
	}
	d.ledger.Told = plan.Unsure
	// Saved even if it is unchanged: the commit proves that nobody changed the subscription meanwhile.
	if err := d.save(ctx); err != nil {
		return err
	}
	failure := d.ledger.send(ctx, c.Peers, plan)
	if errors.Is(failure, ErrGone) {
		return failure
	}
	return d.settle(ctx, failure)
}

// delivery is one plan under way. ledger is what record is to become.
type delivery[T any] struct {
	Courier
	job    Job
	plan   Plan[T]
	record store.Record[Ledger[T]]
	ledger Ledger[T]
}

func (d *delivery[T]) save(ctx context.Context) (err error) {
	d.record, err = d.record.Save(ctx, d.Store, d.ledger)
	return err
}

func (d *delivery[T]) saveIfChanged(ctx context.Context) error {
	if reflect.DeepEqual(d.ledger, d.record.Value) {
		return nil
	}
	return d.save(ctx)
}

// settle records how the callback ended, if there was one.
func (d *delivery[T]) settle(ctx context.Context, failure error) error {
	if failure == nil {
		d.ledger.Told = d.plan.Told
	}
	failure = errors.Join(failure, d.plan.Trouble)
	if failure != nil {
		d.ledger.fail(d.job, failure)
		return errors.Join(failure, d.saveIfChanged(ctx))
	}
	d.ledger.recover()
	err := d.saveIfChanged(ctx)
	if d.plan.Lasting && errors.Is(err, store.ErrConflict) {
		return acknowledge(ctx, d.Store, d.record.Key, d.plan.Told)
	}
	return err
}

// acknowledge notes what was told in a ledger that a modification has rewritten, so that it is not sent twice.
func acknowledge[T any](ctx context.Context, s store.Store, key store.Key, told T) error {
	return store.Update(ctx, s, func(tx *store.Tx) error {
		record, err := store.Load[Ledger[T]](ctx, s, key)
		if err != nil || !record.Exists() {
			return err
		}
		ledger := record.Value
		ledger.Told = told
		ledger.LastDelivery = time.Now().UTC()
		record.Put(tx, ledger)
		return nil
	})
}

// await sits out a short hold, and hands a long one back to the queue.
func await(ctx context.Context, when time.Time) error {
	wait := time.Until(when)
	if wait > firstBackoff {
		return notBefore{errHeld, when}
	}
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l *Ledger[T]) send(ctx context.Context, peers sbi.Doer, plan Plan[T]) error {
	call := sbi.Call{Method: http.MethodPost, URI: plan.URI, Body: plan.Body, Callback: plan.Callback}
	if l.MovedFrom == plan.URI {
		call.URI = l.MovedTo
	}
	if l.TakesGzip && len(call.Body) > compressAbove {
		call.Body = sbi.Deflate(call.Body)
		call.Header = http.Header{"Content-Encoding": {"gzip"}}
	}
	reply, err := peers.Do(ctx, call)
	if err != nil {
		return l.holdBack(plan.URI, err, 0)
	}
	if reply.MovedTo != "" {
		l.MovedFrom = plan.URI
		l.MovedTo = reply.MovedTo
	}
	l.TakesGzip = sbi.Accepts(reply.Header.Values("Accept-Encoding"), "gzip")
	if reply.OK() {
		l.LastDelivery = time.Now().UTC()
		l.forgive()
		return nil
	}
	if saysGone(reply) {
		return ErrGone
	}
	refusal := fmt.Errorf("the subscriber answered %s", reply.Describe())
	return l.holdBack(plan.URI, refusal, retryAfter(reply.Header.Get("Retry-After")))
}

// holdBack puts off the next callback to uri, however many changes come meanwhile.
func (l *Ledger[T]) holdBack(uri string, failure error, asked time.Duration) error {
	l.Failures++
	l.FailedURI = uri
	l.NotBefore = time.Now().UTC().Add(max(backoff(l.Failures), asked))
	return notBefore{failure, l.NotBefore}
}

func (l *Ledger[T]) forgive() {
	l.Failures = 0
	l.FailedURI = ""
	l.NotBefore = time.Time{}
}

// saysGone wants a cause (TS 29.531 6.2.7.3): a bare 404 may be a proxy's, while the subscriber restarts.
func saysGone(reply *sbi.Reply) bool {
	if reply.Status != http.StatusBadRequest && reply.Status != http.StatusNotFound {
		return false
	}
	if reply.FromProxy() {
		return false
	}
	cause, _ := reply.Problem()
	gone := []sbi.Cause{sbi.ResourceContextNotFound, sbi.ResourceURIStructureNotFound, sbi.SubscriptionNotFound}
	return slices.Contains(gone, cause)
}

func retryAfter(header string) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if when, err := http.ParseTime(header); err == nil {
		wait = time.Until(when)
	}
	return min(wait, longestRetryAfter)
}
