package admin

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// maxLeases keeps an answer within Lambda's payload, in gzip.
const maxLeases = 20_000

// Leases is the pools, and their leases in the order of their starts.
type Leases struct {
	Pools  []PoolStatus `json:"pools"`
	Leases []Lease      `json:"leases"`
	// Total is larger than the list if that was cut.
	Total int `json:"total"`
}

// PoolStatus is a pool and its slices.
type PoolStatus struct {
	Name   network.PoolName    `json:"name"`
	Slices []network.SliceName `json:"slices"`
	// HookError is why events are waiting, if its hook does not take them.
	HookError string `json:"hookError,omitempty"`
}

// Lease is a lease as the operator sees it.
type Lease struct {
	ID       string               `json:"id"`
	State    string               `json:"state"`
	API      string               `json:"api"`
	Vertical network.VerticalName `json:"vertical"`
	Service  network.ServiceID    `json:"service,omitempty"`
	Pool     network.PoolName     `json:"pool"`
	// Slice is empty if the network no longer has it.
	Slice  network.SliceName  `json:"slice,omitempty"`
	SNSSAI ident.SNSSAI       `json:"snssai"`
	Areas  []network.AreaName `json:"areas,omitempty"`
	// TAs counts those of its areas too.
	TAs   int       `json:"tas"`
	Start time.Time `json:"start"`
	// End is zero for a lease that runs until it is deleted.
	End time.Time `json:"end,omitzero"`
	network.Maxima
	Devices int64 `json:"devices"`
	// Reason says why it has ended.
	Reason string `json:"reason,omitempty"`
	// Cancelled is true if it ended before it ran.
	Cancelled bool `json:"cancelled,omitempty"`
}

func (s *Service) ledger() *leases.Ledger { return leases.New(s.Store, s.Snapshots) }

func describeLease(snap *snapshot.Snapshot, l *leases.Lease) Lease {
	shown := Lease{
		ID: l.ID, State: string(l.StateNow()), API: string(l.API), Vertical: l.Vertical, Service: l.Service,
		Pool: l.Pool, SNSSAI: l.SNSSAI, Areas: l.Areas, TAs: l.In(snap.Network).Len(),
		Start: l.Start, End: l.End, Maxima: l.Maxima, Devices: l.Devices, Reason: string(l.Reason),
	}
	if slice := snap.Slice(l.SNSSAI); slice != nil {
		shown.Slice = slice.Name
	}
	shown.Cancelled = l.State == leases.Ended && l.StartedAt.IsZero()
	if l.State == leases.Ended && !shown.Cancelled {
		shown.End = l.EndedAt
	}
	return shown
}

func (s *Service) getLeases(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	ended := sbi.Param(query, "ended", sbi.Optional, strconv.ParseBool)
	from, to := sbi.Param(query, "from", sbi.Optional, sbi.ParseTime), sbi.Param(query, "to", sbi.Optional, sbi.ParseTime)
	if err := query.Err(); err != nil {
		return err
	}
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}
	list := Leases{Leases: []Lease{}}
	for stored, err := range s.ledger().All(r.Context()) {
		if err != nil {
			return err
		}
		lease := describeLease(snap, stored)
		outside := (!to.IsZero() && lease.Start.After(to)) || (!lease.End.IsZero() && lease.End.Before(from))
		if !outside && (ended || stored.StateNow() != leases.Ended) {
			list.Leases = append(list.Leases, lease)
		}
	}
	slices.SortFunc(list.Leases, func(a, b Lease) int { return cmp.Or(a.Start.Compare(b.Start), a.SNSSAI.Compare(b.SNSSAI)) })
	list.Total = len(list.Leases)
	list.Leases = list.Leases[:min(list.Total, maxLeases)]
	list.Pools, err = s.pools(r.Context(), snap)
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, list)
}

func (s *Service) pools(ctx context.Context, snap *snapshot.Snapshot) ([]PoolStatus, error) {
	names := lists.SortedKeys(snap.Network.Pools)
	pools := make([]PoolStatus, len(names))
	var group errgroup.Group
	group.SetLimit(parallelReads)
	for i, name := range names {
		pools[i] = PoolStatus{Name: name, Slices: snap.Network.Pools[name].Slices}
		group.Go(func() error {
			for _, slice := range leases.SlicesOf(snap, name) {
				health, err := leases.HookBox(name, slice.SNSSAI).Health(ctx, s.Store)
				if err != nil || health.Failing {
					pools[i].HookError = health.LastError
					return err
				}
			}
			return nil
		})
	}
	return pools, group.Wait()
}

func (s *Service) deleteLease(w http.ResponseWriter, r *http.Request) error {
	ledger, id := s.ledger(), r.PathValue("id")
	lease, err := ledger.Get(r.Context(), id)
	if err != nil {
		return err
	}
	if lease == nil {
		return notFound("there is no lease %s: `slicefn lease list` shows the ids", ident.Quote(id))
	}
	outcome := Outcome{
		Changed: lease.StateNow() != leases.Ended,
		Summary: fmt.Sprintf("lease %s of %s on %s has ended", lease.ID, lease.Vertical, lease.SNSSAI),
	}
	if outcome.Changed {
		if err := ledger.End(r.Context(), lease.ID, leases.ByOperator); err != nil {
			return err
		}
		if err := s.record(r, outcome.Summary); err != nil {
			return err
		}
	}
	return sbi.Respond(w, r, http.StatusOK, outcome)
}

// guardLeases refuses a network that would break a lease. With force, those that cannot go on are ended.
func (s *Service) guardLeases(
	ctx context.Context, edit *snapshot.Edit, running, next *network.Network, options ApplyOptions,
) error {
	snap, err := edit.Base()
	if err != nil {
		return err
	}
	impact, err := s.ledger().Assess(ctx, snap, running, next)
	switch {
	case err != nil:
		return err
	case impact.Harm != "" && !options.Force:
		return conflict("%s: first run `slicefn lease end ID`, or use --force", impact.Harm)
	case impact.NeedsReview && !options.DryRun:
		leases.Review(edit.Tx)
	}
	return nil
}
