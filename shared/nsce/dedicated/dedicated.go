// Package dedicated is CAMARA's Dedicated Networks 0.1.0. A profile is a pool, a network is a lease, and an
// access is a VAL UE on that lease.
package dedicated

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
)

type service struct {
	ledger *leases.Ledger
	root   sbi.APIRoot
	guard  sbi.Guard
}

// call is a request, and the vertical that makes it.
type call struct {
	*service
	contracts.Set
	w        http.ResponseWriter
	r        *http.Request
	vertical network.VerticalName
}

// Handlers returns one for each operation.
func Handlers(p platform.Platform) gateway.Handlers {
	s := &service{leases.New(p.Store, p.Snapshots), p.Root, p.Guard}
	return gateway.Handlers{
		catalog.ListProfiles:  s.handler(call.listProfiles),
		catalog.ReadProfile:   s.handler(call.readProfile),
		catalog.ListNetworks:  s.handler(call.listNetworks),
		catalog.CreateNetwork: s.handler(call.createNetwork),
		catalog.ReadNetwork:   s.handler(call.readNetwork),
		catalog.DeleteNetwork: s.handler(call.deleteNetwork),
		catalog.ListAccesses:  s.handler(call.listAccesses),
		catalog.CreateAccess:  s.handler(call.createAccess),
		catalog.ReadAccess:    s.handler(call.readAccess),
		catalog.DeleteAccess:  s.handler(call.deleteAccess),
	}
}

func (s *service) handler(operation func(call) error) sbi.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		set, vertical, err := s.ledger.AdmitCaller(r.Context())
		if err != nil {
			return err
		}
		w.Header().Set("Cache-Control", "no-store")
		return inCAMARATerms(operation(call{s, set, w, r, vertical}))
	}
}

// inCAMARATerms gives a refusal of the ledger the status and the code that it has here.
func inCAMARATerms(err error) error {
	problem, refused := errors.AsType[*sbi.Problem](err)
	if !refused {
		return err
	}
	switch problem.Cause {
	case leases.AreaNotSupported:
		return invalid("%s", problem.Detail)
	case leases.NoSliceAvailable, leases.LeaseIsOver, idempotency.KeyReused:
		return sbi.Problemf(http.StatusConflict, problem.Cause, "%s", problem.Detail)
	case leases.LimitReached, leases.TooManyDevices, meter.CapReached:
		return sbi.Problemf(http.StatusTooManyRequests, camara.QuotaExceeded, "%s", problem.Detail)
	default:
		return err
	}
}

func invalid(format string, args ...any) error {
	return sbi.Problemf(http.StatusBadRequest, sbi.NoCause, format, args...)
}

func notFound(kind, id string) error {
	return sbi.Problemf(http.StatusNotFound, sbi.NoCause, "you have no %s %s", kind, ident.Quote(id))
}

func parseID(text string) (string, error) {
	id, err := leases.ParseID(text)
	if err != nil {
		return "", fmt.Errorf("%s is not a UUID", ident.Quote(text))
	}
	return id, nil
}

func (c call) pathID(name string) (string, error) {
	id, err := parseID(c.r.PathValue(name))
	if err != nil {
		return "", invalid("%s: %v", name, err)
	}
	return id, nil
}

func created[T any](c call, collection, id string, body T) error {
	c.w.Header().Set("Location", c.root.For(c.r)+collection+"/"+id)
	return sbi.Respond(c.w, c.r, http.StatusCreated, body)
}
