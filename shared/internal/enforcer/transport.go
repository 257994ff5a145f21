package enforcer

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"runtime"
	"sync"

	"github.com/slicefn/slicefn/shared/sbi"
)

func newTransport(outgoing sbi.Outgoing, guard sbi.Guard) http.RoundTripper {
	guard.Dial = func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: sbi.CallTimeout}).DialContext(ctx, "tcp", address.String())
		if err != nil {
			return nil, err
		}

		return newGatheringConn(conn), nil
	}
	return outgoing.Transport(guard)
}

// maxGatheredBytes is how far a writer may get ahead of a peer that does not read.
const maxGatheredBytes = 64 << 10

// gatheringConn sends in one system call what several requests write at about the same time. net/http's client
// makes a call for each frame, which took a sixth of the enforcer's CPU time.
type gatheringConn struct {
	net.Conn

	mu sync.Mutex
	// changed wakes the sender when there is something to send, and the writers when there is room.
	changed  *sync.Cond
	gathered []byte
	err      error
}

func newGatheringConn(conn net.Conn) *gatheringConn {
	c := &gatheringConn{Conn: conn}
	c.changed = sync.NewCond(&c.mu)
	go c.keepSending()
	return c
}

func (c *gatheringConn) Write(data []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.gathered) >= maxGatheredBytes && c.err == nil {
		c.changed.Wait()
	}
	if c.err != nil {
		return 0, c.err
	}

	c.gathered = append(c.gathered, data...)
	c.changed.Broadcast()
	return len(data), nil
}

// Close drops what is not sent yet. HTTP/2 closes a connection only when no request on it can succeed.
func (c *gatheringConn) Close() error {
	c.fail(net.ErrClosed)
	return c.Conn.Close()
}

func (c *gatheringConn) fail(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err == nil {
		c.err = err
	}
	c.changed.Broadcast()
}

func (c *gatheringConn) keepSending() {
	var sending []byte
	for c.awaitData() {
		// The other requests that are ready get to write first.
		runtime.Gosched()

		sending = c.swap(sending[:0])
		if _, err := c.Conn.Write(sending); err != nil {
			c.fail(err)
		}
	}
}

// awaitData returns false once the connection has failed.
func (c *gatheringConn) awaitData() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.gathered) == 0 && c.err == nil {
		c.changed.Wait()
	}
	return c.err == nil
}

func (c *gatheringConn) swap(empty []byte) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	full := c.gathered
	c.gathered = empty
	c.changed.Broadcast()
	return full
}
