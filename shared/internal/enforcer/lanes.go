package enforcer

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	parallelReleases = 64
	// A lane is stalled once a release has taken stallTime, or has waited that long to begin. An NF that is only slow
	// must not reach it, since a release that is left out waits ever longer for its next try.
	stallTime = sbi.CallTimeout - time.Second
)

// lanes has one for each pair of an SMF and an AMF, so that an NF that hangs does not use up the slots of others.
// The zero value is ready.
type lanes struct{ byPair sync.Map }

type nfPair struct{ smf, amf string }

func (l *lanes) of(s sessions.Session) *lane {
	pair := nfPair{smf: sessions.Address(s.Context), amf: sessions.Address(s.AMF.Root)}
	known, _ := l.byPair.LoadOrStore(pair, &lane{slots: make(chan struct{}, parallelReleases)})
	return known.(*lane)
}

// lane bounds the releases that are under way.
type lane struct {
	slots     chan struct{}
	isStalled atomic.Bool
}

// enter waits for a slot, unless the lane is stalled.
func (l *lane) enter(ctx context.Context) (leave func(), hasEntered bool) {
	isHopeless := l.isStalled.Load() && len(l.slots) == cap(l.slots)
	if isHopeless || ctx.Err() != nil {
		return nil, false
	}

	select {
	case l.slots <- struct{}{}:
	case <-time.After(stallTime):
		l.isStalled.Store(true)
		return nil, false
	}

	began := time.Now()
	return func() {
		l.isStalled.Store(time.Since(began) >= stallTime)
		<-l.slots
	}, true
}
