// Package account is slicefn's own API for a vertical: what it can lease, at what price, and its bill.
// The portal serves its OpenAPI description.
package account

import (
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/invoices"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// call is a request, and the account of the vertical that makes it.
type call struct {
	contracts.Set
	ledger  *leases.Ledger
	figures figures.Reader
	account meter.Account
	w       http.ResponseWriter
	r       *http.Request
}

// Handlers returns one for each operation.
func Handlers(p platform.Platform) gateway.Handlers {
	ledger, reader := leases.New(p.Store, p.Snapshots), figures.NewReader(p)
	handler := func(operation func(call) error) sbi.Handler {
		return func(w http.ResponseWriter, r *http.Request) error {
			set, vertical, err := ledger.AdmitCaller(r.Context())
			if err != nil {
				return err
			}
			w.Header().Set("Cache-Control", "no-store")
			return operation(call{set, ledger, reader, set.Account(vertical), w, r})
		}
	}
	return gateway.Handlers{
		catalog.GetOffers:     handler(call.offers),
		catalog.GetOwnCharts:  handler(call.charts),
		catalog.GetQuote:      handler(call.quote),
		catalog.GetOwnInvoice: handler(call.invoice),
	}
}

type offers struct {
	Vertical network.VerticalName `json:"vertical"`
	Currency string               `json:"currency,omitempty"`
	Cap      string               `json:"monthlyCap,omitempty"`
	Profiles []offer              `json:"profiles"`
	Services []network.ServiceID  `json:"services"`
}

type offer struct {
	ID    network.PoolName   `json:"id"`
	Areas []network.AreaName `json:"areas"`
	// HourlyPrice is empty with no plan.
	HourlyPrice string           `json:"hourlyPrice,omitempty"`
	Longest     network.Duration `json:"longest,omitzero"`
	Declared    network.Declared `json:"declared"`
	network.Maxima
}

func (c call) offers() error {
	vertical := c.Verticals[c.account.Vertical]
	shown := offers{Vertical: c.account.Vertical, Profiles: []offer{}}
	shown.Services = append([]network.ServiceID{}, lists.SortedKeys(vertical.Services)...)
	if plan := c.account.Plan; plan != nil {
		shown.Currency = plan.Currency
		if plan.MonthlyCap != "" {
			shown.Cap = invoices.Text(meter.Decimal(plan.MonthlyCap), plan.Currency)
		}
	}
	for _, name := range vertical.Pools {
		shown.Profiles = append(shown.Profiles, c.offerOf(name))
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, shown)
}

func (c call) offerOf(name network.PoolName) offer {
	net := c.Snap.Network
	pool, members := net.Pools[name], leases.SlicesOf(c.Snap, name)
	o := offer{ID: name, Areas: []network.AreaName{}, Longest: pool.Longest, Declared: pool.Declared, Maxima: pool.Maxima}
	for _, area := range lists.SortedKeys(net.Areas) {
		tas := net.Areas[area].TAs()
		if slices.ContainsFunc(members, func(slice *snapshot.Slice) bool { return leases.Covers(net, slice, tas) }) {
			o.Areas = append(o.Areas, area)
		}
	}
	if tariff := c.account.Tariff(leases.Item(name)); tariff.Currency != "" {
		o.HourlyPrice = invoices.Text(meter.Decimal(tariff.Price), tariff.Currency)
	}
	return o
}

type quote struct {
	Seconds  int64  `json:"seconds"`
	Currency string `json:"currency,omitempty"`
	Amount   string `json:"amount,omitempty"`
}

// quote is the most that a booking costs: included hours and outages take some off.
func (c call) quote() error {
	query := sbi.ParseQuery(c.r.URL.RawQuery)
	pool := sbi.Param(query, "profileId", sbi.Mandatory, func(text string) (network.PoolName, error) {
		if !slices.Contains(c.Verticals[c.account.Vertical].Pools, network.PoolName(text)) {
			return "", errors.New("you have no profile " + ident.Quote(text))
		}
		return network.PoolName(text), nil
	})
	start, end := sbi.Param(query, "start", sbi.Mandatory, sbi.ParseTime), sbi.Param(query, "end", sbi.Mandatory, sbi.ParseTime)
	// In milliseconds, since a Duration holds only three centuries.
	length := end.UnixMilli() - max(start.UnixMilli(), time.Now().UnixMilli())
	if query.Err() == nil && length <= 0 {
		query.Fail("end", sbi.Mandatory, "must be after start, and in the future")
	}
	if err := query.Err(); err != nil {
		return err
	}
	answer := quote{Seconds: (length + 500) / 1000}
	if tariff := c.account.Tariff(leases.Item(pool)); tariff.Currency != "" {
		answer.Currency = tariff.Currency
		answer.Amount = invoices.Text(invoices.Cost(tariff, answer.Seconds), tariff.Currency)
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, answer)
}

func (c call) invoice() error {
	query := sbi.ParseQuery(c.r.URL.RawQuery)
	month := sbi.Param(query, "month", sbi.Optional, invoices.ParseMonth)
	if err := query.Err(); err != nil {
		return err
	}
	invoice, err := invoices.Of(c.r.Context(), c.ledger, c.account.Vertical, month)
	if errors.Is(err, invoices.ErrNoPlan) {
		return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound, "your vertical %v", err)
	}
	if err != nil {
		return err
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, invoice)
}
