package leases

import (
	"context"
	"iter"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Partition holds the leases. A change of one calls for its job.
const Partition = "leases"

const jobPrefix = "lease:"

// Job returns the id of the job that announces and meters a lease.
func Job(id string) string { return jobPrefix + id }

// ParseJob is the reverse of Job.
func ParseJob(job string) (id string, ok bool) { return strings.CutPrefix(job, jobPrefix) }

// keptFor is how long a lease can be read after its end.
const keptFor = 40 * 24 * time.Hour

// Ledger is all the leases in a store.
type Ledger struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Meter     *meter.Meter

	contracts contracts.Cache
}

// New returns the ledger of a store.
func New(s store.Store, snapshots *snapshot.Source) *Ledger {
	return &Ledger{Store: s, Snapshots: snapshots, Meter: &meter.Meter{Store: s}}
}

// Contracts returns those that are in force.
func (l *Ledger) Contracts(ctx context.Context) (contracts.Set, error) {
	return l.contracts.Latest(ctx, l.Store, l.Snapshots)
}

// AdmitCaller finds the vertical of a request that names no service, and counts the request against its rate.
func (l *Ledger) AdmitCaller(ctx context.Context) (set contracts.Set, vertical network.VerticalName, err error) {
	set, err = l.Contracts(ctx)
	if err != nil {
		return set, "", err
	}
	vertical, err = set.Caller(ctx)
	if err != nil {
		return set, "", err
	}
	return set, vertical, l.Meter.Admit(ctx, set.Account(vertical))
}

// AdmitFor is AdmitCaller for a request that names a service.
func (l *Ledger) AdmitFor(ctx context.Context, id network.ServiceID) (contracts.Set, *contracts.Service, error) {
	set, err := l.Contracts(ctx)
	if err != nil {
		return set, nil, err
	}
	service, err := set.Find(ctx, id)
	if err != nil {
		return set, nil, err
	}
	return set, service, l.Meter.Admit(ctx, set.Account(service.Owner))
}

func leaseKey(id string) store.Key {
	return store.Key{Table: store.NSCE, Partition: Partition, Sort: id}
}

func (l *Ledger) load(ctx context.Context, id string) (store.Record[Lease], error) {
	return store.Load[Lease](ctx, l.Store, leaseKey(id))
}

func put(tx *store.Tx, record store.Record[Lease], lease *Lease) {
	if lease.Told.Phase == finished && !lease.isUnsettled() {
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
