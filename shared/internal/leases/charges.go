package leases

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// A month may take a write to each of its shards, which bounds the months and the hours of one commit.
// What a window has beyond those months is reserved by the hour, as all of a lease with no end is.
const (
	monthsReserved = 4
	hoursACommit   = 12
	// restInOutage keeps a lease that has little left, and uses none of it, from waking each second.
	restInOutage = time.Minute
)

// charges is a lease's money. It is metered at each full hour, and at its end.
type charges struct {
	// Metered is false for a window that was booked with no plan.
	Metered bool `json:"metered,omitempty"`
	// Tariff is a window's, as it was at the booking. For a lease with no end, it is as it was when last metered.
	Tariff meter.Tariff `json:"tariff,omitzero"`
	// Customer is the vertical's id at Stripe, for the last hour of one that has been removed.
	Customer string `json:"customer,omitempty"`
	Holds    []hold `json:"holds,omitempty"`
	// Seconds is how long the slice has served, up to Through.
	Seconds int64     `json:"seconds,omitempty"`
	Through time.Time `json:"through,omitzero"`
	// Outage is as the snapshot last had it.
	Outage snapshot.Outage `json:"outage,omitzero"`
	// Next is when it is metered again.
	Next    time.Time `json:"next,omitzero"`
	Settled bool      `json:"settled,omitempty"`
}

// hold is for the time from its At until Until.
type hold struct {
	meter.Hold
	Until time.Time `json:"until"`
}

func nextHour(t time.Time) time.Time { return t.Truncate(time.Hour).Add(time.Hour) }

func wholeSeconds(d time.Duration) int64 { return int64((d + time.Second - 1) / time.Second) }

// Item is what a lease of a pool is metered as.
func Item(pool network.PoolName) meter.Item { return meter.Item{Kind: meter.LeaseSecond, Pool: pool} }

// reserve sets aside all of a window, or at least the first second of a lease with no end.
func (c *change) reserve(lease *Lease) error {
	account := c.Account(lease.Vertical)
	tariff := account.Tariff(Item(lease.Pool))
	lease.Charges.Metered = account.Plan != nil || lease.End.IsZero()
	if account.Plan == nil {
		return nil
	}
	lease.Charges.Tariff = tariff
	lease.Charges.Customer = account.Customer
	bill := c.Meter.Begin(c.ctx, c.edit.Tx, account)
	defer bill.Finish()
	if lease.End.IsZero() {
		until := nextHour(lease.Start)
		share, err := shareOf(bill, c.Snap, lease, lease.Start)
		if err != nil {
			return err
		}
		first, err := bill.Reserve(lease.Start, tariff, 1, min(share, wholeSeconds(until.Sub(lease.Start))))
		lease.Charges.Holds = []hold{{first, until}}
		return err
	}
	for from := lease.Start; from.Before(lease.End) && len(lease.Charges.Holds) < monthsReserved; {
		until := earliest(meter.MonthOf(from).AddDate(0, 1, 0), lease.End)
		seconds := wholeSeconds(until.Sub(from))
		part, err := bill.Reserve(from, tariff, seconds, seconds)
		if err != nil {
			return err
		}
		lease.Charges.Holds = append(lease.Charges.Holds, hold{part, until})
		from = until
	}
	return nil
}

// shareOf is the most seconds that a lease reserves ahead. Near the cap, a vertical's leases so leave half of
// what remains to each other and to its requests, and none ends before the cap is all but spent.
func shareOf(bill *meter.Bill, snap *snapshot.Snapshot, lease *Lease, when time.Time) (int64, error) {
	rivals := int64(1)
	for _, slice := range snap.Slices {
		if tenant := slice.Tenant; tenant != nil && tenant.Vertical == lease.Vertical && tenant.Lease != lease.ID {
			rivals++
		}
	}
	affordable, err := bill.Affordable(when, lease.Charges.Tariff)
	return max(affordable/(2*rivals), 1), err
}

// earliest takes a zero b as never.
func earliest(a, b time.Time) time.Time {
	if b.IsZero() || a.Before(b) {
		return a
	}
	return b
}

func (l *Lease) isUnsettled() bool {
	return l.Charges.Metered && l.State != Booked && !l.Charges.Settled
}

func (l *Lease) isDueForMetering() bool {
	return l.isUnsettled() && (l.State == Ended || !time.Now().Before(l.Charges.Next))
}

// metering is one commit of a lease's charges.
type metering struct {
	*Lease
	account meter.Account
	bill    *meter.Bill
	now     time.Time
	// behind is true if it has not come as far as now, and exhausted if the cap leaves the lease no time.
	behind, exhausted bool
	// yields is true if it is to give back what it has reserved, and take a new share.
	yields bool
}

// Charge meters a lease if that is due, and ends it if its vertical's cap is reached.
func (l *Ledger) Charge(ctx context.Context, id string) error {
	return l.charge(ctx, id, (*Lease).isDueForMetering)
}

// ChargeAll meters all of a vertical's leases up to now.
func (l *Ledger) ChargeAll(ctx context.Context, vertical network.VerticalName) error {
	own, err := l.Of(ctx, vertical)
	if err != nil {
		return err
	}
	var charges errgroup.Group
	charges.SetLimit(parallelCharges)
	for _, lease := range own {
		if lease.isUnsettled() {
			charges.Go(func() error { return l.charge(ctx, lease.ID, (*Lease).isUnsettled) })
		}
	}
	return charges.Wait()
}

const parallelCharges = 4

func (l *Ledger) meterOnce(ctx context.Context, id string, due func(*Lease) bool, yields bool) (metering, error) {
	var m metering
	err := l.tell(ctx, id, func(n *news) error {
		m = metering{Lease: n.lease, account: n.Account(n.lease.Vertical), now: now(), yields: yields}
		if !due(n.lease) {
			return nil
		}
		return m.run(n)
	})
	return m, err
}

