// Package admission is Nnsacf_NSAC (TS 29.536 5.2). The counting is in quota, and the roles in hierarchy.
package admission

import (
	"context"
	"errors"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const (
	featureHNSAC sbi.Feature = 1

	parallelQuotas = 8
)

var ourFeatures = sbi.FeaturesOf(featureHNSAC)

// EACSubscriber keeps the implicit subscriptions to early admission control.
type EACSubscriber interface {
	// SubscribeEAC adds slices to an NF's subscription; an empty URI ends it.
	SubscribeEAC(ctx context.Context, nf ident.NFID, uri string, slices []ident.SNSSAI) error
}

// Service has a method for each operation.
type Service struct {
	Quotas    *quota.Quotas
	Snapshots *snapshot.Source
	// Peers calls the primary or the locals.
	Peers     sbi.Doer
	Callbacks sbi.Guard
	EAC       EACSubscriber
	// Outcomes may be nil.
	Outcomes *outcomes.Counter
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{
		Quotas: p.Quotas, Snapshots: p.Snapshots, Peers: p.Peers(catalog.NSACF), Callbacks: p.Guard, EAC: exposure.New(p),
		Outcomes: p.Outcomes,
	}
}

// UpdateUEs serves NumOfUEsUpdate.
func (s *Service) UpdateUEs(w http.ResponseWriter, r *http.Request) error {
	return s.update(w, r, quota.UEs)
}

// UpdatePDUs serves NumOfPDUsUpdate.
func (s *Service) UpdatePDUs(w http.ResponseWriter, r *http.Request) error {
	return s.update(w, r, quota.PDUs)
}

func (s *Service) update(w http.ResponseWriter, r *http.Request, kind quota.Kind) error {
	ctx := r.Context()
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	request, err := decodeRequest(body, kind, s.Callbacks)
	if err != nil {
		return err
	}
	if err := sbi.CallerOf(ctx).MayActAs(request.nf); err != nil {
		return err
	}
	snap, err := s.Snapshots.Current(ctx)
	if err != nil {
		return err
	}
	from := hierarchy.SenderOf(r, request.nf)
	batches := request.batches(snap, from, sbi.CallerOf(ctx).NF())
	if err := s.leaveFormerSlices(ctx, snap, from, request); err != nil {
		return err
	}
	if err := s.decideAll(ctx, snap, from, batches); err != nil {
		return err
	}
	s.count(kind, batches)
	if request.eacURI != nil {
		if err := s.EAC.SubscribeEAC(ctx, request.nf, *request.eacURI, controlled(batches)); err != nil {
			return err
		}
	}
	return answer(w, r, request, batches)
}

func (s *Service) count(kind quota.Kind, batches []*batch) {
	request := outcomes.UE
	if kind == quota.PDUs {
		request = outcomes.Session
	}
	for _, b := range batches {
		for _, o := range b.operations {
			if o.Action == quota.Increase {
				s.Outcomes.Count(b.slice, request, len(o.Outcome.Full) > 0 && !o.Outcome.Partly)
			}
		}
	}
}

func (s *Service) node() hierarchy.Node {
	return hierarchy.Node{Quotas: s.Quotas, Snapshots: s.Snapshots, Peers: s.Peers}
}

func (s *Service) decideAll(ctx context.Context, snap *snapshot.Snapshot, from hierarchy.Sender, batches []*batch) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelQuotas)
	for _, b := range batches {
		group.Go(func() error { return s.decide(ctx, snap, from, b) })
	}
	err := group.Wait()
	if errors.Is(err, quota.ErrRecounting) {
		problem := sbi.Problemf(http.StatusServiceUnavailable, sbi.NFCongestion, "%v: try again", err)
		problem.RetryAfter = time.Second
		return problem
	}
	return err
}

func (s *Service) decide(ctx context.Context, snap *snapshot.Snapshot, from hierarchy.Sender, b *batch) (err error) {
	if b.slice == nil {
		return s.releaseLeftovers(ctx, snap, b)
	}
	operations := lists.Map(b.operations, func(o *operation) *hierarchy.Operation { return &o.Operation })
	b.grant, err = s.node().Decide(ctx, snap, b.id, from, operations)
	return err
}

// releaseLeftovers lets members leave by a value that is no longer subject to admission control.
func (s *Service) releaseLeftovers(ctx context.Context, snap *snapshot.Snapshot, b *batch) error {
	var decreases []*operation
	for _, o := range b.operations {
		if o.Action == quota.Decrease && !b.abroad {
			decreases = append(decreases, o)
		}
	}
	if len(decreases) == 0 {
		return nil
	}
	if used, err := s.Quotas.Exists(ctx, b.id); err != nil || !used {
		return err
	}
	changes := lists.Map(decreases, func(o *operation) quota.Change { return o.Change })
	results, err := s.Quotas.Apply(ctx, snap, b.id, changes)
	for i, outcome := range results {
		decreases[i].Outcome = outcome
	}
	return err
}
