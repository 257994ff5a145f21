// Package notify delivers callbacks in order, through outages and crashes.
//
// Notifications follow state, not events. A queue carries only the ids of subscriptions, one at a
// time for each. Whoever takes an id reads the present state, and sends it if it differs from what
// that subscriber last acknowledged. So a repeated or late message does no harm, and an older state
// is never sent after a newer one.
package notify

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

const (
	// GiveUpAfter is how long after its latest change a subscriber is still tried.
	GiveUpAfter = 24 * time.Hour

	firstBackoff = time.Second
	// SQS counts at most 1,000 receives of a message, and GiveUpAfter must fit in them.
	longestBackoff    = 2 * time.Minute
	longestRetryAfter = time.Hour
)

// Queue takes the ids of subscriptions that may have something to hear.
type Queue interface {
	Send(ctx context.Context, ids ...string) error
}

// LongestDelay is the most that SQS holds a message back.
const LongestDelay = 15 * time.Minute

// Timer is a queue that holds an id back for up to LongestDelay. It keeps no order.
type Timer interface {
	SendAfter(ctx context.Context, delay time.Duration, id string) error
}

// Job is one try at bringing a subscriber up to date.
type Job struct {
	ID string
	// Attempt counts from 1.
	Attempt int
	// Last is true if a failure will be dead-lettered.
	Last bool
}

// NewJob describes a try at a message that was queued at the given time.
func NewJob(id string, attempt int, queued time.Time) Job {
	return Job{ID: id, Attempt: attempt, Last: time.Since(queued) >= GiveUpAfter}
}

// Worker does a job. No two run at once for one id. After an error the job is tried again.
type Worker func(ctx context.Context, job Job) error

// ChangeHandler takes keys from the store's change feed, at least once and in any order.
type ChangeHandler = func(ctx context.Context, changed []store.Key) error

// Settled repeats work at once when it lost a race, since that is no failure of the subscriber's.
func Settled(work Worker) Worker {
	const tries = 5
	return func(ctx context.Context, job Job) error {
		err := work(ctx, job)
		for try := 1; try < tries && lostARace(err); try++ {
			err = work(ctx, job)
		}
		return err
	}
}

func lostARace(err error) bool {
	return errors.Is(err, store.ErrConflict) && !errors.As(err, new(notBefore))
}

// notBefore is a failure that says when to try again.
type notBefore struct {
	error
	when time.Time
}

func (n notBefore) Unwrap() error { return n.error }

func backoff(failures int) time.Duration {
	wait := min(firstBackoff<<min(max(failures-1, 0), 10), longestBackoff)
	return wait - rand.N(wait/5)
}

// Backoff returns how long to wait after a job failed with err. A long pause is sat out in parts,
// since on SQS a waiting job keeps back the news that the subscriber has moved.
func (j Job) Backoff(err error) time.Duration {
	if asked := (notBefore{}); errors.As(err, &asked) {
		return min(max(time.Until(asked.when), 0), longestBackoff)
	}
	return backoff(j.Attempt)
}

// HurriedBackoff replaces Backoff when further messages wait behind the job's. What spares the
// subscriber then is its ledger.
func HurriedBackoff(err error) time.Duration {
	if errors.As(err, new(notBefore)) {
		return 0
	}
	return firstBackoff
}

// Outcome names how a job ended, for a metric.
func (j Job) Outcome(err error) string {
	switch {
	case err == nil:
		return "done"
	case j.Last:
		return "dead-lettered"
	}
	return "failed"
}

// LogFailure logs a failed job, unless it only found that its time had not come.
func (j Job) LogFailure(ctx context.Context, err error) {
	if j.Last {
		slog.ErrorContext(ctx, "notification dead-lettered", "subscription", j.ID, "error", err)
	} else if !errors.Is(err, errHeld) {
		slog.WarnContext(ctx, "notification failed, and will be tried again",
			"subscription", j.ID, "attempt", j.Attempt, "error", err)
	}
}

// SendAll queues the sort key of every item that a query finds.
func SendAll(ctx context.Context, s store.Store, query store.Query, queue Queue) error {
	var ids []string
	for item, err := range s.Query(ctx, query) {
		if err != nil {
			return err
		}
		ids = append(ids, item.Key.Sort)
	}
	return queue.Send(ctx, ids...)
}
