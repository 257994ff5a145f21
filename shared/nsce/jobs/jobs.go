// Package jobs is the NSCE's work that no request starts: the clock of the leases, their news and charges,
// the post, the history, the subscribers, and the export to Stripe.
package jobs

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/internal/stripe"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/monitoring"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/store"
)

// Jobs turns changes into jobs, and does them.
type Jobs struct {
	// Queue must be set before the first change.
	Queue notify.Queue

	ledger  *leases.Ledger
	quotas  *quota.Quotas
	carrier post.Carrier
	stripe  stripe.Exporter

	feed       history.Feed
	recorder   history.Recorder
	monitoring *monitoring.Service
}

// New returns the jobs on a platform.
func New(p platform.Platform) *Jobs {
	ledger := leases.New(p.Store, p.Snapshots)
	return &Jobs{
		ledger:     ledger,
		stripe:     stripe.Exporter{Ledger: ledger, Key: p.Stripe.Key, URL: p.Stripe.URL},
		quotas:     p.Quotas,
		recorder:   history.Recorder{Store: p.Store, Snapshots: p.Snapshots, Quotas: p.Quotas, Gauges: p.Gauges},
		monitoring: monitoring.New(p),
		carrier: post.Carrier{
			Store: p.Store, Snapshots: p.Snapshots, Hooks: p.Peers(catalog.NSCE), Callbacks: p.Callbacks(catalog.NSCE),
		},
	}
}

// Changed queues the jobs that some keys call for.
func (j *Jobs) Changed(ctx context.Context, changed []store.Key) error {
	var ids []string
	for _, key := range changed {
		switch key.Partition {
		case string(leases.Clock), string(agenda.Chores):
			ids = append(ids, key.Partition)
		case leases.Partition:
			ids = append(ids, leases.Job(key.Sort))
		case post.Partition:
			ids = append(ids, string(post.BoxAt(key)))
		}
	}
	slices.Sort(ids)
	return errors.Join(
		j.Queue.Send(ctx, slices.Compact(ids)...),
		j.feed.Changed(ctx, changed, j.Queue),
		j.monitoring.Changed(ctx, changed, j.Queue))
}

// Resume queues all that may have been left undone when messages were lost.
func (j *Jobs) Resume(ctx context.Context) error {
	// The clock comes first, since a store with many leases takes a while to go through.
	err := errors.Join(
		leases.Clock.Resume(ctx, j.ledger.Store, j.Queue),
		agenda.Chores.Resume(ctx, j.ledger.Store, j.Queue),
		history.Resume(ctx, j.ledger.Snapshots, j.Queue),
		j.monitoring.Resume(ctx, j.Queue),
		j.Queue.Send(ctx, meter.ExportJob))
	if err != nil {
		return err
	}
	keys, err := j.ledger.Unannounced(ctx)
	if err != nil {
		return err
	}
	for item, err := range j.ledger.Store.Query(ctx, store.Query{Table: store.NSCE, Partition: post.Partition}) {
		if err != nil {
			return err
		}
		keys = append(keys, item.Key)
	}
	return j.Changed(ctx, keys)
}

// Worker returns the worker of the queue.
func (j *Jobs) Worker() notify.Worker { return notify.Settled(j.work) }

func (j *Jobs) work(ctx context.Context, job notify.Job) error {
	if box, isBox := post.ParseBox(job.ID); isBox {
		return j.carrier.Empty(ctx, box, job)
	}
	if id, isLease := leases.ParseJob(job.ID); isLease {
		return errors.Join(j.ledger.Charge(ctx, id), j.ledger.Announce(ctx, id, j.handOver))
	}
	name, rang, isAlarm := notify.ParseAlarm(job.ID)
	if !isAlarm {
		name, rang = job.ID, time.Time{}
	}
	switch name {
	case string(leases.Clock):
		return j.ledger.Tick(ctx, j.Queue, rang)
	case string(agenda.Chores):
		return agenda.RunChores(ctx, j.ledger.Store, j.Queue, rang)
	case meter.ExportJob:
		return j.stripe.Export(ctx)
	}
	if recorded, err := j.recorder.Do(ctx, name, j.Queue); recorded {
		return err
	}
	return j.monitoring.Work(ctx, job, j.Queue)
}

// handOver is for a lease whose slice has changed hands or terms.
func (j *Jobs) handOver(ctx context.Context, lease *leases.Lease) error {
	// Its slice may have left the pool, so that no change of its history concerns the service.
	if lease.Reason == leases.NetworkChanged && lease.Service != "" {
		if err := monitoring.Reconsider(ctx, j.Queue); err != nil {
			return err
		}
	}
	return j.syncQuotas(ctx, lease)
}

// syncQuotas has a slice's counts follow its tenant now, so that their subscribers hear of it.
func (j *Jobs) syncQuotas(ctx context.Context, lease *leases.Lease) error {
	for _, kind := range quota.Kinds() {
		id := quota.ID{SNSSAI: lease.SNSSAI, Kind: kind}
		used, err := j.quotas.Exists(ctx, id)
		if err == nil && used {
			err = j.quotas.Sync(ctx, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
