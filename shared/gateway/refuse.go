package gateway

import (
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/logs"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Refuse answers an error, and returns the status. An internal cause goes to the log only.
func Refuse(w http.ResponseWriter, r *http.Request, err error) int {
	problem, level := problemFor(err), slog.LevelInfo
	// A 501 is the caller's doing.
	if problem.Status >= http.StatusInternalServerError && problem.Status != http.StatusNotImplemented {
		level = slog.LevelError
	}
	slog.Log(r.Context(), level, "refused",
		"method", r.Method, "route", r.Pattern, "status", problem.Status, "cause", problem.Cause, "detail", err.Error())
	if id := logs.Request(r.Context()); id != "" {
		w.Header().Set("X-Request-Id", id)
	}
	if catalog.IsCAMARA(r.URL.Path) {
		camara.WriteError(w, problem)
	} else {
		sbi.WriteProblem(w, problem)
	}
	return problem.Status
}

func problemFor(err error) (problem *sbi.Problem) {
	switch {
	case errors.As(err, &problem):
		return problem
	case errors.Is(err, store.ErrTooLarge):
		return sbi.TooLarge("%v", err)
	case errors.Is(err, snapshot.ErrNoNetwork):
		return congested(snapshot.ErrNoNetwork.Error())
	case errors.Is(err, inflight.ErrBusy):
		return congested(inflight.ErrBusy.Error() + ": try again")
	case errors.Is(err, store.ErrUnavailable):
		return congested("the store is busy or out of reach: try again")
	case errors.Is(err, store.ErrNewerFormat):
		return sbi.Problemf(http.StatusInternalServerError, sbi.SystemFailure,
			"%v: deploy the newer release again", store.ErrNewerFormat)
	}
	return sbi.Problemf(http.StatusInternalServerError, sbi.SystemFailure,
		"an internal error: the server's log has its cause")
}

func congested(detail string) *sbi.Problem {
	problem := sbi.Problemf(http.StatusServiceUnavailable, sbi.NFCongestion, "%s", detail)
	problem.RetryAfter = time.Second
	return problem
}
