package sliceinfo

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	// maxCalls is the calls to UEs that a process has in flight. It stays within Lambda's 1,024 descriptors.
	maxCalls = 500
	// Four rounds of sbi.CallTimeout take all UEs of a delivery even if every one hangs.
	maxCallsOfVertical = maxCalls / 2
	// Each call has a copy of the coverage, which may take megabytes, and counts once more for each bytesPerCall.
	bytesPerCall = 64 << 10
	callsWait    = 2 * time.Second
)

// calls shares the calls in flight between verticals. None holds more than it leaves free, so a
// vertical whose UEs hang always leaves room for the next. The zero value has none in flight.
type calls struct {
	mu    sync.Mutex
	total int
	held  map[network.VerticalName]int
	// freed is closed when a call is given back, and nil while nobody waits.
	freed chan struct{}
}

// lanes is the calls that one delivery may have in flight. Each must be released.
type lanes struct {
	count int

	calls    *calls
	vertical network.VerticalName
	weight   int
}

// acquire waits briefly for room to send messages of a size to some UEs.
func (c *calls) acquire(ctx context.Context, vertical network.VerticalName, ues, bytes int) (lanes, error) {
	ctx, cancel := context.WithTimeout(ctx, callsWait)
	defer cancel()
	weight := min(1+bytes/bytesPerCall, maxCallsOfVertical)
	wanted := min(ues, maxCallsOfVertical/weight)
	for {
		count, freed := c.take(vertical, wanted, weight)
		if count > 0 {
			return lanes{count, c, vertical, weight}, nil
		}
		select {
		case <-freed:
		case <-ctx.Done():
			return lanes{}, c.refusal(vertical)
		}
	}
}

// take gives a vertical's first delivery what room there is. A further one gets all that it wants
// or nothing: on a few lanes it would run out of time, where it could have been refused whole.
func (c *calls) take(vertical network.VerticalName, wanted, weight int) (count int, freed <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	held := c.held[vertical]
	room := (maxCalls - c.total - held) / 2
	count = min(wanted, room/weight)
	if count <= 0 || (held > 0 && count < wanted) {
		if c.freed == nil {
			c.freed = make(chan struct{})
		}
		return 0, c.freed
	}
	if c.held == nil {
		c.held = map[network.VerticalName]int{}
	}
	c.held[vertical] += count * weight
	c.total += count * weight
	return count, nil
}

// release gives back some of the lanes.
func (l lanes) release(count int) {
	c := l.calls
	c.mu.Lock()
	defer c.mu.Unlock()
	c.total -= count * l.weight
	c.held[l.vertical] -= count * l.weight
	if c.held[l.vertical] == 0 {
		delete(c.held, l.vertical)
	}
	if c.freed != nil {
		close(c.freed)
		c.freed = nil
	}
}

func (c *calls) refusal(vertical network.VerticalName) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	problem := sbi.Problemf(http.StatusServiceUnavailable, sbi.NFCongestion,
		"too many calls to UEs are under way; nothing was sent or billed: try again")
	if c.held[vertical] > 0 {
		problem = sbi.Problemf(http.StatusTooManyRequests, sbi.NFCongestionRisk,
			"your other deliveries leave no room; nothing was sent or billed: try again when they have ended")
	}
	problem.RetryAfter = sbi.CallTimeout
	return problem
}
