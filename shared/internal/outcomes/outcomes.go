// Package outcomes counts selections and admissions by slice. A request only adds in memory. Its process
// stores the refusals now and then, as one record for each slice and minute.
package outcomes

import (
	"context"
	"crypto/rand"
	"log/slog"
	"maps"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// KeptFor is how long a slice's records are.
const KeptFor = 35 * 24 * time.Hour

const (
	saveTimeout   = 2 * time.Second
	parallelSaves = 16
)

// Counts has a number for each kind of request.
type Counts struct {
	Selections int64 `json:"selections"`
	UEs        int64 `json:"ues"`
	Sessions   int64 `json:"pduSessions"`
}

// One request of each kind.
var (
	Selection = Counts{Selections: 1}
	UE        = Counts{UEs: 1}
	Session   = Counts{Sessions: 1}
)

func (c Counts) plus(other Counts) Counts {
	return Counts{c.Selections + other.Selections, c.UEs + other.UEs, c.Sessions + other.Sessions}
}

// Sum adds the kinds up.
func (c Counts) Sum() int64 { return c.Selections + c.UEs + c.Sessions }

// Totals is what a process has answered for one slice.
type Totals struct{ Accepted, Refused Counts }

// minute names a record. Each function writes to its own part's table.
type minute struct {
	table store.Table
	slice ident.SNSSAI
	lease string
	start time.Time
}

// refusals is the record.
type refusals struct {
	Lease string `json:"lease,omitempty"`
	Counts
}

func partitionOf(slice ident.SNSSAI) string { return "refusals#" + slice.String() }

// Counter is safe for concurrent use. One that is nil counts nothing.
type Counter struct {
	store store.Store
	// process keeps its records apart from those of others, so that a write can be repeated.
	process string

	mu      sync.Mutex
	totals  map[network.SliceName]Totals
	refused map[minute]Counts
	saved   map[minute]Counts
	savedAt time.Time
}

// New returns the counter of a process.
func New(s store.Store) *Counter {
	return &Counter{
		store: s, process: rand.Text()[:12],
		totals: map[network.SliceName]Totals{}, refused: map[minute]Counts{}, saved: map[minute]Counts{},
	}
}

// Count passes over a slice that is nil, so what callers make up takes no memory.
func (c *Counter) Count(slice *snapshot.Slice, request Counts, refused bool) {
	if c == nil || slice == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	totals := c.totals[slice.Name]
	if refused {
		totals.Refused = totals.Refused.plus(request)
		at := minuteOf(slice, request)
		c.refused[at] = c.refused[at].plus(request)
	} else {
		totals.Accepted = totals.Accepted.plus(request)
	}
	c.totals[slice.Name] = totals
}

func minuteOf(slice *snapshot.Slice, request Counts) minute {
	at := minute{table: store.NSACF, slice: slice.SNSSAI, start: time.Now().UTC().Truncate(time.Minute)}
	if request == Selection {
		at.table = store.NSSF
	}
	if slice.Tenant != nil {
		at.lease = slice.Tenant.Lease
	}
	return at
}

// Totals returns those of the slices to keep, and forgets the others.
func (c *Counter) Totals(keep func(network.SliceName) bool) map[network.SliceName]Totals {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.totals, func(name network.SliceName, _ Totals) bool { return !keep(name) })
	return maps.Clone(c.totals)
}

// Take returns the totals, and starts them anew.
func (c *Counter) Take() map[network.SliceName]Totals {
	c.mu.Lock()
	defer c.mu.Unlock()
	taken := c.totals
	c.totals = map[network.SliceName]Totals{}
	return taken
}

// unsaved also forgets the minutes that are over and stored.
func (c *Counter) unsaved(gap time.Duration) map[minute]Counts {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.refused) == 0 || time.Since(c.savedAt) < gap {
		return nil
	}
	pending := map[minute]Counts{}
	for at, counts := range c.refused {
		switch {
		case counts != c.saved[at]:
			pending[at] = counts
			c.savedAt = time.Now()
		case time.Since(at.start) > time.Minute:
			delete(c.refused, at)
			delete(c.saved, at)
		}
	}
	return pending
}

// Save stores the new refusals, unless it has stored some within gap. What fails waits for the next call.
// Calls must not overlap.
func (c *Counter) Save(ctx context.Context, gap time.Duration) {
	pending := c.unsaved(gap)
	if len(pending) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), saveTimeout)
	defer cancel()
	var writes errgroup.Group
	writes.SetLimit(parallelSaves)
	for at, counts := range pending {
		writes.Go(func() error { return c.save(ctx, at, counts) })
	}
	if err := writes.Wait(); err != nil {
		slog.WarnContext(ctx, "refusals are not in the history yet", "error", err)
	}
}

func (c *Counter) save(ctx context.Context, at minute, counts Counts) error {
	sort := calendar.SortKey(at.start) + "#" + c.process + at.lease
	key := store.Key{Table: at.table, Partition: partitionOf(at.slice), Sort: sort}
	var tx store.Tx
	record := store.Record[refusals]{Key: key, Revision: store.AnyRevision}
	record.PutUntil(&tx, refusals{at.lease, counts}, at.start.Add(KeptFor))
	if _, err := tx.Commit(ctx, c.store); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.saved[at] = counts
	return nil
}

// Refused sums a slice's refusals under some leases, in the minutes that a window touches.
func Refused(
	ctx context.Context, s store.Store, slice ident.SNSSAI, window calendar.Window, under func(lease string) bool,
) (sum Counts, _ error) {
	for _, table := range []store.Table{store.NSSF, store.NSACF} {
		query := store.Query{
			Table: table, Partition: partitionOf(slice),
			From: calendar.SortKey(window.Start.Truncate(time.Minute)), To: calendar.SortKey(window.End),
		}
		for record, err := range store.Records[refusals](ctx, s, query) {
			if err != nil {
				return sum, err
			}
			if under(record.Value.Lease) {
				sum = sum.plus(record.Value.Counts)
			}
		}
	}
	return sum, nil
}
