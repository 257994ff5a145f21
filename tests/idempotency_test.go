package tests

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const requestInfo = "3gpp-Sbi-Request-Info"

func (d deployment) postsWithKey(key, path, body string) harness.Answer {
	return d.Call("POST", path, body, requestInfo, "retrans=true; idempotency-key="+key)
}

// quietSubscriptions holds a body for each path that creates. A granted expiry is random, so it shows a second try.
func quietSubscriptions(t *testing.T) map[string]string {
	uri := harness.NewInbox(t, nssfCallback).URL
	expiry := `"expiry":"` + time.Now().Add(time.Hour).UTC().Format(time.RFC3339) + `"`
	return map[string]string{
		subscriptionsPath: statusIn(uri, city, expiry),
		eventsPath:        eventsOf(uri, atThreshold(`{"numericValNumUes":9}`), expiry),
	}
}

func TestRepeatsThatRaceMakeOneSubscription(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		count := func() int64 {
			return gjson.Get(d.Call("GET", "/admin/v1/status", "").Has(200).Body, "subscriptions.#").Int()
		}
		for path, body := range quietSubscriptions(t) {
			before := count()
			answers := make([]harness.Answer, 8)
			var group sync.WaitGroup
			for i := range answers {
				group.Go(func() {
					var err error
					answers[i], err = d.Try("POST", path, body, requestInfo, "idempotency-key=one")
					assert.NoError(t, err)
				})
			}
			group.Wait()
			later := d.postsWithKey("one", path, body).Has(201)
			for _, answer := range answers {
				require.Equal(t, later.Header.Get("Location"), answer.Is(201, later.Body).Header.Get("Location"))
			}
			require.Equal(t, before+1, count())

			d.Call("DELETE", later.Header.Get("Location"), "").Has(204)
			d.postsWithKey("one", path, body).Refuses(404, "SUBSCRIPTION_NOT_FOUND", "subscribe again")
			require.Equal(t, before, count())

			d.postsWithKey("two", path, body).Has(201)
			d.postsWithKey("two", path, with(body, `"notifyCorrelationId":"another NF's"`)).Has(201)
			d.Call("POST", path, body).Has(201)
			d.Call("POST", path, body).Has(201)
			require.Equal(t, before+4, count())
		}
	})
}

func TestAKeyIsItsCallersOwn(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		owner := d.as(nrfToken(anAMF, "nnssf-nssaiavailability nnsacf-slice-ee"))
		other := d.as(operatorToken("bridge", "nf-proxy"))
		for path, body := range quietSubscriptions(t) {
			first := owner.postsWithKey("one", path, body).Has(201)
			others := other.postsWithKey("one", path, body).Has(201)
			require.NotEqual(t, first.At("subscriptionId"), others.At("subscriptionId"))
			owner.postsWithKey("one", path, body).Is(201, first.Body)
		}
	})
}

func TestAOneTimeQueryIsFreshUnlessItRepeatsAKey(t *testing.T) {
	scenario(t, limited("{maxUes: 10}"), func(t *testing.T, d deployment) {
		const count = reached + ".numericValNumUes"
		body := eventsOf(harness.NewInbox(t, nsacfCallback).URL, ueCount(`"immediateFlag":true`), `"maxReports":1`)
		first := d.postsWithKey("one", eventsPath, body).Has(201)
		require.Equal(t, "0", first.At(count))
		require.Equal(t, "0", d.follows(body).At(count))

		d.admits(increase, 1).Has(204)
		d.postsWithKey("one", eventsPath, body).Is(201, first.Body)
		require.Equal(t, "1", d.postsWithKey("two", eventsPath, body).At(count))
		require.Equal(t, "1", d.follows(body).At(count))
	})
}

func TestARepeatNeverShowsAnOlderViewAndCostsNoCallback(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		body := statusIn(inbox.URL, city)
		d.reports(1, report(supports(city, broadband))).Has(200)
		id := `"subscriptionId":"` + d.postsWithKey("one", subscriptionsPath, body).Has(201).At("subscriptionId") + `"`

		// The repeat comes while the change is still owed, and its answer may be the one that is dropped.
		inbox.Misbehave(harness.Refuse(503, "NF_CONGESTION"))
		d.reports(1, report(supports(city, video))).Has(200)
		present := with(answerOf(supports(city, video)), id)
		d.postsWithKey("one", subscriptionsPath, body).Is(201, present)
		inbox.Misbehave(nil)
		require.JSONEq(t, present, inbox.Next())
	})
}

func TestTablesWithReceiptsExpireThem(t *testing.T) {
	t.Parallel()
	assembly := openStack().Assembly(t)
	for _, table := range []string{"nssf", "nsacf"} {
		properties := gjson.Get(assembly.Template, "Resources."+assembly.LogicalID(table+"-table")+".Properties")
		require.JSONEq(t, `{"AttributeName":"expires","Enabled":true}`, properties.Get("TimeToLiveSpecification").Raw)
	}
}
