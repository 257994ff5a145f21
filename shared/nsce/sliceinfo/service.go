// Package sliceinfo is NSCE_NSInfoDelivery (TS 29.435 5.17): what verticals may know of their slices.
package sliceinfo

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsce/usage"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The API lists no causes, so these are ours.
const (
	serviceNotFound  sbi.Cause = "VAL_SERVICE_NOT_FOUND"
	notRevealed      sbi.Cause = "SLICE_INFO_NOT_AUTHORIZED"
	sliceUnavailable sbi.Cause = "SLICE_UNAVAILABLE"
	noCoverage       sbi.Cause = "COVERAGE_UNKNOWN"
	quotaExceeded    sbi.Cause = "QUOTA_EXCEEDED"
	deliveryFailed   sbi.Cause = "DELIVERY_FAILED"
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

	mu      sync.Mutex
	version uint64
	byID    map[network.ServiceID]*contract
}

// New returns the service on a platform.
func New(p platform.Platform) *Service {
	return &Service{Store: p.Store, Snapshots: p.Snapshots, Root: p.Root, Clients: p.Callbacks(catalog.NSCE)}
}

// contract is a VAL service and its owner.
type contract struct {
	network.Service
	id    network.ServiceID
	owner network.VerticalName
	quota *int64
}

// contracts returns a snapshot, and the services that were applied with its network.
func (s *Service) contracts(ctx context.Context) (*snapshot.Snapshot, map[network.ServiceID]*contract, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	snap, err := s.Snapshots.Current(ctx)
	if err != nil {
		return nil, nil, err
	}
	for snap.NetworkVersion != s.version {
		record, err := store.Load[network.Verticals](inflight.Exempt(ctx), s.Store, snapshot.VerticalsKey)
		if err != nil {
			return nil, nil, err
		}
		// The record is of this version only if the version is still the same afterwards.
		before := snap.NetworkVersion
		snap, err = s.Snapshots.Latest(ctx)
		if err != nil {
			return nil, nil, err
		}
		s.version = before
		s.byID = contractsOf(record.Value)
	}
	return snap, s.byID, nil
}

func contractsOf(verticals network.Verticals) map[network.ServiceID]*contract {
	byID := map[network.ServiceID]*contract{}
	for name, vertical := range verticals {
		for id, service := range vertical.Services {
			byID[id] = &contract{service, id, name, vertical.DailyQuota}
		}
	}
	return byID
}

// find gives another vertical's service the very answer of one that does not exist.
func (s *Service) find(ctx context.Context, id network.ServiceID) (*snapshot.Snapshot, *contract, error) {
	snap, byID, err := s.contracts(ctx)
	if err != nil {
		return nil, nil, err
	}
	c, caller := byID[id], network.VerticalName(sbi.CallerOf(ctx).Subject)
	if c == nil || (caller != "" && caller != c.owner) {
		return nil, nil, sbi.Problemf(http.StatusNotFound, serviceNotFound,
			"you have no VAL service %s", ident.Quote(string(id)))
	}
	return snap, c, nil
}

// shown returns what was asked, everything by default, as far as it is revealed.
func (c *contract) shown(asked []network.SliceInfo) []network.SliceInfo {
	return slices.DeleteFunc(slices.Clone(c.Reveal), func(info network.SliceInfo) bool {
		return len(asked) > 0 && !slices.Contains(asked, info)
	})
}

// serving returns the service's slice, or its alternative while it is down.
func (c *contract) serving(snap *snapshot.Snapshot) (*snapshot.Slice, error) {
	switch slice := snap.SliceNamed(c.Slice); {
	case !slice.Down:
		return slice, nil
	case snap.Across(ident.PLMN{}).Serving(slice, nil) != nil:
		return slice.Replacement, nil
	}
	return nil, sbi.Problemf(http.StatusNotFound, sliceUnavailable,
		"the slice of VAL service %s is down, and has no alternative that a UE can get", ident.Quote(string(c.id)))
}

const day = 24 * time.Hour

// account also removes usage that is past keeping, on a process's first request of each day.
func (s *Service) account(ctx context.Context, c *contract) usage.Account {
	now := time.Now()
	today := now.Unix() / int64(day.Seconds())
	last := s.prunedOn.Swap(today)
	if last != today {
		if err := usage.Prune(ctx, s.Store, now); err != nil {
			slog.WarnContext(ctx, "old usage stays for another day", "error", err)
		}
	}
	return usage.Open(s.Store, c.owner, c.quota, now)
}

func (c *contract) asProblem(err error) error {
	if !errors.Is(err, usage.ErrOverQuota) {
		return err
	}
	problem := sbi.Problemf(http.StatusTooManyRequests, quotaExceeded,
		"the request does not fit in the daily quota of %d: it starts anew at 00:00 UTC", *c.quota)
	problem.RetryAfter = time.Until(time.Now().Truncate(day).Add(day))
	return problem
}
