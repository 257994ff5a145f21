package fair

import "sync"

// Bytes shares out memory between owners. It is safe for concurrent use.
type Bytes struct {
	mu   sync.Mutex
	free int
	held map[Owner]int
}

// NewBytes returns a stock of bytes.
func NewBytes(total int) *Bytes { return &Bytes{free: total, held: map[Owner]int{}} }

// Take reports whether an owner may hold some more bytes now. While nothing is held, any size may be.
func (b *Bytes) Take(owner Owner, bytes int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.held) > 0 && b.held[owner]*freePart+bytes > b.free {
		return false
	}
	b.held[owner] += bytes
	b.free -= bytes
	return true
}

// Return gives back what Take granted.
func (b *Bytes) Return(owner Owner, bytes int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.held[owner] -= bytes
	b.free += bytes
	if b.held[owner] == 0 {
		delete(b.held, owner)
	}
}
