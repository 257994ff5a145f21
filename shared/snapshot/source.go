package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/store"
)

// ErrNoNetwork is the state of a store before the first apply.
var ErrNoNetwork = errors.New("no network has been applied yet")

const (
	// DefaultMaxAge is how long a snapshot is used before its version is checked again.
	DefaultMaxAge = time.Second
	// MaxStale is how long Current answers from memory while the store is unreachable.
	MaxStale = time.Minute
	// A reader that has a snapshot to fall back on does not wait out the store's retries, unless it wants every change.
	checkTimeout = 2 * time.Second
)

// Source keeps a snapshot in step with a store. It starts no goroutine, so it suits a Lambda.
type Source struct {
	store  store.Store
	maxAge time.Duration

	cached atomic.Pointer[cached]
	// loading is held by the one caller that reads the store. It guards failure.
	loading chan struct{}
	failure failedLoad
	// editing keeps this process's writers from conflicting with each other.
	editing chan struct{}
}

// failedLoad is the last try that found the store unavailable.
type failedLoad struct {
	started time.Time
	err     error
}

type cached struct {
	*stored
	confirmed time.Time
	nextCheck time.Time
}

// NewSource returns a source that checks the store at most once in maxAge; 0 checks every time.
// A change made through the source itself shows at once.
func NewSource(s store.Store, maxAge time.Duration) *Source {
	return &Source{store: s, maxAge: maxAge, loading: make(chan struct{}, 1), editing: make(chan struct{}, 1)}
}

// Current returns a snapshot that is at most maxAge old, or MaxStale old while the store is unreachable.
func (s *Source) Current(ctx context.Context) (*Snapshot, error) {
	c := s.cached.Load()
	if c != nil && time.Now().Before(c.nextCheck) {
		return c.result()
	}
	canFallBack := c != nil && c.snapshot != nil && time.Since(c.confirmed) < MaxStale
	if canFallBack && s.maxAge > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), checkTimeout)
		defer cancel()
	}
	latest, err := s.loadedSince(ctx, s.maxAge)
	switch {
	case err == nil:
		return latest.result()
	case canFallBack && errors.Is(err, store.ErrUnavailable):
		if s.cached.CompareAndSwap(c, &cached{c.stored, c.confirmed, time.Now().Add(s.maxAge)}) {
			slog.WarnContext(ctx, "answering from the last snapshot", "age", time.Since(c.confirmed), "error", err)
		}
		return s.cached.Load().result()
	}
	return nil, err
}

// Latest returns a snapshot with every change that was answered before the call.
func (s *Source) Latest(ctx context.Context) (*Snapshot, error) {
	latest, err := s.latest(ctx)
	if err != nil {
		return nil, err
	}
	return latest.result()
}

// PLMNs returns those of the current network.
func (s *Source) PLMNs(ctx context.Context) ([]ident.PLMN, error) {
	snap, err := s.Current(ctx)
	if err != nil {
		return nil, err
	}
	return snap.Network.PLMNs, nil
}

func (s *Source) latest(ctx context.Context) (*stored, error) { return s.loadedSince(ctx, 0) }

// loadedSince returns what the store held at most age before the call. Callers that wait together share the
// next read and its outcome, so that a slow store does not queue them up.
func (s *Source) loadedSince(ctx context.Context, age time.Duration) (*stored, error) {
	asked := time.Now()
	select {
	case s.loading <- struct{}{}:
		defer func() { <-s.loading }()
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
	}
	if c := s.cached.Load(); c != nil && (c.confirmed.After(asked) || (age > 0 && asked.Before(c.nextCheck))) {
		return c.stored, nil
	}
	if s.failure.started.After(asked) {
		return nil, s.failure.err
	}
	started := time.Now()
	latest, err := s.refresh(ctx)
	if errors.Is(err, store.ErrUnavailable) && ctx.Err() == nil {
		s.failure = failedLoad{started, err}
	}
	return latest, err
}

func (s *Source) refresh(ctx context.Context) (*stored, error) {
	var known *stored
	if c := s.cached.Load(); c != nil {
		known = c.stored
	}
	started := time.Now()
	latest, err := load(inflight.Exempt(ctx), s.store, known)
	if err == nil {
		s.cached.Store(&cached{latest, started, started.Add(s.maxAge)})
	}
	return latest, err
}

// expire makes the next reader check the store.
func (s *Source) expire() {
	s.loading <- struct{}{}
	defer func() { <-s.loading }()
	if c := s.cached.Load(); c != nil {
		s.cached.Store(&cached{stored: c.stored, confirmed: c.confirmed})
	}
}

func (v *stored) result() (*Snapshot, error) {
	if v.snapshot == nil {
		return nil, ErrNoNetwork
	}
	present := cmp.Or(v.present.Load(), v.snapshot)
	if present.isOutlived() {
		present = present.withoutEndedLeases()
		v.present.Store(present)
	}
	return present, nil
}
