package enforcer

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
)

const (
	// A new AWS account may run only 10 functions at once, and verdicts need some of them.
	parallelReviews = 3
	// pollTime keeps one poll that hangs from holding up the releases for long.
	pollTime = 5 * time.Second
)

// reviewer polls the deployment, has it go through the sessions that a change concerns, and asks for their releases.
// Each walk goes at its own pace, so a large slice holds up no other.
type reviewer struct {
	*Enforcer
	reviews   chan struct{}
	lanes     lanes
	walks     sync.WaitGroup
	isFailing bool

	mu     sync.Mutex
	all    walk
	due    walk
	slices map[ident.SNSSAI]*walk
}

// walk is how far the review of some sessions has come.
type walk struct {
	// mark is the one under which they were last all reviewed, if isDone.
	mark              string
	isDone, isRunning bool
}

func newReviewer(e *Enforcer) *reviewer {
	return &reviewer{Enforcer: e, reviews: make(chan struct{}, parallelReviews)}
}

func (r *reviewer) run(ctx context.Context) {
	for goesOn := true; goesOn; goesOn = pause(ctx, r.config.PollEvery) {
		marks, err := r.poll(ctx)
		r.logChange(ctx, err)
		if err == nil {
			r.picks.setUsual(marks.Slices)
			r.follow(ctx, marks)
		}
	}
	r.walks.Wait()

	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastChanceTime)
	defer cancel()
	_, _ = r.poll(last) // only the latest activity is at stake
}

func (r *reviewer) poll(ctx context.Context) (sessions.Marks, error) {
	ctx, cancel := context.WithTimeout(ctx, pollTime)
	defer cancel()

	activity := r.activity.take()
	marks, err := r.config.Deployment.Poll(ctx, activity)
	if err != nil {
		r.activity.add(activity)
		return sessions.Marks{}, err
	}
	return marks, nil
}

func (r *reviewer) logChange(ctx context.Context, err error) {
	switch {
	case ctx.Err() != nil:
	case err != nil && !r.isFailing:
		slog.WarnContext(ctx, "the enforcer cannot reach the deployment, and lets sessions through", "error", err)
	case err == nil && r.isFailing:
		slog.InfoContext(ctx, "the enforcer reaches the deployment again")
	}
	r.isFailing = err != nil
}

// follow starts a walk for each mark that has changed.
func (r *reviewer) follow(ctx context.Context, marks sessions.Marks) {
	r.mu.Lock()
	defer r.mu.Unlock()

	// The first walk over all sessions covers each slice as it is now.
	isFirst := r.slices == nil
	if isFirst {
		r.slices = map[ident.SNSSAI]*walk{}
	}
	r.start(ctx, &r.all, marks.All, sessions.Review{})

	maps.DeleteFunc(r.slices, func(id ident.SNSSAI, _ *walk) bool {
		_, remains := marks.Slices[id]
		return !remains
	})
	for id, slice := range marks.Slices {
		if r.slices[id] == nil {
			r.slices[id] = &walk{mark: slice.Mark, isDone: isFirst}
		}
		r.start(ctx, r.slices[id], slice.Mark, sessions.Review{Slice: &id})
	}

	if marks.Due {
		r.due.isDone = false
		r.start(ctx, &r.due, "", sessions.Review{Due: true})
	}
}

// start needs r.mu. A mark that changes during a walk starts another at the first poll after it.
func (r *reviewer) start(ctx context.Context, w *walk, mark string, review sessions.Review) {
	if w.isRunning || (w.isDone && w.mark == mark) {
		return
	}

	w.isRunning = true
	r.walks.Go(func() {
		err := r.walk(ctx, review)
		if err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "a review of sessions failed, and will start again", "error", err)
		}

		r.mu.Lock()
		defer r.mu.Unlock()
		*w = walk{mark: mark, isDone: err == nil}
	})
}

func (r *reviewer) walk(ctx context.Context, review sessions.Review) error {
	for {
		reviewed, err := r.reviewPage(ctx, review)
		if err != nil {
			return err
		}

		r.releaseAll(ctx, reviewed.Releases)
		if reviewed.Next == nil {
			return nil
		}
		review.Page = *reviewed.Next
	}
}

func (r *reviewer) reviewPage(ctx context.Context, review sessions.Review) (sessions.Reviewed, error) {
	r.reviews <- struct{}{}
	defer func() { <-r.reviews }()

	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()

	reviewed, err := r.config.Deployment.Review(ctx, review)
	if err != nil {
		return sessions.Reviewed{}, fmt.Errorf("reviewing a page: %w", err)
	}
	return reviewed, nil
}

// releaseAll returns when all have begun, or been left for their next try. One that has begun is finished, even if
// ctx ends.
func (r *reviewer) releaseAll(ctx context.Context, releases []sessions.Release) {
	for _, release := range releases {
		leave, hasEntered := r.lanes.of(release.Session).enter(ctx)
		if !hasEntered {
			continue
		}

		r.walks.Go(func() {
			defer leave()
			r.release(context.WithoutCancel(ctx), release)
		})
	}
}
