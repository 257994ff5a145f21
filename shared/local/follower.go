package local

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

// streamHandler is the code of a function that streams trigger.
type streamHandler interface {
	Changed(ctx context.Context, changed []store.Key) error
	Resume(ctx context.Context) error
}

// follower runs a stream function at its own pace, so that it holds up no other.
type follower struct {
	function catalog.Function
	handler  streamHandler
	wake     chan struct{}

	mu      sync.Mutex
	pending map[store.Key]bool
}

func newFollower(name catalog.Name, handler streamHandler) *follower {
	return &follower{
		function: catalog.Lookup(name), handler: handler, wake: make(chan struct{}, 1), pending: map[store.Key]bool{},
	}
}

// add keeps what the stack's stream filters would pass on.
func (f *follower) add(changed []store.Key) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, key := range changed {
		if f.function.Watches(key) {
			f.pending[key] = true
		}
	}
	if len(f.pending) == 0 {
		return
	}
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

func (f *follower) take() []store.Key {
	f.mu.Lock()
	defer f.mu.Unlock()
	keys := slices.Collect(maps.Keys(f.pending))
	f.pending = map[store.Key]bool{}
	return keys
}

// run first makes good what was only in memory before a restart. After a failure, it takes what
// has come since as well, so that one record which cannot be handled holds up no other.
func (f *follower) run(ctx context.Context) {
	resumed := false
	for ctx.Err() == nil {
		persist(ctx, func() (err error) {
			if !resumed {
				err = f.handler.Resume(ctx)
				resumed = err == nil
			}
			return errors.Join(err, f.handlePending(ctx))
		})
		select {
		case <-ctx.Done():
		case <-f.wake:
		}
	}
}

func (f *follower) handlePending(ctx context.Context) error {
	keys := f.take()
	if len(keys) == 0 {
		return nil
	}
	err := f.handler.Changed(ctx, keys)
	if err != nil {
		f.add(keys)
	}
	return err
}
