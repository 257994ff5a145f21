package invoices_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/backlog"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/invoices"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/jobs"
	"github.com/slicefn/slicefn/shared/nsce/usage"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

const file = `
plmns: [001-01]
areas: {a: {tacs: ["000001"]}}
slices: {shared: {snssai: "1"}, one: {snssai: 1-000001, alternative: shared}, two: {snssai: 1-000002}}
pools: {p: {slices: [one, two]}}
plans: {plan: {%s}}
verticals: {v: {pools: [p], plan: plan}}
`

// shop is a deployment in virtual time, which starts on 2000-01-01. Its jobs run as in `serve`.
type shop struct {
	store.Store
	t      *testing.T
	jobs   *jobs.Jobs
	ledger *leases.Ledger
}

func (s *shop) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	revision, err := s.Store.Commit(ctx, writes...)
	if err != nil {
		return revision, err
	}
	return revision, s.jobs.Changed(ctx, lists.Map(writes, func(w store.Write) store.Key { return w.Key }))
}

func inAShop(t *testing.T, plan string, test func(*testing.T, *shop)) {
	synctest.Test(t, func(t *testing.T) {
		s := &shop{Store: testkit.Store(t), t: t}
		snapshots, nobody := snapshot.NewSource(s, 0), func(catalog.Part) sbi.Doer { return nil }
		s.ledger = leases.New(s, snapshots)
		s.jobs = jobs.New(platform.Platform{
			Store: s, Snapshots: snapshots, Quotas: quota.New(s, snapshots), Peers: nobody,
		})
		queue := notify.NewMemoryQueue(t.Context(), s.jobs.Worker())
		s.jobs.Queue = queue
		t.Cleanup(queue.Wait)
		s.offers(plan)
		test(t, s)
	})
}

func (s *shop) offers(plan string) {
	testkit.Apply(s.t, s.ledger.Snapshots, testkit.Network(fmt.Sprintf(file, plan)))
}

func (s *shop) retrieves(times int) (refusal error) {
	account := testkit.Must(s.ledger.Contracts(s.t.Context())).Account("v")
	for i := 0; i < times && refusal == nil; i++ {
		refusal = s.ledger.Meter.Charge(s.t.Context(), account, time.Now(), meter.Retrieval, meter.Always)
	}
	return refusal
}

// books takes no length for a lease with no end.
func (s *shop) books(after, length time.Duration) (*leases.Lease, error) {
	terms := leases.Terms{Vertical: "v", Place: snapshot.Place{Areas: []network.AreaName{"a"}}}
	terms.Window = calendar.Window{Start: time.Now().Add(after)}
	if length > 0 {
		terms.End = terms.Start.Add(length)
	}
	return s.ledger.Book(s.t.Context(), idempotency.ClientKey{}, func(set contracts.Set) (leases.Order, error) {
		return leases.Order{Terms: terms, Slices: leases.SlicesOf(set.Snap, "p")}, nil
	})
}

func (s *shop) setDown(snssai string, down bool) {
	require.NoError(s.t, s.ledger.Snapshots.Update(s.t.Context(), func(edit *snapshot.Edit) error {
		edit.SetSlice(testkit.SNSSAI(snssai), snapshot.SliceState{Down: down})
		return nil
	}))
}

func (s *shop) invoice(month time.Month) usage.Invoice {
	synctest.Wait()
	return testkit.Must(invoices.Of(s.t.Context(), s.ledger, "v", time.Date(2000, month, 1, 0, 0, 0, 0, time.UTC)))
}

// owes takes the lines as quantity, included, price and amount, and then the total.
func (s *shop) owes(month time.Month, want ...string) {
	s.t.Helper()
	invoice := s.invoice(month)
	got := lists.Map(invoice.Lines, func(l usage.Line) string {
		return strings.Join(strings.Fields(fmt.Sprint(l.Meter, " ", l.Quantity, l.Included, " ", l.Price, " ", l.Amount)), " ")
	})
	require.Equal(s.t, want, append(got, invoice.Total+" "+invoice.Currency))
}

