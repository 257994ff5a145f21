// Package inflight bounds the memory of the work that a process has under way. Whatever is about to
// hold a document says how large that is, and waits its turn if too many such are held already.
package inflight

import (
	"context"
	"errors"
	"sync"
	"time"
)

// ErrBusy is a turn that did not come in time.
var ErrBusy = errors.New("too many large documents are being worked on")

// Patience is how long a turn is waited for.
const Patience = 5 * time.Second

// class is the documents above a size. Work takes the classes in order, so none waits for another in a circle.
type class struct {
	above int
	slots chan struct{}
}

var classes = []class{
	{above: 32 << 10, slots: make(chan struct{}, 8)},
	{above: 1 << 20, slots: make(chan struct{}, 1)},
}

// scope is one request or job. It has a slot in each of the first held classes.
type scope struct {
	mu   sync.Mutex
	held int
}

type scopeKey struct{}

// Begin starts a piece of work. end gives back all that it has taken, and may be called again.
func Begin(ctx context.Context) (_ context.Context, end func()) {
	s := new(scope)
	return context.WithValue(ctx, scopeKey{}, s), s.end
}

// Exempt is for what is done under a lock that the holder of a slot may be waiting for.
func Exempt(ctx context.Context) context.Context {
	return context.WithValue(ctx, scopeKey{}, (*scope)(nil))
}

// Need waits until the work may hold a document of some size. Outside any work it does nothing.
func Need(ctx context.Context, bytes int) error {
	if bytes <= classes[0].above {
		return nil
	}
	s, _ := ctx.Value(scopeKey{}).(*scope)
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	for s.held < len(classes) && bytes > classes[s.held].above {
		select {
		case classes[s.held].slots <- struct{}{}:
			s.held++
		case <-ctx.Done():
			return ErrBusy
		}
	}
	return nil
}

func (s *scope) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range classes[:s.held] {
		<-c.slots
	}
	s.held = 0
}
