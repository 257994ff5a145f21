package tests

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path"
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

const cranesStatus = `altNssai.#(snssai.sst==2).status`

func TestTheLastStateArrivesAfterAnOutage(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		failing, healthy := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		failing.Misbehave(harness.Refuse(503, "NF_CONGESTION"))
		d.subscribes(statusIn(failing.URL, city))
		d.subscribes(statusIn(healthy.URL, city))
		for _, snssai := range []string{broadband, video} {
			d.reports(1, report(supports(city, snssai))).Has(200)
			healthy.Expect(authorized, list(supports(city, snssai)))
		}
		failing.AwaitTries(1)
		failing.Misbehave(nil)
		// A try that was planned before the last change may still arrive first.
		view := gjson.Get(failing.Next(), authorized).Raw
		if view == list(supports(city, broadband)) {
			view = gjson.Get(failing.Next(), authorized).Raw
		}
		require.JSONEq(t, list(supports(city, video)), view)
	})
}

// A notice must begin and arrive within the life of callbacks that hang. On a slow machine those may time
// out first, so there are several tries; a queue that made others wait would fail them all.
func TestOthersDoNotWaitForAnNFWhoseCallbacksHang(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, reportsDecide).Client}
	var begun, ended atomic.Int32
	hanging := harness.Peer(t, func(_ http.ResponseWriter, r *http.Request) {
		begun.Add(1)
		<-r.Context().Done()
		ended.Add(1)
	})
	for range 600 {
		d.subscribes(replacementOf(hanging.URL))
	}
	healthy := harness.NewInbox(t, nssfCallback)
	d.subscribes(statusIn(healthy.URL, city))
	d.setSlice("cranes", down)
	eventually(t, func() bool { return begun.Load() >= 50 })
	for try := 0; ; try++ {
		require.Less(t, try, 2, "each notice waited for a time-out")
		endedBefore := ended.Load()
		snssai := []string{broadband, video}[try]
		d.reports(1, report(supports(city, snssai))).Has(200)
		for gjson.Get(healthy.Next(), authorized).Raw != list(supports(city, snssai)) {
			continue // the outage changed its view too
		}
		if ended.Load() == endedBefore {
			return
		}
	}
}

func TestAnExpiredSubscriptionIsDeleted(t *testing.T) {
	home := newScriptedHome(t)
	scenario(t, withPartnerAt(home.url), func(t *testing.T, d deployment) {
		expiry := fmt.Sprintf(`"expiry":%q`, time.Now().Add(time.Hour).Format(time.RFC3339))
		location := d.subscribes(instancesOf("http://amf.invalid/", `"nsiToSubscribe":["home-1"]`, expiry)).Header.Get("Location")
		callback := home.subscribed(t)
		soon := time.Now().Add(2 * time.Second).Format(time.RFC3339Nano)
		d.Call("PATCH", location, `[{"op":"replace","path":"/expiry","value":"`+soon+`"}]`).Has(200)
		// Only the deletion ends the subscription at home, and nothing else happens to bring that about.
		eventually(t, func() bool { return d.Call("POST", callback, `{"x":`).At("cause") == "RESOURCE_CONTEXT_NOT_FOUND" })
	})
}

func TestRedirectsAndASubscriberThatIsGone(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		final, forNow, forGood, gone := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		forGood.Misbehave(harness.Refuse(308, "", "Location", forNow.URL))
		forNow.Misbehave(harness.Refuse(307, "", "Location", final.URL))
		gone.Misbehave(harness.Refuse(400, "RESOURCE_CONTEXT_NOT_FOUND"))
		d.subscribes(replacementOf(forGood.URL))
		location := d.subscribes(replacementOf(gone.URL)).Header.Get("Location")

		d.setSlice("cranes", down)
		final.Expect(cranesStatus, `"UNAVAILABLE"`)
		gone.AwaitTries(1)
		d.setSlice("cranes", up)
		final.Expect(cranesStatus, `"AVAILABLE"`)
		require.Equal(t, []int{1, 2}, []int{forGood.Tries(), forNow.Tries()})
		eventually(t, func() bool { return d.Call("PATCH", location, `[{"op":"remove","path":"/absent"}]`).Status == 404 })
	})
}

// The subscriber takes "down" but its answer never arrives. By the restart the state is as it was
// last acknowledged, and yet it must be sent.
func TestKillWhileACallbackIsUnderWay(t *testing.T) {
	t.Parallel()
	server, inbox := harness.Serve(t, testkit.Example), harness.NewInbox(t, nssfCallback)
	d := deployment{Client: server.Client}
	inbox.Misbehave(harness.Hang)
	d.subscribes(replacementOf(inbox.URL))
	d.setSlice("cranes", down)
	inbox.AwaitTries(1)
	d.setSlice("cranes", up)
	server.Kill()
	inbox.Misbehave(nil)
	server.Restart()
	inbox.Expect(cranesStatus, `"AVAILABLE"`)
}

