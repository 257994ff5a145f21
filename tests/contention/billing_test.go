package contention

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
)

const shop = `
plmns: [001-01]
slices: {broadband: {snssai: "1"}}
plans: {plan: {currency: EUR, prices: {retrieval: "0.01"}, included: {retrieval: 50}, %s}}
verticals: {port: {plan: plan, stripeCustomer: cus_1, dailyQuota: 1000000, services: {cranes: {slice: broadband}}}}
`

// retrieve sends one vertical's requests at random times, and returns them by status.
func retrieve(f *fleet, rate float64, duration time.Duration) map[int][]exchange {
	var mu sync.Mutex
	var requests sync.WaitGroup
	byStatus, dice := map[int][]exchange{}, rand.New(rand.NewPCG(*seed, 0))
	for end := time.Now().Add(duration); time.Now().Before(end); {
		requests.Go(func() {
			e := f.call(catalog.RetrieveSliceInfo, "GET", "/nsce-nsid/v1/slice-info-sets?val-serv-id=cranes", "")
			mu.Lock()
			defer mu.Unlock()
			byStatus[e.status] = append(byStatus[e.status], e)
		})
		time.Sleep(time.Duration(dice.ExpFloat64() / rate * float64(time.Second)))
	}
	requests.Wait()
	return byStatus
}

func TestBillingUnderContention(t *testing.T) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	duration := time.Second
	if *full {
		duration = 12 * time.Second
	}
	for name, c := range map[string]struct {
		limits string
		// least and most bound the requests that are served. With none, all are.
		least, most int
	}{
		"within its limits": {limits: `monthlyCap: "1000", requestsPerSecond: 1000`},
		"up to its cap":     {`monthlyCap: "2.505"`, 300, 300},
		"above its rate":    {`requestsPerSecond: 100`, 99 * int(duration.Seconds()), 100 * int(duration.Seconds()+1)},
	} {
		t.Run(name, func(t *testing.T) {
			db := newDynamoDB(t)
			synctest.Test(t, func(t *testing.T) {
				f := newFleet(db.store())
				require.Equal(t, http.StatusOK, f.call(catalog.Admin, "PUT", "/admin/v1/network", fmt.Sprintf(shop, c.limits)).status)
				time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
				byStatus := retrieve(f, 550, duration)
				served, refused := byStatus[http.StatusOK], byStatus[http.StatusTooManyRequests]
				var took []time.Duration
				for status, exchanges := range byStatus {
					require.Contains(t, []int{http.StatusOK, http.StatusTooManyRequests}, status, exchanges[0].body)
					for _, e := range exchanges {
						took = append(took, e.answered.Sub(e.sent))
					}
				}
				slices.Sort(took)
				slowest := took[len(took)*99/100]
				if *full {
					fmt.Printf("%s: %d served, %d refused, p99 %s, %d Lambdas\n", name, len(served), len(refused), slowest, f.peak)
				}
				if c.most == 0 {
					assert.Empty(t, refused)
					assert.Greater(t, len(served), 500*int(duration.Seconds()))
				} else {
					assert.GreaterOrEqual(t, len(served), c.least)
					assert.LessOrEqual(t, len(served), c.most)
				}
				assert.Less(t, slowest, targets.p99)
				invoice := f.call(catalog.Admin, "GET", "/admin/v1/invoice?vertical=port", "")
				require.Equal(t, fmt.Sprintf("[%d,50]", len(served)), gjson.Get(invoice.body, "lines.0.[quantity,included]").Raw)
			})
		})
	}
}
