package tests

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
)

// onPlan ends the venue's file.
func onPlan(more string) string {
	return `    plan: standard
plans:
  standard: {currency: EUR, prices: {retrieval: "0.25", deliveredUe: "0.5", leaseHour: {live-video: "12.50"}}, ` + more + `}
`
}

func (d deployment) ownInvoice() harness.Answer {
	return d.Call("GET", catalog.OwnInvoice.Path, "").Has(200)
}

func TestRacingRequestsReachTheCapAndDoNotPassIt(t *testing.T) {
	atTheVenue(t, onPlan(`monthlyCap: "5.10", included: {retrieval: 2}`), func(t *testing.T, s site) {
		s.books("harbour", time.Now(), inHours(1)).Fails(429, "QUOTA_EXCEEDED", "monthlyCap")
		var served atomic.Int64
		var racers sync.WaitGroup
		for range 6 {
			racers.Go(func() {
				for range 6 {
					answer, err := s.Try("GET", sliceInfoPath+"?val-serv-id=cameras", "")
					if assert.NoError(t, err) && assert.Contains(t, []int{200, 429}, answer.Status) && answer.Status == 200 {
						served.Add(1)
					}
				}
			})
		}
		racers.Wait()
		require.EqualValues(t, 22, served.Load())
		s.delivers("cameras", "+15550100").Refuses(429, "MONTHLY_CAP_REACHED", "of 5.1 EUR")
		require.Equal(t, `["EUR","5.00",[[22,2]]]`, s.ownInvoice().At("[currency,total,lines.#.[quantity,included]]"))
		require.Regexp(t, `retrieval +22 +2 +0.25 +5.00\nTotal: 5.00 EUR\n$`, s.cli(t, "invoice", "broadcaster"))
		require.Regexp(t, `\nbroadcaster,\d{4}-\d\d,retrieval,,22,2,0.25,1,5.00,EUR\n$`, s.cli(t, "invoice", "broadcaster", "--csv"))
	})
}

func TestARepeatWithItsKeyIsBilledOnce(t *testing.T) {
	atTheVenue(t, onPlan(""), func(t *testing.T, s site) {
		wish := booking("harbour", inHours(1), inHours(2))
		first := s.Call("POST", catalog.NetworksPath, wish, "Idempotency-Key", "k").Has(201)
		require.Equal(t, first.At("id"), s.Call("POST", catalog.NetworksPath, wish, "Idempotency-Key", "k").Has(201).At("id"))
		s.Call("POST", catalog.NetworksPath, booking("stadium", inHours(1), inHours(2)), "Idempotency-Key", "k").Fails(409, "CONFLICT", "another request")
		for range 2 {
			s.Call("GET", sliceInfoPath+"?val-serv-id=cameras", "", "Idempotency-Key", "k").Has(200)
			s.Call("POST", sliceInfoPath+"/deliver", `{"valServId":"cameras","valUeIds":["+15550100"]}`, "Idempotency-Key", "k").Has(204)
		}
		s.setSlice("broadband", down)
		s.Call("POST", sliceInfoPath+"/deliver", `{"valServId":"cameras","valUeIds":["+15550100"]}`, "Idempotency-Key", "k").Has(204)
		require.Equal(t, 1, s.clients.Tries())
		require.Equal(t, "1", s.allLeases().At("total"))
		require.Equal(t, "0.75", s.ownInvoice().At("total"))
	})
}

func TestARequestAboveTheRateIsNotBilled(t *testing.T) {
	atTheVenue(t, onPlan("requestsPerSecond: 1"), func(t *testing.T, s site) {
		served := int64(0)
		var answer harness.Answer
		eventually(t, func() bool {
			answer = s.retrieves("cameras", "")
			if answer.Status == 200 {
				served++
			}
			return answer.Status != 200
		})
		require.Equal(t, "1", answer.Refuses(429, "NF_CONGESTION_RISK", "requestsPerSecond").Header.Get("Retry-After"))
		require.Equal(t, [2]int64{served, 0}, s.billed())
	})
}

func TestAVerticalBooksInThePortalOnAPhone(t *testing.T) {
	t.Parallel()
	const markup = "<img src=x onerror=alert(1)>"
	s := newSite(t, "")
	hostile := strings.NewReplacer("broadcaster", "'"+markup+"'", "harbour", `"it's $(<b>)"`, "cam@example.org", markup)
	s.Client = harness.Serve(t, hostile.Replace(s.network+onPlan("requestsPerSecond: 3")), keyFlags()...).Client
	client := s.as(operatorToken("operator", "admin")).addClient(t, markup)
	b := harness.OpenBrowser(t, s.URL+"/portal")
	b.Do(chromedp.EmulateViewport(375, 700))
	b.Type("[name=client]", client.ClientID)
	b.Type("[name=secret]", "wrong\r")
	b.Shows("#sign-in-error", "not known")
	b.Await("$('[name=secret]').value = ''", "^$")
	b.Type("[name=secret]", client.ClientSecret+"\r")
	b.Shows("#vertical", "^<img src=x")
	b.Shows("#offers", `live-video[^$]*12.50 EUR`)
	b.Shows("#quote", `at most 12\.\d\d EUR`)
	b.Await("$('#booking-curl pre').textContent", `-X POST .* -d '.*"areaName":"it'\\''s \$\(<b>\)"`)
	b.Click("[name=book]:enabled")
	b.Click("#confirm-yes")
	b.Shows(".lease", `live-video in it's \$\(<b>\)\s+running`)
	s.hook.Expect("slicefn.lease.started")

	b.Type(".lease input", "+15550177\r")
	b.Shows("#notice", "Not done: .*none of your")
	b.Await("$('.lease input').value = ''", "^$")
	b.Type(".lease input", markup+"\r")
	b.Shows(".devices", "^<img src=x")
	b.Await("$('main img, main b') + ' ' + (document.documentElement.scrollWidth <= innerWidth)", "^null true$")
	b.Click("#notice")
	b.Click(".lease .end")
	b.Click("#confirm-yes")
	b.Shows("#lease-list", "You have no lease")
	b.Shows("#invoice", `^0\.\d\d EUR[^$]*Seconds of live-video`)
	b.Await("JSON.stringify(sessionStorage).includes('"+client.ClientSecret+"')", "false")
	s.Call("GET", "/portal/account.openapi.yaml", "").Has(200)
	b.Click("#sign-out")
	b.Shows("#sign-in h2", "Sign in")
}