func TestUsageKeepsItsPriceAndIsRoundedOnceALine(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {retrieval: "0.0025"}, included: {retrieval: 3}`, func(t *testing.T, s *shop) {
		require.NoError(t, s.retrieves(4))
		time.Sleep(time.Hour)
		require.NoError(t, s.retrieves(5))
		s.offers(`currency: EUR, prices: {retrieval: "0.1"}, included: {retrieval: 3}`)
		require.NoError(t, s.retrieves(3))
		s.owes(time.January, "retrieval 9 3 0.0025 0.02", "retrieval 3 0 0.10 0.30", "0.32 EUR")

		time.Sleep(31 * 24 * time.Hour)
		s.offers(`currency: JPY, prices: {retrieval: "0.5"}, included: {retrieval: 1}`)
		require.NoError(t, s.retrieves(4))
		s.owes(time.January, "retrieval 9 3 0.0025 0.02", "retrieval 3 0 0.10 0.30", "0.32 EUR")
		s.owes(time.February, "retrieval 4 1 0.5 2", "2 JPY")
		require.Equal(t, []bool{true, false}, []bool{s.invoice(time.January).Closed, s.invoice(time.February).Closed})
	})
}

func TestRoundingDoesNotPassTheCap(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {retrieval: "0.005", leaseHour: {p: "18"}}, monthlyCap: "0.01"`, func(t *testing.T, s *shop) {
		testkit.Must(s.books(0, time.Second))
		require.ErrorContains(t, s.retrieves(2), "monthly cap (monthlyCap) of 0.01 EUR")
		time.Sleep(time.Minute)
		s.owes(time.January, "retrieval 1 0 0.005 0.01", "leaseSecond 1 0 18.00 0.01", "monthlyCap 0 0 -0.01", "0.01 EUR")
	})
}

func TestALeaseIsBilledOnlyWhileItServes(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {leaseHour: {p: "36"}}`, func(_ *testing.T, s *shop) {
		testkit.Must(s.books(30*time.Minute, 3*time.Hour))
		s.offers(`currency: EUR, prices: {leaseHour: {p: "72"}}`)
		time.Sleep(time.Hour)
		s.owes(time.January, "leaseSecond 1800 0 36.00 18.00", "18.00 EUR")
		s.setDown("1-000001", true)
		time.Sleep(10 * time.Minute) // its alternative serves
		s.setDown("1", true)
		time.Sleep(time.Hour + time.Second)
		s.setDown("1-000001", false)
		time.Sleep(24 * time.Hour)
		s.owes(time.January, "leaseSecond 7199 0 36.00 71.99", "71.99 EUR")
	})
}

func TestABookingReservesItsCostInEachMonth(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {retrieval: "1", leaseHour: {p: "10"}}, monthlyCap: "25"`, func(t *testing.T, s *shop) {
		const january = 31 * 24 * time.Hour
		_, err := s.books(time.Hour, 3*time.Hour)
		require.True(t, meter.IsRefusal(err, meter.CapReached), err)
		cancelled := testkit.Must(s.books(time.Hour, 2*time.Hour))
		require.NoError(t, s.retrieves(5))
		require.Error(t, s.retrieves(1))
		require.NoError(t, s.ledger.End(t.Context(), cancelled.ID, leases.Deleted))
		testkit.Must(s.books(january-2*time.Hour, 4*time.Hour))
		time.Sleep(january + 24*time.Hour)
		s.owes(time.January, "retrieval 5 0 1.00 5.00", "leaseSecond 7200 0 10.00 20.00", "25.00 EUR")
		s.owes(time.February, "leaseSecond 7200 0 10.00 20.00", "20.00 EUR")
	})
}

