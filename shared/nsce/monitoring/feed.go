package monitoring

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// alertPrefix starts the id of the job that queues those who may have to hear of a slice.
// With no slice it queues all, as when an apply may have moved their services.
const alertPrefix = "alert:"

// Changed queues what changes of the subscriptions and of the history call for.
func (s *Service) Changed(ctx context.Context, changed []store.Key, queue notify.Queue) error {
	var alerts []string
	for _, key := range changed {
		if key.Partition == string(history.Conditions) || key.Partition == string(history.Limits) {
			alerts = append(alerts, alertPrefix+key.Sort)
		}
		if key == snapshot.VerticalsKey {
			alerts = append(alerts, alertPrefix)
		}
	}
	slices.Sort(alerts)
	return errors.Join(queue.Send(ctx, slices.Compact(alerts)...), s.engine("").Changed(ctx, changed, queue, nil))
}

// Reconsider queues all subscriptions to faults, for when a service may have changed its slice unseen.
func Reconsider(ctx context.Context, queue notify.Queue) error { return queue.Send(ctx, alertPrefix) }

// Resume queues all that may have been left undone when messages were lost.
func (s *Service) Resume(ctx context.Context, queue notify.Queue) error {
	keys, err := s.engine("").Keys(ctx)
	if err != nil {
		return err
	}
	return s.Changed(ctx, keys, queue)
}

// Work does a job of those, and passes over any other.
func (s *Service) Work(ctx context.Context, job notify.Job, queue notify.Queue) error {
	if slice, isAlert := strings.CutPrefix(job.ID, alertPrefix); isAlert {
		return s.alert(ctx, slice, queue)
	}
	return s.engine("").Worker()(ctx, job)
}

func (s *Service) alert(ctx context.Context, snssai string, queue notify.Queue) error {
	set, err := s.ledger.Contracts(ctx)
	if err != nil {
		return err
	}
	var slice *snapshot.Slice
	if id, err := ident.ParseSNSSAI(snssai); err == nil {
		slice = set.Snap.Slice(id)
	}
	var concerned []string
	all := subscriptions.Span{Topic: faultsTopic}
	for found, err := range subscriptions.Listeners[listener](ctx, s.ledger.Store, store.NSCE, all) {
		if err != nil {
			return err
		}
		service := set.Services[found.Detail.Service]
		anyMay := slice == nil || service == nil
		if anyMay || service.Slice == slice.Name || slices.Contains(service.Vertical.Pools, slice.Pool) {
			concerned = append(concerned, found.ID)
		}
	}
	return queue.Send(ctx, concerned...)
}
