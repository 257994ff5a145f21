package enforcer

import (
	"slices"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
)

const (
	// An AMF searches within moments of its selection, or not at all.
	pickLife = time.Second
	maxPicks = 1024
)

// picks has the NRFs that selection has just chosen. An AMF's search names only the slice, so it gets the oldest
// pick for that slice. The zero value is ready.
type picks struct {
	mu      sync.Mutex
	waiting []pick
	// usual is for a search whose selection another process answered.
	usual map[ident.SNSSAI]sessions.SliceMark
}

type pick struct {
	slice ident.SNSSAI
	nrf   string
	until time.Time
}

func (p *picks) add(slice ident.SNSSAI, nrf string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) == maxPicks {
		p.waiting = p.waiting[1:]
	}
	p.waiting = append(p.waiting, pick{slice: slice, nrf: nrf, until: time.Now().Add(pickLife)})
}

// take returns the discovery URI for a search, or nothing.
func (p *picks) take(slice ident.SNSSAI) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.waiting) > 0 && time.Now().After(p.waiting[0].until) {
		p.waiting = p.waiting[1:]
	}

	at := slices.IndexFunc(p.waiting, func(waiting pick) bool { return waiting.slice == slice })
	if at < 0 {
		return p.usual[slice].NRF
	}

	nrf := p.waiting[at].nrf
	p.waiting = slices.Delete(p.waiting, at, at+1)
	return nrf
}

func (p *picks) setUsual(marks map[ident.SNSSAI]sessions.SliceMark) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.usual = marks
}
