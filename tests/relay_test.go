package tests

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/schemas"
	"github.com/slicefn/slicefn/tests/testkit"
)

// scriptedHome is a home NSSF that agrees to every subscription, and says only what a test has it say.
type scriptedHome struct {
	url       string
	callbacks chan string
	// asked has the events and instance lists of each subscription.
	asked chan string
	// lives holds the lifetimes of the next subscriptions. Those after them never expire.
	lives chan time.Duration
	// takesKeyless is for the release, which sends no idempotency key.
	takesKeyless atomic.Bool
}

func newScriptedHome(t *testing.T) *scriptedHome {
	home := &scriptedHome{callbacks: make(chan string, 100), asked: make(chan string, 100), lives: make(chan time.Duration, 10)}
	home.url = harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost {
			return
		}
		body, _ := io.ReadAll(r.Body)
		answer := `{"subscriptionId":"theirs"}`
		if len(home.lives) > 0 {
			answer = with(answer, fmt.Sprintf(`"expiry":%q`, time.Now().Add(<-home.lives).Format(time.RFC3339Nano)))
		}
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, answer)
		assert.NoError(t, schemas.CheckType("nnssf-nssaiavailability", "NssfEventSubscriptionCreateData", body))
		if !home.takesKeyless.Load() {
			assert.Contains(t, r.Header.Get("3gpp-Sbi-Request-Info"), "idempotency-key=")
		}
		home.asked <- gjson.GetBytes(body, "[event,additionalEvents,nsiunSubscribeInfo]").Raw
		home.callbacks <- testkit.Must(url.Parse(gjson.GetBytes(body, "nfNssaiAvailabilityUri").Str)).Path
	}).URL
	return home
}

// subscribed waits for the next subscription, and returns the path of its callback.
func (h *scriptedHome) subscribed(t *testing.T) string {
	t.Helper()
	eventually(t, func() bool { return len(h.callbacks) > 0 })
	return <-h.callbacks
}

func (d deployment) subscribesAtHome(uri, snssai string) (location string) {
	return d.subscribes(strings.Replace(replacementOf(uri, snssai), `"nfType"`, `"plmnId":`+partner+`,"nfType"`, 1)).Header.Get("Location")
}

func (d deployment) hearsOfOutage(callback, snssai string) {
	d.Call("POST", callback, `{"altNssai":[{"snssai":`+snssai+`,"status":"UNAVAILABLE"}]}`).Has(204)
}

func TestAnOutageAtHomeIsKeptOnlyWhileItsEndWouldBeHeard(t *testing.T) {
	home := newScriptedHome(t)
	scenario(t, withPartnerAt(home.url), func(t *testing.T, d deployment) {
		const one, two, three = `{"sst":1}`, `{"sst":2}`, `{"sst":3}`
		inbox := harness.NewInbox(t, nssfCallback)
		location := d.subscribesAtHome(inbox.URL, one)
		follow := func(snssais ...string) string {
			d.Call("PATCH", location, `[{"op":"replace","path":"/nsrpSubscribeInfo/snssaiToSubscribe","value":`+list(snssais...)+`}]`).Has(200)
			return home.subscribed(t)
		}
		d.hearsOfOutage(home.subscribed(t), one)
		inbox.Expect("altNssai.#.snssai", list(one))
		d.hearsOfOutage(follow(two), two)
		inbox.Expect("altNssai.#.snssai", list(two))
		d.hearsOfOutage(follow(one, two, three), three)
		// The last callback comes again if the patch overtook the note of its acknowledgement.
		unavailable := list(two)
		for unavailable == list(two) {
			unavailable = gjson.Get(inbox.Next(), `altNssai.#(status=="UNAVAILABLE")#.snssai`).Raw
		}
		require.JSONEq(t, list(two, three), unavailable)
	})
}

func TestASubscriptionAtHomeIsRenewedOnAQuietNetwork(t *testing.T) {
	home := newScriptedHome(t)
	scenario(t, withPartnerAt(home.url), func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		home.lives <- 3 * time.Second
		home.lives <- 3 * time.Second
		d.subscribesAtHome(inbox.URL, broadband)
		first := home.subscribed(t)
		home.subscribed(t)
		d.hearsOfOutage(home.subscribed(t), broadband)
		inbox.Expect("altNssai.#.snssai", list(broadband))
		d.Call("POST", first, `{}`).Refuses(400, "RESOURCE_CONTEXT_NOT_FOUND", "no subscription")
	})
}

