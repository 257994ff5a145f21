package snapshot

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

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

	cached  atomic.Pointer[cached]
	loading sync.Mutex
	// editing keeps this process's writers from conflicting with each other.
	editing chan struct{}
}

type cached struct {
	*stored
	confirmed time.Time
	nextCheck time.Time
}

// NewSource returns a source that checks the store at most once in maxAge; 0 checks every time.
// A change made through the source itself shows at once.
func NewSource(s store.Store, maxAge time.Duration) *Source {
	return &Source{store: s, maxAge: maxAge, editing: make(chan struct{}, 1)}
}

// Current returns a snapshot that is at most maxAge old, or MaxStale old while the store is unreachable.
func (s *Source) Current(ctx context.Context) (*Snapshot, error) {
	if c := s.cached.Load(); c != nil && time.Now().Before(c.nextCheck) {
		return c.result()
	}
	s.loading.Lock()
	defer s.loading.Unlock()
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
	latest, err := s.refresh(ctx)
	switch {
	case err == nil:
		return latest.result()
	case canFallBack && errors.Is(err, store.ErrUnavailable):
		slog.WarnContext(ctx, "answering from the last snapshot", "age", time.Since(c.confirmed), "error", err)
		s.cached.Store(&cached{c.stored, c.confirmed, time.Now().Add(s.maxAge)})
		return c.result()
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

func (s *Source) latest(ctx context.Context) (*stored, error) {
	s.loading.Lock()
	defer s.loading.Unlock()
	return s.refresh(ctx)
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
	s.loading.Lock()
	defer s.loading.Unlock()
	if c := s.cached.Load(); c != nil {
		s.cached.Store(&cached{stored: c.stored, confirmed: c.confirmed})
	}
}

func (v *stored) result() (*Snapshot, error) {
	if v.snapshot == nil {
		return nil, ErrNoNetwork
	}
	return v.snapshot, nil
}
