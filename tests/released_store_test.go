package tests

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
)

// subscriber is one that lives through an upgrade. Its callback is down until then.
type subscriber struct {
	*harness.Inbox
	name, location string
	schema         harness.Schema
}

type subscribers []*subscriber

func downSubscriber(t *testing.T, name string, schema harness.Schema) *subscriber {
	inbox := harness.NewInbox(t, schema)
	inbox.Misbehave(harness.Refuse(http.StatusServiceUnavailable, ""))
	return &subscriber{Inbox: inbox, name: name, schema: schema}
}

// hears waits for a callback with the given JSON at a path. Others may come first, as delivery is at least once.
func (s *subscriber) hears(t *testing.T, path, want string) {
	t.Helper()
	t.Logf("%s waits for %.80s at %s", s.name, want, path)
	for deadline := time.Now().Add(harness.Patience); ; {
		got := gjson.Get(s.Next(), path)
		if assert.ObjectsAreEqual(gjson.Parse(want).Value(), got.Value()) {
			return
		}
		t.Logf("%s got %.200s", s.name, got.Raw)
		require.True(t, time.Now().Before(deadline), "only other callbacks came")
	}
}

func (all subscribers) hear(t *testing.T, path, want string) {
	t.Helper()
	for _, s := range all {
		s.hears(t, path, want)
	}
}

// move patches each subscription's URI to that of a new inbox.
func (all subscribers) move(t *testing.T, d deployment, member string) {
	for _, s := range all {
		s.Inbox = harness.NewInbox(t, s.schema)
		d.Call("PATCH", s.location, `[{"op":"replace","path":"/`+member+`","value":"`+s.URL+`"}]`).Has(200)
	}
}

// upgrade is a deployment with a subscriber of each kind.
type upgrade struct {
	deployment
	t *testing.T

	statuses, thresholds                                 subscribers
	replacement, instance, relayed, periodic, muted, eac *subscriber
	// homeCallback is where the home NSSF notifies us, and lapsing is a subscription that soon expires.
	homeCallback, lapsing string
}

const (
	ourSet       = `"amfSetId":"001-01-ca-001"`
	slicesInCity = authorized + ".0.supportedSnssaiList"
	ueNumber     = reached + ".numericValNumUes"
	eacMode      = "2-00c4a0"
)

func stateOf(sd string) string { return `altNssai.#(snssai.sd=="` + sd + `").status` }

func homeSlice(sd string) string { return `{"sst":7,"sd":"` + sd + `"}` }

// longCorrelation is past today's limit for the first release, which had none.
func longCorrelation(release harness.Commit) string {
	if release == harness.FirstRelease {
		return `"` + strings.Repeat("c", 10<<10) + `"`
	}
	return `"` + strings.Repeat("c", 4000) + `"`
}

// subscribe fills in the URI of a new subscriber, and sends the body in gzip.
func (u *upgrade) subscribe(name, path, body string) *subscriber {
	schema := map[string]harness.Schema{subscriptionsPath: nssfCallback, eventsPath: nsacfCallback}[path]
	s := downSubscriber(u.t, name, schema)
	packed := sbi.Deflate([]byte(strings.Replace(body, toFill, s.URL, 1)))
	s.location = u.Call("POST", path, string(packed), "Content-Encoding", "gzip").Has(201).Header.Get("Location")
	return s
}

const toFill = "<uri>"

