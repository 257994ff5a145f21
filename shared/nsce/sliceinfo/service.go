// Package sliceinfo is NSCE_NSInfoDelivery (TS 29.435 5.17): what verticals may know of their slices.
// NSCE_NetworkSliceAdaptation is here too, since it tells UEs in the same way.
package sliceinfo

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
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
	deliveryFailed sbi.Cause = "DELIVERY_FAILED"
)

// Service has a method for each operation.
type Service struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Root      sbi.APIRoot
	Clients   sbi.Doer

	calls calls
	// prunedOn is the day, in seconds from 1970, on which old usage was last removed.
	prunedOn atomic.Int64

	contracts contracts.Cache
	guard     sbi.Guard
	// ledger makes it at first use, since a Service may be built without New.
	makeLedger sync.Once
	leases     *leases.Ledger
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{Store: p.Store, Snapshots: p.Snapshots, Root: p.Root, Clients: p.Callbacks(catalog.NSCE), guard: p.Guard}
}

func (s *Service) ledger() *leases.Ledger {
	s.makeLedger.Do(func() { s.leases = leases.New(s.Store, s.Snapshots) })
	return s.leases
}

// admit finds a service, and counts the request against its vertical's rate.
func (s *Service) admit(ctx context.Context, id network.ServiceID) (contracts.Set, *contracts.Service, error) {
	set, err := s.contracts.Current(ctx, s.Store, s.Snapshots)
	if err != nil {
		return set, nil, err
	}
	c, err := set.Find(ctx, id)
	if err != nil {
		return set, nil, err
	}
	s.prune(ctx)
	return set, c, s.ledger().Meter.Admit(ctx, set.Account(c.Owner))
}

// shownTo returns what was asked, everything by default, as far as it is revealed.
func shownTo(c *contracts.Service, asked []network.SliceInfo) []network.SliceInfo {
	return slices.DeleteFunc(slices.Clone(c.Reveal), func(info network.SliceInfo) bool {
		return len(asked) > 0 && !slices.Contains(asked, info)
	})
}

// prune removes usage that is past keeping, on a process's first request on the first day of a month.
func (s *Service) prune(ctx context.Context) {
	now := time.Now().UTC()
	month := meter.MonthOf(now).Unix()
	if now.Day() != 1 || s.prunedOn.Swap(month) == month {
		return
	}
	if err := usage.Prune(ctx, s.Store, now); err != nil {
		slog.WarnContext(ctx, "old usage stays for another month", "error", err)
	}
}