func TestALeaseWithNoEndEndsAtTheCap(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {leaseHour: {p: "36"}}, included: {leaseHour: {p: 1}}, monthlyCap: "90"`, func(t *testing.T, s *shop) {
		lease := testkit.Must(s.books(0, 0))
		time.Sleep(24 * time.Hour)
		lease = testkit.Must(s.ledger.Get(t.Context(), lease.ID))
		require.Equal(t, leases.CapReached, lease.Reason)
		require.Equal(t, 3*time.Hour+30*time.Minute, lease.EndedAt.Sub(lease.StartedAt))
		s.owes(time.January, "leaseSecond 12600 3600 36.00 90.00", "90.00 EUR")
		_, err := s.books(0, 0)
		require.True(t, meter.IsRefusal(err, meter.CapReached), err)
	})
}

func TestALeaseWithNoEndIsNotPricedInRetrospect(t *testing.T) {
	inAShop(t, `currency: EUR`, func(t *testing.T, s *shop) {
		testkit.Apply(t, s.ledger.Snapshots, testkit.Network(fmt.Sprintf(strings.Replace(file, ", plan: plan", "", 1), "currency: EUR")))
		testkit.Must(s.books(0, 0))
		time.Sleep(55 * time.Minute)
		s.offers(`currency: EUR, prices: {leaseHour: {p: "36"}}`)
		time.Sleep(35 * time.Minute)
		s.offers(`currency: EUR, prices: {leaseHour: {p: "72"}}`)
		time.Sleep(time.Hour)
		s.owes(time.January, "leaseSecond 3600 0 36.00 36.00", "leaseSecond 1800 0 72.00 36.00", "72.00 EUR")
	})
}

func TestLeasesShareWhatIsLeftOfTheCap(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {leaseHour: {p: "36"}, deliveredUe: "1"}, monthlyCap: "10"`, func(t *testing.T, s *shop) {
		account := testkit.Must(s.ledger.Contracts(t.Context())).Account("v")
		testkit.Must(s.ledger.Meter.Reserve(t.Context(), account, time.Now(), meter.DeliveredUE, 9, meter.Always)) // its function dies
		time.Sleep(5 * time.Minute)
		both := []*leases.Lease{testkit.Must(s.books(0, 0)), testkit.Must(s.books(0, 0))}
		time.Sleep(time.Hour)
		for _, lease := range both {
			lease = testkit.Must(s.ledger.Get(t.Context(), lease.ID))
			require.InDelta(t, 500, lease.EndedAt.Sub(lease.StartedAt).Seconds(), 2)
		}
		s.owes(time.January, "leaseSecond 1000 0 36.00 10.00", "10.00 EUR")
	})
}

func TestALeaseThatIsDownDoesNotKeepTheCapFromAnother(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {leaseHour: {p: "36"}}, monthlyCap: "10"`, func(t *testing.T, s *shop) {
		idle := testkit.Must(s.books(0, 0))
		s.setDown("1", true)
		s.setDown(idle.SNSSAI.String(), true)
		busy := testkit.Must(s.books(0, 0))
		time.Sleep(time.Hour)
		busy = testkit.Must(s.ledger.Get(t.Context(), busy.ID))
		require.InDelta(t, 1000, busy.EndedAt.Sub(busy.StartedAt).Seconds(), 2)
	})
}

func TestWhatIsRemovedLeavesTheRightBill(t *testing.T) {
	inAShop(t, `currency: EUR`, func(t *testing.T, s *shop) {
		network := fmt.Sprintf(file, `currency: EUR, prices: {leaseHour: {p: "36"}}`)
		testkit.Apply(t, s.ledger.Snapshots, testkit.Network(strings.Replace(network, "plan: plan", "plan: plan, stripeCustomer: cus_1", 1)))
		testkit.Must(s.books(0, 3*time.Hour))
		time.Sleep(61 * time.Minute)
		s.setDown("1", true)
		s.setDown("1-000001", true)
		time.Sleep(50 * time.Minute)
		testkit.Apply(t, s.ledger.Snapshots, testkit.Network(`{plmns: [001-01], slices: {other: {snssai: "2"}}}`))
		require.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
			leases.Review(tx)
			return nil
		}))
		time.Sleep(time.Hour)
		s.owes(time.January, "leaseSecond 3660 0 36.00 36.60", "36.60 EUR")
		require.Len(t, testkit.Must(backlog.Hours(t.Context(), s)), 2, "both hours wait for Stripe")
	})
}

func TestIncludedUnitsAreNotGivenAgainInAnotherCurrency(t *testing.T) {
	inAShop(t, `currency: EUR, prices: {retrieval: "1"}, included: {retrieval: 5}`, func(t *testing.T, s *shop) {
		require.NoError(t, s.retrieves(5))
		time.Sleep(time.Hour)
		s.offers(`currency: USD, prices: {retrieval: "1"}, included: {retrieval: 5}`)
		require.NoError(t, s.retrieves(3))
		s.owes(time.January, "retrieval 3 0 1.00 3.00", "3.00 USD")
	})
}