func (u *upgrade) subscribeAll(home *scriptedHome, release harness.Commit) {
	expiry := func(life time.Duration) string {
		return fmt.Sprintf(`"expiry":%q`, time.Now().Add(life).Format(time.RFC3339))
	}
	oversized := []string{`"notifyCorrelationId":` + longCorrelation(release)}
	if release == harness.FirstRelease {
		oversized = append(oversized, `"unknown":"`+strings.Repeat("u", 6<<20)+`"`)
	}

	u.reportsInCity(broadband)
	u.statuses = subscribers{
		u.subscribe("status", subscriptionsPath, statusIn(toFill, city)),
		u.subscribe("status of a set", subscriptionsPath, statusIn(toFill, city, ourSet)),
		u.subscribe("status of a set's TAs", subscriptionsPath, statusIn(toFill, "", ourSet, `"allAmfSetTaiInd":true`)),
		u.subscribe("expiring status", subscriptionsPath, statusIn(toFill, city, expiry(time.Hour))),
		u.subscribe("oversized status", subscriptionsPath, statusIn(toFill, city, oversized...)),
	}
	u.replacement = u.subscribe("replacement", subscriptionsPath, replacementOf(toFill, cranes, video))
	u.instance = u.subscribe("instance", subscriptionsPath, instancesOf(toFill, `"snssaiToSubscribe":`+list(broadband)))
	atHome := replacementOf(toFill, homeSlice("000001"), homeSlice("000002"), homeSlice("000003"))
	atHome = strings.Replace(atHome, `"nfType"`, `"plmnId":`+partner+`,"nfType"`, 1)
	u.relayed = u.subscribe("relayed", subscriptionsPath, atHome)
	u.homeCallback = home.subscribed(u.t)

	atFour := atThreshold(`{"numericValNumUes":4}`)
	u.thresholds = subscribers{
		u.subscribe("threshold", eventsPath, eventsOf(toFill, atFour)),
		u.subscribe("expiring percentage", eventsPath,
			eventsOf(toFill, atThreshold(`{"percValueNumUes":80}`), expiry(time.Hour))),
		u.subscribe("oversized threshold", eventsPath, eventsOf(toFill, atFour, oversized...)),
	}
	u.muted = u.subscribe("muted", eventsPath, eventsOf(toFill, atFour, `"notifFlag":"DEACTIVATE"`))
	eachSecond := ueCount(`"eventTrigger":"PERIODIC"`, `"notificationPeriod":1`)
	u.periodic = u.subscribe("periodic", eventsPath, eventsOf(toFill, eachSecond))
	u.periodic.AwaitTries(1) // a report of no UEs, which only the store can supply later
	u.eac = downSubscriber(u.t, "EAC", harness.Schema{})
	u.subscribesToEAC(1, `"`+u.eac.URL+`"`)
	u.lapsing = u.subscribe("lapsing", subscriptionsPath, statusIn(toFill, ta(9), expiry(3*time.Second))).location
}

func (u *upgrade) ofNSSF() subscribers {
	return slices.Concat(u.statuses, subscribers{u.replacement, u.instance, u.relayed})
}

func (u *upgrade) ofNSACF() subscribers {
	return slices.Concat(u.thresholds, subscribers{u.periodic, u.muted})
}

func (u *upgrade) reportsInCity(snssais ...string) {
	u.reports(1, with(report(supports(city, snssais...)), ourSet)).Has(200)
}

func (u *upgrade) setInstance(state string) {
	u.Call("PUT", "/admin/v1/instances/broadband-2/state", state).Has(200)
}

// eachRelease runs a test for the release of each stored format.
func eachRelease(t *testing.T, test func(*testing.T, harness.Commit)) {
	t.Parallel()
	for _, release := range []harness.Commit{harness.FirstRelease, harness.Release} {
		t.Run(string(release), func(t *testing.T) { test(t, release) })
	}
}

func TestAReleasedStoreCarriesOnWithItsPendingDeliveries(t *testing.T) {
	eachRelease(t, upgradeWithPendingDeliveries)
}

