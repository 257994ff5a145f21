// Package admin is the operator's API. Its exported types are the bodies of that API.
package admin

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/admin/console"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Service has a method for each operation.
type Service struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Quotas    *quota.Quotas
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{Store: p.Store, Snapshots: p.Snapshots, Quotas: p.Quotas}
}

// platform is for the services whose subscriptions the operator lists and removes. That calls no peer.
func (s *Service) platform() platform.Platform {
	p := platform.Platform{Store: s.Store, Snapshots: s.Snapshots, Quotas: s.Quotas}
	p.Peers = func(part catalog.Part) sbi.Doer { return p.Callbacks(part) }
	return p
}

// Handler serves all the routes of the function.
func (s *Service) Handler() sbi.Handler {
	routes := map[catalog.Route]sbi.Handler{
		catalog.GetNetwork:         s.getNetwork,
		catalog.PutNetwork:         s.putNetwork,
		catalog.PutSliceState:      s.putSliceState,
		catalog.PutInstanceState:   s.putInstanceState,
		catalog.GetAdmission:       s.getAdmission,
		catalog.GetHolders:         s.getHolders,
		catalog.PostRelease:        s.postRelease,
		catalog.GetUsage:           s.getUsage,
		catalog.GetStatus:          s.getStatus,
		catalog.GetMap:             s.getMap,
		catalog.GetChanges:         s.getChanges,
		catalog.PostExplanation:    s.postExplanation,
		catalog.DeleteReport:       s.deleteReport,
		catalog.DeleteSubscription: s.deleteSubscription,
		catalog.GetSessions:        s.getSessions,
		catalog.ForgetSessions:     s.forgetSessions,
		catalog.GetLeases:          s.getLeases,
		catalog.DeleteLease:        s.deleteLease,
		catalog.PostClient:         s.postClient,
		catalog.GetClients:         s.getClients,
		catalog.DeleteClient:       s.deleteClient,
		catalog.GetInvoice:         s.getInvoice,
		catalog.Console:            console.Serve,
		catalog.ConsoleFile:        console.Serve,
	}
	return func(w http.ResponseWriter, r *http.Request) error {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		return routes[catalog.Route{Method: r.Method, Path: r.Pattern}](w, r)
	}
}

// readJSON refuses unknown members, unlike the 3GPP APIs: here one is a typing error.
func readJSON[T any](w http.ResponseWriter, r *http.Request) (value T, err error) {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return value, err
	}
	decoder := json.NewDecoder(strings.NewReader(strings.TrimPrefix(body, "\ufeff")))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		return value, sbi.Problemf(http.StatusBadRequest, sbi.InvalidMsgFormat, "the body is not the JSON that is expected: %.200s", err).About("body")
	}
	if _, err := decoder.Token(); err != io.EOF {
		return value, sbi.Problemf(http.StatusBadRequest, sbi.InvalidMsgFormat, "the body goes on after its JSON value").About("body")
	}
	return value, nil
}

func incorrect(param, format string, args ...any) error {
	return sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, format, args...).About(param)
}

func notFound(format string, args ...any) error {
	return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound, format, args...)
}

func between(lowest, highest int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < lowest || n > highest {
			return 0, fmt.Errorf("must be a whole number from %d to %d", lowest, highest)
		}
		return n, nil
	}
}
