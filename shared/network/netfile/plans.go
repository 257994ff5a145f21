package netfile

import (
	"fmt"
	"regexp"

	"golang.org/x/text/currency"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const maxRequestsPerSecond = 1_000_000

var (
	amount    = parsed(network.ParseAmount)
	meterKeys = []string{"retrieval", "deliveredUe", "report", "leaseHour"}
)

func (r *reader) plan(_ network.PlanName, node yamlfile.Node) (plan network.Plan) {
	fields := node.Fields("currency", "prices", "included", "monthlyCap", "requestsPerSecond")
	plan.Currency, _ = parsed(parseCurrency)(fields.Need("currency", "EUR"))
	pool := reference("pool", r.net.Pools)

	prices := fields.Get("prices").Fields(meterKeys...)
	plan.Prices.Retrieval, _ = amount(prices.Get("retrieval"))
	plan.Prices.DeliveredUE, _ = amount(prices.Get("deliveredUe"))
	plan.Prices.Report, _ = amount(prices.Get("report"))
	plan.Prices.LeaseHour = section(prices.Get("leaseHour"), pool, func(_ network.PoolName, value yamlfile.Node) network.Amount {
		price, _ := amount(value.Required("give the price of an hour"))
		return price
	})

	units := func(value yamlfile.Node) int64 {
		count, _ := value.Int(0, network.MaxCount)
		return count
	}
	included := fields.Get("included").Fields(meterKeys...)
	plan.Included = network.Included{
		Retrieval:   units(included.Get("retrieval")),
		DeliveredUE: units(included.Get("deliveredUe")),
		Report:      units(included.Get("report")),
		LeaseHour: section(included.Get("leaseHour"), pool, func(_ network.PoolName, value yamlfile.Node) int64 {
			return units(value.Required("give the number of hours"))
		}),
	}
	plan.MonthlyCap, _ = amount(fields.Get("monthlyCap"))
	plan.RequestsPerSecond, _ = fields.Get("requestsPerSecond").Int(1, maxRequestsPerSecond)
	return plan
}

func parseCurrency(text string) (string, error) {
	unit, err := currency.ParseISO(text)
	if err != nil {
		return "", fmt.Errorf("%s is not a currency: write its code of ISO 4217, such as EUR", ident.Quote(text))
	}
	return unit.String(), nil
}

var customerPattern = regexp.MustCompile(`^[\w-]{1,255}$`)

func parseCustomer(text string) (string, error) {
	if !customerPattern.MatchString(text) {
		return "", fmt.Errorf("%s is not a Stripe customer's id: write one such as cus_NffrFeUfNV2Hib", ident.Quote(text))
	}
	return text, nil
}
