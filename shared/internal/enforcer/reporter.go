package enforcer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// patience is how long a core's request waits for the deployment. An AMF waits 10 seconds for us.
	patience = 2 * time.Second
	// callTime bounds a call that no request waits for. API Gateway gives up after 30 seconds.
	callTime = 30 * time.Second

	// maxWaiting openings take about 25 MB, and as many ends less.
	maxWaiting     = 50_000
	parallelSends  = 4
	retryPause     = time.Second
	maxStuckCalls  = 4096
	lastChanceTime = 3 * time.Second
)

// underWay bounds the calls that inTime has started, which pile up while a disk hangs.
var underWay = make(chan struct{}, maxStuckCalls)

// inTime gives up on a call after patience, even if the call itself does not.
func inTime[T any](ctx context.Context, call func(context.Context) (T, error)) (T, error) {
	var none T
	select {
	case underWay <- struct{}{}:
	default:
		return none, errors.New("too many calls wait for the deployment")
	}

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()

	var answer T
	done := make(chan error, 1)
	go func() {
		defer func() { <-underWay }()
		var err error
		answer, err = call(ctx)
		done <- err
	}()

	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return none, fmt.Errorf("the deployment gave no answer in %s", patience)
	}
}

// reporter gets reports to the deployment. Of those that had to wait the ends go first, or a session that was let
// through would be judged against the places of sessions that have left.
type reporter struct {
	deployment   sessions.Deployment
	ends, others chan *sessions.Report
}

func newReporter(deployment sessions.Deployment) *reporter {
	return &reporter{
		deployment: deployment,
		ends:       make(chan *sessions.Report, maxWaiting),
		others:     make(chan *sessions.Report, maxWaiting),
	}
}

// report returns once the report is stored, or else after patience, and then leaves it waiting.
func (r *reporter) report(report sessions.Report) {
	if !isStorable(report) {
		return
	}

	_, err := inTime(context.Background(), func(ctx context.Context) (struct{}, error) {
		return struct{}{}, r.deployment.Report(ctx, report)
	})
	if err != nil {
		slog.Warn("a report of the enforcer must wait", "error", err)
		r.queue(report)
	}
}

// queue leaves a report waiting at once.
func (r *reporter) queue(report sessions.Report) {
	if !isStorable(report) {
		return
	}

	waiting := r.ends
	if report.Opened != nil || report.Moved != nil {
		waiting = r.others
	}

	select {
	case waiting <- &report:
	default:
		slog.Error("a report of the enforcer is lost, since too many wait for the deployment", "waiting", maxWaiting)
	}
}

// isStorable keeps a report that the deployment would always refuse from waiting for ever.
func isStorable(report sessions.Report) bool {
	err := report.Check()
	if err != nil {
		slog.Warn("the enforcer saw something that it cannot report", "error", err)
	}
	return err == nil
}

// run sends the reports that wait. When ctx ends they get a last chance, since they are only in memory.
func (r *reporter) run(ctx context.Context) {
	for pause(ctx, retryPause) {
		r.sendAll(ctx)
	}

	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastChanceTime)
	defer cancel()
	r.sendAll(last)

	if lost := len(r.ends) + len(r.others); lost > 0 {
		slog.ErrorContext(ctx, "reports of the enforcer are lost, since the deployment did not take them", "lost", lost)
	}
}

// sendAll stops when none is left, or the deployment seems to be away.
func (r *reporter) sendAll(ctx context.Context) {
	for {
		// After another failure the openings get their turn, or one end that always fails would hold them all.
		err := r.sendSome(ctx, r.ends)
		if errors.Is(err, store.ErrUnavailable) || errors.Is(err, context.DeadlineExceeded) {
			return
		}
		if err == nil && len(r.ends) > 0 {
			continue
		}

		if len(r.others) == 0 {
			return
		}
		if err := r.sendSome(ctx, r.others); err != nil {
			return
		}
	}
}

// sendSome sends the first few that wait, and puts those that fail behind the rest.
func (r *reporter) sendSome(ctx context.Context, waiting <-chan *sessions.Report) error {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()

	var senders errgroup.Group
	for range min(len(waiting), parallelSends) {
		report := *<-waiting
		senders.Go(func() error {
			err := r.deployment.Report(ctx, report)
			if err != nil {
				r.queue(report)
			}
			return err
		})
	}
	return senders.Wait()
}
