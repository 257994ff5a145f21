package leases

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// The causes with which a booking is refused. All are ours.
const (
	AreaNotSupported sbi.Cause = "AREA_NOT_SUPPORTED"
	NoSliceAvailable sbi.Cause = "NO_SLICE_AVAILABLE"
	LimitReached     sbi.Cause = "LEASE_LIMIT_REACHED"
)

const (
	defaultMaxLeases = 100
	parallelReads    = 16
)

// Order is terms, and the slices that would do. A maximum that is nil stands for the most that the pool gives,
// and a start that has passed for now.
type Order struct {
	Terms
	// Slices are of the vertical's pools, those of the pool that it would rather have first.
	Slices []*snapshot.Slice
	// Replaces, if it is set, is a lease that runs. It keeps its slice and its window, and takes the other terms.
	Replaces string
}

// SlicesOf returns those of some pools.
func SlicesOf(snap *snapshot.Snapshot, pools ...network.PoolName) (all []*snapshot.Slice) {
	for _, pool := range pools {
		all = append(all, lists.Map(snap.Network.Pools[pool].Slices, snap.SliceNamed)...)
	}
	return all
}

// Book leases a slice. decide judges the request by the contracts in force, and may run more than once.
// A lease whose time has come runs when Book returns. A key that has booked before gets that lease.
func (l *Ledger) Book(
	ctx context.Context, key idempotency.ClientKey, decide func(contracts.Set) (Order, error),
) (*Lease, error) {
	lease, account, refusal := l.tryToBook(ctx, key, decide)
	if !meter.IsRefusal(refusal, meter.CapReached) {
		return lease, refusal
	}
	freed, err := l.Meter.FreeAbandoned(ctx, account)
	if err != nil || !freed {
		return nil, cmp.Or(err, refusal)
	}
	lease, _, err = l.tryToBook(ctx, key, decide)
	return lease, err
}

func (l *Ledger) tryToBook(
	ctx context.Context, key idempotency.ClientKey, decide func(contracts.Set) (Order, error),
) (lease *Lease, account meter.Account, _ error) {
	err := l.commit(ctx, func(c *change) error {
		claim, err := idempotency.Find[string](c.ctx, c.Store, key)
		if err != nil {
			return err
		}
		if claim.Repeated {
			lease, err = c.lease(claim.Result)
			return err
		}
		order, err := decide(c.Set)
		if err != nil {
			return err
		}
		account = c.Account(order.Vertical)
		if order.Replaces != "" {
			lease, err = c.revise(order)
		} else {
			lease, err = c.book(order)
		}
		if err == nil {
			claim.Put(c.edit.Tx, lease.ID)
		}
		return err
	})
	return lease, account, err
}

func (c *change) book(order Order) (*Lease, error) {
	// The clock's keys are to the millisecond, and it would spin until a finer time had come.
	order.Start = order.Start.Truncate(time.Millisecond)
	order.End = order.End.Truncate(time.Millisecond)
	if order.Start.Before(c.now) {
		order.Start = c.now
	}
	if order.IsOverAt(order.Start) {
		return nil, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "the window's end is in the past")
	}
	candidates := c.covering(order)
	if len(candidates) == 0 {
		return nil, sbi.Problemf(http.StatusForbidden, AreaNotSupported,
			"no slice that you may lease covers all of the area")
	}
	if err := c.checkLimit(order.Vertical); err != nil {
		return nil, err
	}
	slice, err := c.firstFree(candidates, order.Window)
	if err != nil {
		return nil, err
	}
	pool := c.Snap.Network.Pools[slice.Pool]
	id := newLeaseID(order.Vertical)
	d := &draft{record: store.Record[Lease]{Key: leaseKey(id)}}
	c.drafts[id] = d
	d.next = Lease{
		ID: id, Terms: order.Terms, Pool: slice.Pool, SNSSAI: slice.SNSSAI, DNN: pool.DNN, Hook: pool.Hook,
		State: Booked, BookedAt: c.now,
	}
	d.next.Maxima = c.granted(slice, order.Maxima)
	if err := c.reserve(&d.next); err != nil || order.Start.After(c.now) {
		return &d.next, err
	}
	return &d.next, c.start(&d.next)
}

func (c *change) revise(order Order) (*Lease, error) {
	lease, err := c.lease(order.Replaces)
	if err != nil {
		return nil, err
	}
	slice := c.Snap.Leased(lease.ID)
	if slice == nil {
		return nil, NotFound(order.Replaces)
	}
	if !slices.Contains(c.covering(order), slice) {
		return nil, sbi.Problemf(http.StatusForbidden, AreaNotSupported,
			"the slice that you have leased does not cover all of the area")
	}
	maxima := c.granted(slice, order.Maxima)
	same := slices.Equal(lease.Areas, order.Areas) && lease.TAs.Equal(order.TAs) &&
		sameLimit(lease.MaxUEs, maxima.MaxUEs) && sameLimit(lease.MaxPDUs, maxima.MaxPDUs)
	lease.Document = order.Document
	if !same {
		lease.Place = order.Place
		lease.Maxima = maxima
		lease.Edition++
		c.edit.SetTenant(lease.SNSSAI, lease.tenant())
	}
	return lease, nil
}

