// Package sliceinfo is NSCE_NSInfoDelivery (TS 29.435 5.17): what verticals may know of their slices.
// NSCE_NetworkSliceAdaptation is here too, since it tells UEs in the same way.
package sliceinfo

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsce/usage"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The API lists no causes, so these are ours.
const (
	notRevealed    sbi.Cause = "SLICE_INFO_NOT_AUTHORIZED"
	noCoverage     sbi.Cause = "COVERAGE_UNKNOWN"
	quotaExceeded  sbi.Cause = "QUOTA_EXCEEDED"
	deliveryFailed sbi.Cause = "DELIVERY_FAILED"
)

// Service has a method for each operation.
type Service struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Root      sbi.APIRoot
	Clients   sbi.Doer

	calls calls
	// prunedOn is the day, counted from 1970, on which old usage was last removed.
	prunedOn atomic.Int64

	contracts contracts.Cache
	guard     sbi.Guard
	ledger    *leases.Ledger
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{
		Store: p.Store, Snapshots: p.Snapshots, Root: p.Root, Clients: p.Callbacks(catalog.NSCE),
		guard: p.Guard, ledger: leases.New(p.Store, p.Snapshots),
	}
}

func (s *Service) find(ctx context.Context, id network.ServiceID) (*snapshot.Snapshot, *contracts.Service, error) {
	set, err := s.contracts.Current(ctx, s.Store, s.Snapshots)
	if err != nil {
		return nil, nil, err
	}
	c, err := set.Find(ctx, id)
	return set.Snap, c, err
}

// shownTo returns what was asked, everything by default, as far as it is revealed.
func shownTo(c *contracts.Service, asked []network.SliceInfo) []network.SliceInfo {
	return slices.DeleteFunc(slices.Clone(c.Reveal), func(info network.SliceInfo) bool {
		return len(asked) > 0 && !slices.Contains(asked, info)
	})
}

const day = 24 * time.Hour

// account also removes usage that is past keeping, on a process's first request of each day.
func (s *Service) account(ctx context.Context, c *contracts.Service) usage.Account {
	now := time.Now()
	today := now.Unix() / int64(day.Seconds())
	last := s.prunedOn.Swap(today)
	if last != today {
		if err := usage.Prune(ctx, s.Store, now); err != nil {
			slog.WarnContext(ctx, "old usage stays for another day", "error", err)
		}
	}
	return usage.Open(s.Store, c.Owner, c.Vertical.DailyQuota, now)
}

func asProblem(c *contracts.Service, err error) error {
	if !errors.Is(err, usage.ErrOverQuota) {
		return err
	}
	problem := sbi.Problemf(http.StatusTooManyRequests, quotaExceeded,
		"the request does not fit in the daily quota of %d: it starts anew at 00:00 UTC", *c.Vertical.DailyQuota)
	problem.RetryAfter = time.Until(time.Now().Truncate(day).Add(day))
	return problem
}