func upgradeWithPendingDeliveries(t *testing.T, release harness.Commit) {
	home := newScriptedHome(t)
	home.takesKeyless.Store(true)
	server := release.Serve(t, strings.NewReplacer(
		"http://127.0.1.14:7777", home.url,
		"maxUes: 100", "maxUes: 5", // EAC is then active from four UEs
		"- id: broadband-1", "- {id: broadband-2, nrf: 'http://nrf.invalid'}\n      - id: broadband-1",
	).Replace(reportsDecide))
	server.Insists = true // the oversized subscriptions' requests and deliveries take turns
	u := &upgrade{deployment: deployment{server.Client}, t: t}
	u.subscribeAll(home, release)

	// Each gets news that it cannot take.
	u.reportsInCity(video)
	u.setSlice("cranes", down)
	u.setInstance(down)
	u.hearsOfOutage(u.homeCallback, homeSlice("000001"))
	u.admitsAll(increase, 1, 4).Has(204)
	everyone := slices.Concat(u.ofNSSF(), u.ofNSACF(), subscribers{u.eac})
	for _, s := range everyone {
		if s != u.muted {
			s.AwaitTries(1)
		}
	}

	server.Kill()
	server.Program = harness.CLI()
	server.Restart()
	for _, s := range everyone {
		s.Misbehave(nil)
	}

	// What was pending arrives, with no change to prompt it.
	u.statuses.hear(t, slicesInCity, list(video))
	u.replacement.hears(t, stateOf("00c4a0"), `"UNAVAILABLE"`)
	u.instance.hears(t, "unavailableNsiList", `["broadband-2"]`)
	u.relayed.hears(t, stateOf("000001"), `"UNAVAILABLE"`)
	u.thresholds[:2].hear(t, ueNumber, "4")
	u.thresholds[2].hears(t, "["+ueNumber+",notifyCorrelationId]", list("4", longCorrelation(release)))
	u.periodic.hears(t, ueNumber, "0")
	u.eac.hears(t, eacMode, `"ACTIVE"`)

	// Later changes find subscriptions that this build has never written.
	u.reportsInCity(video, broadband)
	u.statuses.hear(t, slicesInCity, list(video, broadband))
	u.setSlice("video", down)
	u.statuses.hear(t, slicesInCity, list(broadband))
	u.replacement.hears(t, stateOf("010203"), `"UNAVAILABLE"`)
	u.setInstance(up)
	u.Call("PUT", "/admin/v1/instances/broadband-1/state", down).Has(200)
	u.instance.hears(t, "unavailableNsiList", `["broadband-1"]`)
	u.hearsOfOutage(u.homeCallback, homeSlice("000002"))
	u.relayed.hears(t, stateOf("000002"), `"UNAVAILABLE"`)
	u.admits(decrease, 4).Has(204)
	u.thresholds.hear(t, ueNumber, "3")
	u.periodic.hears(t, ueNumber, "3")
	u.eac.hears(t, eacMode, `"DEACTIVE"`)
	u.awaitEnd(t, u.lapsing)

	require.Zero(t, u.muted.Tries())
	u.Call("PATCH", u.muted.location, `[{"op":"replace","path":"/notifFlag","value":"ACTIVATE"}]`).Has(200)
	u.muted.hears(t, ueNumber, "4")
	u.muted.hears(t, ueNumber, "3")

	// Each takes a new URI, and hears there.
	u.ofNSSF().move(t, u.deployment, "nfNssaiAvailabilityUri")
	u.ofNSACF().move(t, u.deployment, "eventNotifyUri")
	u.eac.Inbox = harness.NewInbox(t, harness.Schema{})
	u.subscribesToEAC(1, `"`+u.eac.URL+`"`)
	u.setSlice("video", up)
	u.statuses.hear(t, slicesInCity, list(video, broadband))
	u.replacement.hears(t, stateOf("010203"), `"AVAILABLE"`)
	u.instance.hears(t, "unavailableNsiList", `["broadband-1"]`)
	u.hearsOfOutage(u.homeCallback, homeSlice("000003"))
	u.relayed.hears(t, stateOf("000003"), `"UNAVAILABLE"`)
	u.admits(increase, 4).Has(204)
	u.ofNSACF().hear(t, ueNumber, "4")
	u.eac.hears(t, eacMode, `"ACTIVE"`)

	for _, s := range slices.Concat(u.ofNSSF(), u.ofNSACF()) {
		u.Call("DELETE", s.location, "").Has(204)
		u.Call("DELETE", s.location, "").Has(404)
	}
	u.subscribesToEAC(1, "null")
	eventually(t, func() bool { return u.status().At("subscriptionCount") == "0" })
	eventually(t, func() bool { return u.Call("POST", u.homeCallback, `{}`).Status == http.StatusBadRequest })
}
