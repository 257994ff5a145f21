// Package inflight bounds the memory of the work that a process has under way.
//
// Working on a document takes a few times its size, but not for long: it needs a slot of its size's class.
// Bytes on their way in or out take only their own size, but for as long as a peer likes: they come out
// of a budget, and hold no slot.
package inflight

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// ErrBusy is a turn that did not come in time.
var ErrBusy = errors.New("too many large documents are being worked on")

// Patience is how long a turn is waited for.
const Patience = 5 * time.Second

const (
	// Up to smallBytes nothing is counted, so that ordinary requests never wait for large ones.
	smallBytes  = 32 << 10
	budgetBytes = 24 << 20
)

// class is the documents above a size, and up to that of the next class.
type class struct {
	above int
	slots *semaphore.Weighted
}

// limits is what the work of one process shares.
type limits struct {
	classes []class
	budget  *semaphore.Weighted
}

func newLimits() *limits {
	return &limits{
		classes: []class{
			{above: smallBytes, slots: semaphore.NewWeighted(32)},
			{above: 256 << 10, slots: semaphore.NewWeighted(4)},
			{above: 2 << 20, slots: semaphore.NewWeighted(1)},
		},
		budget: semaphore.NewWeighted(budgetBytes),
	}
}

func (l *limits) classOf(bytes int) (found *class) {
	for i := range l.classes {
		if bytes > l.classes[i].above {
			found = &l.classes[i]
		}
	}
	return found
}

var process = newLimits()

// work is one request or job.
type work struct {
	limits *limits

	mu sync.Mutex
	// slot is the class in which it has a slot, or nil. It only moves up, so no two wait for each other.
	slot     *class
	buffered int64
	ended    bool
}

type workKey struct{}

// Begin starts a piece of work. end gives back all that it has taken, and may be called again.
func Begin(ctx context.Context) (_ context.Context, end func()) { return process.begin(ctx) }

func (l *limits) begin(ctx context.Context) (_ context.Context, end func()) {
	w := &work{limits: l}
	return context.WithValue(ctx, workKey{}, w), w.end
}

// Exempt is for what is done under a lock that the holder of a slot may be waiting for.
func Exempt(ctx context.Context) context.Context {
	return context.WithValue(ctx, workKey{}, (*work)(nil))
}

// within runs change under the lock of the work, if ctx has any that is still under way.
func within(ctx context.Context, change func(*work) error) error {
	w, _ := ctx.Value(workKey{}).(*work)
	if w == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.ended {
		return nil
	}
	return change(w)
}

// Need waits until the work may hold a document of some size. Outside any work it does nothing.
func Need(ctx context.Context, bytes int) error {
	if bytes <= smallBytes {
		return nil
	}
	return within(ctx, func(w *work) error {
		wanted := w.limits.classOf(bytes)
		if w.slot != nil && w.slot.above >= wanted.above {
			return nil
		}
		if err := acquire(ctx, wanted.slots, 1); err != nil {
			return err
		}
		w.releaseSlot()
		w.slot = wanted
		return nil
	})
}

// Buffer waits until the work may have so many bytes, in all, of a body that is still arriving.
func Buffer(ctx context.Context, bytes int) error {
	if bytes <= smallBytes {
		return nil
	}
	return within(ctx, func(w *work) error {
		more := counted(bytes) - w.buffered
		if more <= 0 {
			return nil
		}
		if err := acquire(ctx, w.limits.budget, more); err != nil {
			return err
		}
		w.buffered += more
		return nil
	})
}

// Shrink says that the work is about to wait for a peer, and holds only so many bytes meanwhile.
// It gives up its slot if the budget has room for them, and never waits.
func Shrink(ctx context.Context, bytes int) {
	_ = within(ctx, func(w *work) error { // which never fails
		more := counted(bytes) - w.buffered
		if more > 0 && !w.limits.budget.TryAcquire(more) {
			return nil
		}
		if more < 0 {
			w.limits.budget.Release(-more)
		}
		w.buffered += more
		w.releaseSlot()
		return nil
	})
}

func counted(bytes int) int64 { return int64(max(bytes-smallBytes, 0)) }

func acquire(ctx context.Context, from *semaphore.Weighted, n int64) error {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	if from.Acquire(ctx, n) != nil {
		return ErrBusy
	}
	return nil
}

func (w *work) releaseSlot() {
	if w.slot != nil {
		w.slot.slots.Release(1)
		w.slot = nil
	}
}

func (w *work) end() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.releaseSlot()
	if w.buffered > 0 {
		w.limits.budget.Release(w.buffered)
	}
	w.buffered = 0
	w.ended = true
}