func instancesOf(uri, lists string, members ...string) string {
	return subscription(uri, "NSI_UNAVAILABILITY_REPORT", append(members, `"nsiunSubscribeInfo":{`+lists+`}`)...)
}

// TS 29.531 5.3.1. The published form names no PLMN, so the values must say whose they are.
func TestThePublishedInstanceEventIsRelayedToEachHome(t *testing.T) {
	first, second := newScriptedHome(t), newScriptedHome(t)
	network := strings.Replace(withPartnerAt(first.url), "partners:", "partners:\n  310-410: {nssf: '"+second.url+"', mapping: {9-000009: video}}\n", 1)
	scenario(t, network, func(t *testing.T, d deployment) {
		const secondsValue, unavailable = `{"sst":9,"sd":"000009"}`, "unavailableNsiList"
		inbox := harness.NewInbox(t, nssfCallback)
		location := d.subscribes(instancesOf(inbox.URL, `"snssaiToSubscribe":`+list(video, cranesAtHome, secondsValue))).Header.Get("Location")
		atFirst, atSecond := first.subscribed(t), second.subscribed(t)
		require.JSONEq(t, `["NSI_UNAVAILABILITY_REPORT",{"snssaiToSubscribe":[`+cranesAtHome+`]}]`, <-first.asked)
		require.JSONEq(t, `["NSI_UNAVAILABILITY_REPORT",{"snssaiToSubscribe":[`+secondsValue+`]}]`, <-second.asked)

		d.Call("POST", atFirst, `{"unavailableNsiList":["home-1"]}`).Has(204)
		inbox.Expect(unavailable, `["home-1"]`)
		d.Call("POST", atSecond, `{"unavailableNsiList":["other-7"]}`).Has(204)
		inbox.Expect(unavailable, `["other-7"]`)
		d.cli(t, "instance", "down", "video-1")
		inbox.Expect(unavailable, `["video-1"]`) // the others may be back, and no NSSF could say so

		d.Call("DELETE", location, "").Has(204)
		for _, callback := range []string{atFirst, atSecond} {
			eventually(t, func() bool { return d.Call("POST", callback, `{}`).Status == http.StatusBadRequest })
		}
	})
}

func TestAPartnerThatIsAddedLaterIsAskedToo(t *testing.T) {
	t.Parallel()
	home := newScriptedHome(t)
	d := deployment{harness.Serve(t, "plmns: [001-01]\nslices: {a: {snssai: 1}}").Client}
	d.subscribes(instancesOf("http://amf.invalid/", `"snssaiToSubscribe":`+list(cranesAtHome)))
	d.cli(t, "apply", harness.WriteFile(t, "network.yaml", withPartnerAt(home.url)))
	home.subscribed(t)
	require.JSONEq(t, `["NSI_UNAVAILABILITY_REPORT",{"snssaiToSubscribe":[`+cranesAtHome+`]}]`, <-home.asked)
}

func TestWhichInstanceSubscriptionsGoHome(t *testing.T) {
	home := newScriptedHome(t)
	scenario(t, withPartnerAt(home.url), func(t *testing.T, d deployment) {
		const uri = "http://amf.invalid/"
		// Neither of these does: the first is all ours, and two NSSFs must not relay for each other in a loop.
		d.subscribes(instancesOf(uri, `"nsiToSubscribe":["video-1"],"snssaiToSubscribe":[`+broadband+`]`))
		d.Call("POST", subscriptionsPath, instancesOf(uri, `"nsiToSubscribe":["looped"]`), "User-Agent", "NSSF-other").Has(201)

		d.subscribes(instancesOf(uri, `"nsiToSubscribe":["video-1","home-1"]`))
		home.subscribed(t)
		require.JSONEq(t, `["NSI_UNAVAILABILITY_REPORT",{"nsiToSubscribe":["home-1"]}]`, <-home.asked)

		stated := `"nsrpSubscribeInfo":{"nfType":"AMF","nfId":"` + anAMF + `","plmnId":` + partner + `,"snssaiToSubscribe":[]}`
		d.subscribes(instancesOf(uri, `"nsiToSubscribe":[]`, `"additionalEvents":["SNSSAI_REPLACEMENT_REPORT"]`, stated))
		home.subscribed(t)
		require.JSONEq(t, `["SNSSAI_REPLACEMENT_REPORT",["NSI_UNAVAILABILITY_REPORT"],{"nsiToSubscribe":[]}]`, <-home.asked)
		require.Empty(t, home.asked)
	})
}