func TestAVisitedNSSFRelaysTheHomeNSSF(t *testing.T) {
	home := harness.Serve(t, homeNetwork)
	atHome := deployment{Client: home.Client}
	scenario(t, withPartnerAt(home.URL), func(t *testing.T, d deployment) {
		const homeVideo = `{"sst":1,"sd":"0000aa"}`
		slices, instances := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
		subscribe := strings.Replace(replacementOf(slices.URL, homeVideo), `"nfType"`, `"plmnId":`+partner+`,"nfType"`, 1)
		locations := []string{
			d.subscribes(subscribe).Header.Get("Location"),
			d.subscribes(subscription(instances.URL, "SLICE_INSTANCE_REPLACEMENT_REPORT", `"homePlmnId":`+partner, `"nsiList":[{"snssai":`+homeVideo+`,"nsiIdList":["home-1"]}]`)).Header.Get("Location"),
		}
		atHome.setSlice("home-video", `{"down":true,"alternative":"home-spare","percent":30}`)
		slices.Expect("altNssai", `[{"snssai":`+homeVideo+`,"status":"UNAVAILABLE","altSnssai":{"sst":1,"sd":"0000ab"},"plmnId":`+partner+`,"mitigationInfo":{"percValueNumUes":30}}]`)
		atHome.setSlice("home-video", up)
		slices.Expect("altNssai", `[{"snssai":`+homeVideo+`,"status":"AVAILABLE","nsReplTerminInd":"ALL_UES_TERMINATION","plmnId":`+partner+`}]`)
		atHome.cli(t, "instance", "down", "home-1")
		instances.Expect("unavailableNsiList", `[{"snssai":`+homeVideo+`,"nsiIdList":["home-1"]}]`)
		atHome.cli(t, "instance", "up", "home-1")

		id := locations[0][strings.LastIndex(locations[0], "/")+1:]
		d.Call("POST", "/nssf-relay/v1/"+id+"/guess", `{}`).Refuses(400, "RESOURCE_CONTEXT_NOT_FOUND", "no subscription")
		d.Call("POST", subscriptionsPath, strings.Replace(subscribe, `"999"`, `"310"`, 1)).Refuses(403, "SNSSAI_NOT_SUPPORTED", "neither in plmns nor in partners")
		for _, location := range locations {
			d.Call("DELETE", location, "").Has(204)
		}
	})
}

func TestAHomeNSSFThatKnowsOnlyTheDraft(t *testing.T) {
	calls := make(chan string, 100)
	home := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		event := gjson.GetBytes(body, "event").Str
		calls <- strings.TrimSpace(r.Method + " " + path.Base(r.URL.Path) + " " + event)
		if event == "SNSSAI_REPLACEMENT_REPORT" {
			assert.NoError(t, schemas.CheckType("nnssf-nssaiavailability", "NssfEventSubscriptionCreateData", body))
			w.WriteHeader(http.StatusNotImplemented)
			return
		}
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, `{"subscriptionId":"theirs"}`)
	})
	scenario(t, withPartnerAt(home.URL), func(t *testing.T, d deployment) {
		made := d.subscribes(subscription("http://amf.example/", "SLICE_REPLACEMENT_REPORT", `"homePlmnId":`+partner, `"snssaiList":[{"sst":1}]`))
		eventually(t, func() bool { return len(calls) == 2 })
		d.Call("DELETE", made.Header.Get("Location"), "").Has(204)
		eventually(t, func() bool { return len(calls) == 3 })
		require.Equal(t, []string{"POST subscriptions SNSSAI_REPLACEMENT_REPORT", "POST subscriptions SLICE_REPLACEMENT_REPORT", "DELETE theirs"}, []string{<-calls, <-calls, <-calls})
	})
}

func TestListenPrintsCallbacks(t *testing.T) {
	t.Parallel()
	listener := harness.Start(t, exec.Command(harness.CLI(), "listen", "--listen", "127.0.0.1:0"))
	d := deployment{Client: harness.Serve(t, testkit.Example).Client}
	d.subscribes(replacementOf(listener.Await(`on (http://\S+)`) + "/amf"))
	d.setSlice("cranes", down)
	require.Equal(t, "UNAVAILABLE", listener.Await(`POST /amf \{"subscriptionId".*"status":"(\w+)"`))
}