func sameLimit(a, b *int64) bool { return a == b || (a != nil && b != nil && *a == *b) }

// NotFound is the answer for a lease that is not there, or is another vertical's.
func NotFound(id string) error {
	return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound, "you have no lease %s", ident.Quote(id))
}

// Ceiling returns the most that a lease of a slice gets: the pool's maxima, or the slice's own if those are lower.
func Ceiling(net *network.Network, slice *snapshot.Slice) network.Maxima {
	ceiling := net.Pools[slice.Pool].Maxima
	if own := net.Slices[slice.Name].Admission; own != nil {
		ceiling.MaxUEs = lower(ceiling.MaxUEs, own.MaxUEs)
		ceiling.MaxPDUs = lower(ceiling.MaxPDUs, own.MaxPDUs)
	}
	return ceiling
}

func lower(a, b *int64) *int64 {
	if a == nil || (b != nil && *b < *a) {
		return b
	}
	return a
}

func (c *change) granted(slice *snapshot.Slice, asked network.Maxima) network.Maxima {
	ceiling := Ceiling(c.Snap.Network, slice)
	return network.Maxima{MaxUEs: cmp.Or(asked.MaxUEs, ceiling.MaxUEs), MaxPDUs: cmp.Or(asked.MaxPDUs, ceiling.MaxPDUs)}
}

// Covers reports whether a slice can be leased in all of some TAs.
func Covers(net *network.Network, slice *snapshot.Slice, tas ident.TASet) bool {
	return !tas.IsZero() && net.TAs(slice.Areas).Intersect(tas).Equal(tas)
}

// flaws counts what would keep UEs off a slice in some TAs today.
func flaws(snap *snapshot.Snapshot, slice *snapshot.Slice, tas ident.TASet) (count int) {
	for _, flawed := range []bool{slice.Down, len(slice.Instances) == 0, !supportedIn(snap, slice, tas).Equal(tas)} {
		if flawed {
			count++
		}
	}
	return count
}

// covering puts slices that can serve first, and within a pool the narrowest, which leaves the wide ones to others.
func (c *change) covering(order Order) []*snapshot.Slice {
	net := c.Snap.Network
	tas := order.In(net)
	var candidates []*snapshot.Slice
	demerits, rank := map[*snapshot.Slice][]int{}, map[network.PoolName]int{}
	for _, slice := range order.Slices {
		rank[slice.Pool] = cmp.Or(rank[slice.Pool], len(rank)+1)
		if Covers(net, slice, tas) {
			candidates = append(candidates, slice)
			demerits[slice] = []int{flaws(c.Snap, slice, tas), rank[slice.Pool], net.TAs(slice.Areas).Len()}
		}
	}
	slices.SortStableFunc(candidates, func(a, b *snapshot.Slice) int {
		return slices.Compare(demerits[a], demerits[b])
	})
	return candidates
}

func (c *change) checkLimit(vertical network.VerticalName) error {
	limit := *cmp.Or(c.Verticals[vertical].MaxLeases, new(int64(defaultMaxLeases)))
	item, err := c.Store.Get(c.ctx, heldKey(vertical))
	if err != nil || item.Counters[heldCounter] < limit {
		return err
	}
	return sbi.Problemf(http.StatusForbidden, LimitReached,
		"you may have %d present and future leases (maxLeases): delete one first", limit)
}

// firstFree refuses only when it has met the same obstacles twice. They were then all there at one instant.
func (c *change) firstFree(candidates []*snapshot.Slice, window calendar.Window) (*snapshot.Slice, error) {
	var earlier []string
	for {
		obstacles := make([]string, len(candidates))
		for first := 0; first < len(candidates); first += parallelReads {
			last := min(first+parallelReads, len(candidates))
			var reads errgroup.Group
			for i := first; i < last; i++ {
				reads.Go(func() (err error) {
					obstacles[i], err = calendar.Obstacle(c.ctx, c.Store, candidates[i].SNSSAI, window)
					return err
				})
			}
			if err := reads.Wait(); err != nil {
				return nil, err
			}
			if free := slices.Index(obstacles[:last], ""); free >= 0 {
				return candidates[free], nil
			}
		}
		if slices.Equal(obstacles, earlier) {
			return nil, noneFree(window)
		}
		earlier = obstacles
	}
}

func noneFree(window calendar.Window) error {
	when := "for the whole window: try another time"
	if window.End.IsZero() {
		when = "from now on: each is leased, or booked for later"
	}
	return sbi.Problemf(http.StatusForbidden, NoSliceAvailable, "no slice that covers the area is free %s", when)
}

// End ends a lease, if it has not ended. Once End returns, selection does not serve it, and what it reserved is free.
func (l *Ledger) End(ctx context.Context, id string, reason Reason) error {
	err := l.commit(ctx, func(c *change) error {
		lease, err := c.lease(id)
		if err != nil || lease.State == "" {
			return cmp.Or(err, NotFound(id))
		}
		c.end(lease, reason)
		lease.Hidden = lease.Hidden || reason == Deleted
		return nil
	})
	if err != nil {
		return err
	}
	if err := l.Charge(ctx, id); err != nil {
		slog.WarnContext(ctx, "the lease's job will settle its charges", "lease", id, "error", err)
	}
	return nil
}
