// Package monitoring is TS 29.435's PerfMonitoring, FaultDiagnosis and NSDiagnostics: how a vertical's slices are doing.
package monitoring

import (
	"context"
	"encoding/json"
	"net/http"

	jsonpatch "github.com/evanphx/json-patch/v5"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// The APIs list no causes, so these are ours.
const (
	metricNotSupported    sbi.Cause = "METRIC_NOT_SUPPORTED"
	dataUnavailable       sbi.Cause = "DATA_UNAVAILABLE"
	alarmTypeNotSupported sbi.Cause = "ALARM_TYPE_NOT_SUPPORTED"
	notMonitored          sbi.Cause = "SLICE_INFO_NOT_AUTHORIZED"
)

// Service is the three APIs.
type Service struct {
	ledger    *leases.Ledger
	figures   figures.Reader
	root      sbi.APIRoot
	guard     sbi.Guard
	callbacks sbi.Doer
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{leases.New(p.Store, p.Snapshots), figures.NewReader(p), p.Root, p.Guard, p.Callbacks(catalog.NSCE)}
}

type engine = subscriptions.Engine[subscription, held, json.RawMessage]

// engine takes no collection for the work that is the same for all three.
func (s *Service) engine(c collection) engine {
	return engine{
		Kind: kind{s, c}, Store: s.ledger.Store, Table: store.NSCE,
		Path: string(c), Param: c.param(), Root: s.root, Callbacks: s.callbacks,
	}
}

// Handlers returns one for each operation.
func (s *Service) Handlers() gateway.Handlers {
	handlers := gateway.Handlers{catalog.RequestFigures: s.request, catalog.RequestDiagnostics: s.diagnose}
	for _, c := range []catalog.Collection{catalog.MonitoringJobs, catalog.MonitoringSubscriptions, catalog.FaultSubscriptions} {
		e := s.engine(collection(c.Path))
		handlers[c.Create()] = e.Create
		handlers[c.Get()] = e.Get
		handlers[c.Replace()] = e.Replace
		handlers[c.Patch()] = func(w http.ResponseWriter, r *http.Request) error { return patch(w, r, e) }
		handlers[c.Delete()] = e.Unsubscribe
	}
	return handlers
}

// patch also takes a subscription's map as monMetrics, which is what the published patch calls it.
func patch(w http.ResponseWriter, r *http.Request, e engine) error {
	body, err := sbi.ReadBody(w, r, sbi.MergePatch)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	if err := faults.Err(); err != nil {
		return err
	}
	patches := []string{object.Raw()}
	if misnamed := object.Get("monMetrics"); misnamed.Present() && collection(e.Path) == reports {
		patches = append(patches, `{"reqReportingList":`+misnamed.Raw()+`}`)
	}
	return e.Modify(w, r, func(old string) (_ string, err error) {
		document := []byte(old)
		for i := 0; i < len(patches) && err == nil; i++ {
			document, err = jsonpatch.MergePatch(document, []byte(patches[i]))
		}
		return string(document), err
	})
}

// admit finds the one vertical that a request is of, by its token or its services, and counts it against its rate.
func (s *Service) admit(ctx context.Context, services []network.ServiceID) (viewer figures.Viewer, _ error) {
	set, err := s.ledger.Contracts(ctx)
	if err != nil {
		return viewer, err
	}
	vertical, err := ownerOf(ctx, set, services)
	if err != nil {
		return viewer, err
	}
	if err := s.ledger.Meter.Admit(ctx, set.Account(vertical)); err != nil {
		return viewer, err
	}
	return figures.ViewerOf(ctx, s.ledger, set, vertical)
}

func ownerOf(ctx context.Context, set contracts.Set, services []network.ServiceID) (owner network.VerticalName, _ error) {
	for _, id := range services {
		if id == "" {
			continue
		}
		service, err := set.Find(ctx, id)
		if err != nil {
			return "", err
		}
		// With authentication off, the first service says who is calling.
		owner = service.Owner
		ctx = sbi.WithCaller(ctx, sbi.Caller{Subject: string(owner)})
	}
	return set.Caller(ctx)
}

// Subscriptions summarises the jobs and subscriptions for the operator.
func (s *Service) Subscriptions(ctx context.Context) ([]notify.Summary, error) {
	return s.engine("").List(ctx)
}

// RemoveSubscription adds the end of one to tx, and reports whether it exists.
func (s *Service) RemoveSubscription(ctx context.Context, tx *store.Tx, id string) (bool, error) {
	return s.engine("").Remove(ctx, tx, id)
}
