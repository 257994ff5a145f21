package leases

import (
	"context"
	"iter"
	"time"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The partitions whose changes call for a job.
const (
	Partition    = "leases"
	DuePartition = "due"
)

// keptFor is how long a lease can be read after its end.
const keptFor = 40 * 24 * time.Hour

// Ledger is all the leases in a store.
type Ledger struct {
	Store     store.Store
	Snapshots *snapshot.Source

	contracts contracts.Cache
}

// New returns the ledger of a store.
func New(s store.Store, snapshots *snapshot.Source) *Ledger {
	return &Ledger{Store: s, Snapshots: snapshots}
}

// Contracts returns those that are in force.
func (l *Ledger) Contracts(ctx context.Context) (contracts.Set, error) {
	return l.contracts.Latest(ctx, l.Store, l.Snapshots)
}

func leaseKey(id string) store.Key {
	return store.Key{Table: store.NSCE, Partition: Partition, Sort: id}
}

func (l *Ledger) load(ctx context.Context, id string) (store.Record[Lease], error) {
	return store.Load[Lease](ctx, l.Store, leaseKey(id))
}

func put(tx *store.Tx, record store.Record[Lease], lease *Lease) {
	if lease.Told.Phase == finished {
		record.PutUntil(tx, *lease, lease.EndedAt.Add(keptFor))
	} else {
		record.Put(tx, *lease)
	}
}

// Get returns a lease, or nil. Any text may be given as its id.
func (l *Ledger) Get(ctx context.Context, text string) (*Lease, error) {
	id, notAnID := ParseID(text)
	if notAnID != nil {
		id = "none"
	}
	record, err := l.load(ctx, id)
	if err != nil || !record.Exists() {
		return nil, err
	}
	return &record.Value, nil
}

// IsShownTo reports whether an API shows the lease to a vertical. The lease may be nil.
func (l *Lease) IsShownTo(api API, vertical network.VerticalName) bool {
	return l != nil && l.API == api && l.Vertical == vertical && !l.Hidden
}

// All yields every lease. An error ends it.
func (l *Ledger) All(ctx context.Context) iter.Seq2[*Lease, error] { return l.marked(ctx, "") }

// Of returns a vertical's leases, whichever API made them.
func (l *Ledger) Of(ctx context.Context, vertical network.VerticalName) (own []*Lease, _ error) {
	for lease, err := range l.marked(ctx, markOf(vertical)) {
		if err != nil {
			return nil, err
		}
		if lease.Vertical == vertical {
			own = append(own, lease)
		}
	}
	return own, nil
}

func (l *Ledger) marked(ctx context.Context, mark string) iter.Seq2[*Lease, error] {
	return func(yield func(*Lease, error) bool) {
		for record, err := range store.Records[Lease](ctx, l.Store, startingWith(Partition, mark)) {
			if !yield(&record.Value, err) {
				return
			}
		}
	}
}

func startingWith(partition, mark string) store.Query {
	return store.Query{Table: store.NSCE, Partition: partition, From: mark, To: mark + "~"}
}