func (l *Ledger) charge(ctx context.Context, id string, due func(*Lease) bool) error {
	reclaimed := false
	for {
		m, err := l.meterOnce(ctx, id, due, false)
		switch {
		case err != nil:
			return err
		case m.exhausted && reclaimed:
			return l.End(ctx, id, CapReached)
		case m.exhausted:
			reclaimed = true
			if err := l.reclaim(ctx, m.account, id); err != nil {
				return err
			}
		case !m.behind:
			return nil
		}
	}
}

// reclaim frees what dead functions, and the vertical's other leases with no end, have reserved of its cap.
func (l *Ledger) reclaim(ctx context.Context, account meter.Account, except string) error {
	if _, err := l.Meter.FreeAbandoned(ctx, account); err != nil {
		return err
	}
	own, err := l.Of(ctx, account.Vertical)
	if err != nil {
		return err
	}
	for _, lease := range own {
		if lease.ID == except || !lease.End.IsZero() || !lease.isUnsettled() {
			continue
		}
		if _, err := l.meterOnce(ctx, lease.ID, (*Lease).isUnsettled, true); err != nil {
			return err
		}
	}
	return nil
}

func (m *metering) run(n *news) error {
	c := &m.Charges
	c.Holds = slices.Clone(c.Holds)
	if outage, known := n.Snap.OutageOf(m.SNSSAI, m.ID); known && m.State == Running {
		c.Outage = outage
	}
	if _, known := n.Verticals[m.Vertical]; known {
		c.Customer = m.account.Customer
	}
	m.account.Customer = c.Customer
	m.bill = n.Meter.Begin(n.ctx, n.tx, m.account)
	defer m.bill.Finish()
	chore := agenda.Chores.Key(c.Next, Job(m.ID))
	err := m.catchUp()
	switch {
	case err != nil || m.behind:
	case m.State == Ended:
		m.releaseUpTo(time.Time{})
		c.Settled = true
		c.Next = time.Time{}
	default:
		if m.yields {
			m.releaseUpTo(time.Time{})
		}
		err = m.lookAhead(n.Snap)
	}
	move(n.tx, chore, agenda.Chores.Key(c.Next, Job(m.ID)), Job(m.ID))
	return err
}

// owedAt returns the seconds that the slice will have served by a time, beyond those that are metered.
func (m *metering) owedAt(t time.Time) int64 {
	served := t.Sub(m.StartedAt) - m.Charges.Outage.By(t)
	return max(int64(served.Round(time.Second)/time.Second)-m.Charges.Seconds, 0)
}

func (m *metering) catchUp() error {
	c := &m.Charges
	if m.StartedAt.IsZero() {
		return nil
	}
	if c.Through.IsZero() {
		c.Through = m.StartedAt
	}
	last := earliest(earliest(m.now, m.End), m.EndedAt)
	for hours := 0; c.Through.Before(last); hours++ {
		m.behind = hours == hoursACommit
		if m.behind {
			break
		}
		until := earliest(nextHour(c.Through), last)
		owed := m.owedAt(until)
		if _, err := m.cover(owed, owed); err != nil {
			return err
		}
		// What the cap has no room for is not billed.
		c.Seconds += owed
		for i := range c.Holds {
			if h := &c.Holds[i]; h.isFor(c.Through) {
				part := min(owed, h.Units)
				m.bill.Spend(&h.Hold, part, c.Through)
				owed -= part
			}
		}
		c.Through = until
		m.releaseUpTo(until)
	}
	return nil
}

func (h hold) isFor(t time.Time) bool { return meter.MonthOf(h.At).Equal(meter.MonthOf(t)) }

// cover reserves what the holds lack of some seconds from Through on, as far as the cap allows and
// at most some more. It returns how many they have then.
func (m *metering) cover(seconds, most int64) (covered int64, _ error) {
	c := &m.Charges
	for _, h := range c.Holds {
		if h.isFor(c.Through) {
			covered += h.Units
		}
	}
	if covered >= seconds || c.Tariff.Currency == "" {
		return seconds, nil
	}
	more, err := m.bill.Reserve(c.Through, c.Tariff, 0, min(seconds-covered, most))
	if more.Units > 0 {
		c.Holds = append(c.Holds, hold{more, nextHour(c.Through)})
	}
	return covered + more.Units, err
}

// releaseUpTo takes the zero time for all.
func (m *metering) releaseUpTo(t time.Time) {
	m.Charges.Holds = slices.DeleteFunc(m.Charges.Holds, func(h hold) bool {
		over := t.IsZero() || !h.Until.After(t) || h.Units == 0
		if over {
			m.bill.Release(h.Hold)
		}
		return over
	})
}

func (m *metering) lookAhead(snap *snapshot.Snapshot) error {
	c := &m.Charges
	if m.End.IsZero() {
		c.Tariff = m.account.Tariff(Item(m.Pool))
	}
	share, err := shareOf(m.bill, snap, m.Lease, m.now)
	if err != nil {
		return err
	}
	c.Next = nextHour(m.now)
	needed := m.owedAt(earliest(c.Next, m.End))
	inOutage := !c.Outage.Since.IsZero()
	// An outage may end at any time.
	if inOutage {
		needed = max(wholeSeconds(earliest(c.Next, m.End).Sub(m.now))-1, 0)
	}
	covered, err := m.cover(needed, share)
	if covered < needed {
		wait := time.Duration(covered) * time.Second
		if inOutage {
			wait = max(wait, restInOutage)
		}
		c.Next = earliest(m.now.Add(wait), c.Next)
		m.exhausted = covered == 0
	}
	return err
}
