package tests

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const subscriptionsPath = availabilityPath + "/subscriptions"

var nssfCallback = harness.Schema{API: "nnssf-nssaiavailability", Type: "NssfEventNotification"}

// reportsDecide is the example with one AMF set, which supports only cranes. Outside the harbour, only what is reported is available.
var reportsDecide = regexp.MustCompile(`(?s)amfSets:.*partners:`).ReplaceAllString(testkit.Example, "amfSets: {001-01-ca-3ff: {slices: [cranes]}}\npartners:")

func subscription(uri, event string, members ...string) string {
	return with(`{"nfNssaiAvailabilityUri":"`+uri+`"}`, append(members, `"event":"`+event+`"`)...)
}

func statusIn(uri, tai string, members ...string) string {
	return subscription(uri, "SNSSAI_STATUS_CHANGE_REPORT", append(members, `"taiList":[`+tai+`]`)...)
}

func replacementOf(uri string, snssais ...string) string {
	return subscription(uri, "SNSSAI_REPLACEMENT_REPORT", `"nsrpSubscribeInfo":{"nfType":"AMF","nfId":"`+anAMF+`","snssaiToSubscribe":`+list(snssais...)+`}`)
}

func (d deployment) subscribes(body string) harness.Answer {
	return d.Call("POST", subscriptionsPath, body).Has(201)
}

func TestStatusReports(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		all, ofSet := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		d.reports(1, report(supports(city, broadband))).Has(200)
		made := d.subscribes(statusIn(all.URL, city+","+ta(2), `"supportedFeatures":"FFF"`, `"amfId":"`+nf(9)+`"`))
		id := made.At("subscriptionId")
		made.Is(201, with(answerOf(supports(city, broadband)), `"subscriptionId":"`+id+`"`, `"supportedFeatures":"7F"`))
		require.Equal(t, d.URL+subscriptionsPath+"/"+id, made.Header.Get("Location"))
		d.subscribes(statusIn(ofSet.URL, "", `"amfSetId":"001-01-ca-001"`, `"allAmfSetTaiInd":true`))

		// Neither a change elsewhere nor one that adds nothing is sent, so the next callback is the third's.
		d.reports(2, report(supports(harbour, broadband))).Has(200)
		d.reports(3, report(supports(city, broadband))).Has(200)
		d.reports(4, with(report(supports(ta(2), video)), `"amfSetId":"001-01-ca-001"`)).Has(200)
		require.JSONEq(t, with(answerOf(supports(city, broadband), supports(ta(2), video)), `"subscriptionId":"`+id+`"`), all.Next())
		ofSet.Expect(authorized, list(supports(ta(2), video)))

		d.setSlice("video", down)
		all.Expect(authorized, list(supports(city, broadband)))
		d.setSlice("broadband", down)
		all.Expect(authorized, `[]`)
		// Without EANAN nothing was sent for the empty view.
		d.reports(4, with(report(supports(harbour, cranes)), `"amfSetId":"001-01-ca-001"`)).Has(200)
		ofSet.Expect(authorized, list(with(supports(harbour, cranes), harbourNSAG)))
	})
}

func TestAnAMFIsNotToldOfItsOwnChange(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		own, witness := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		d.subscribes(statusIn(own.URL, city+","+ta(2), `"amfId":"`+nf(1)+`"`))
		d.subscribes(statusIn(witness.URL, city))
		d.reports(2, report(supports(harbour, broadband))).Has(200)
		d.reports(1, report(supports(city, video))).Has(200)
		witness.Expect(authorized, list(supports(city, video)))
		d.reports(2, report(supports(ta(2), broadband))).Has(200)
		own.Expect(authorized, list(supports(city, video), supports(ta(2), broadband)))
	})
}

func TestAnAMFThatReportedDuringAnOutageIsToldOfItsEnd(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		own := harness.NewInbox(t, nssfCallback)
		d.reports(1, report(supports(city, video))).Has(200)
		d.subscribes(statusIn(own.URL, city+","+ta(2), `"amfId":"`+nf(1)+`"`))
		d.setSlice("video", down)
		d.reports(1, report(supports(city, video), supports(ta(2), video))).Has(204)
		d.setSlice("video", up)
		own.Expect(authorized, list(supports(city, video), supports(ta(2), video)))
	})
}

func TestSliceReplacement(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		published, draft := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
		d.subscribes(replacementOf(published.URL))
		placed := func() string {
			return d.selects(registration, requesting(cranes), "tai", harbour).At("allowedNssaiList.0.allowedSnssaiList.#.allowedSnssai")
		}

		require.Equal(t, "slice cranes (2-00c4a0) is down; video replaces it\n", d.cli(t, "slice", "down", "cranes"))
		outage := `{"snssai":` + cranes + `,"status":"UNAVAILABLE","altSnssai":` + video + `}`
		published.Expect("altNssai", list(outage))
		require.Equal(t, list(cranes, video), placed())

		id := d.subscribes(subscription(draft.URL, "SLICE_REPLACEMENT_REPORT", `"taiList":[]`, `"snssaiList":[`+cranes+`]`, `"notifyCorrelationId":"c-1"`)).At("subscriptionId")
		require.JSONEq(t, `{"subscriptionId":"`+id+`","notifyCorrelationId":"c-1","`+authorized+`":[],"altNssai":[`+outage+`]}`, draft.Next(), "told of an outage under way")

		d.cli(t, "slice", "down", "cranes", "--alternative", "broadband", "--percent", "0")
		published.Expect("altNssai", `[{"snssai":`+cranes+`,"status":"UNAVAILABLE","altSnssai":`+broadband+`,"mitigationInfo":{"percValueNumUes":0}}]`)
		require.Equal(t, list(cranes, broadband), placed())
		d.cli(t, "slice", "up", "cranes", "--new-ues-only")
		published.Expect("altNssai", `[{"snssai":`+cranes+`,"status":"AVAILABLE","nsReplTerminInd":"NEW_UES_TERMINATION"}]`)
		require.Equal(t, list(cranes), placed())
		moved := func() harness.Answer {
			return d.selects(registration, `{"subscribedNssai":[{"subscribedSnssai":`+cranes+`}],"requestedNssai":`+list(cranes, broadband)+`}`, "tai", harbour)
		}
		require.Equal(t, "2", moved().At("allowedNssaiList.0.allowedSnssaiList.#"), "it stays on the alternative of the outage")
		d.cli(t, "slice", "up", "cranes")
		require.Equal(t, list(broadband), moved().At("rejectedNssaiInPlmn"))
		published.Expect("altNssai", `[{"snssai":`+cranes+`,"status":"AVAILABLE","nsReplTerminInd":"ALL_UES_TERMINATION"}]`)
		d.cli(t, "slice", "down", "broadband", "--percent", "10")
		published.Expect("altNssai", `[{"snssai":`+broadband+`,"status":"UNAVAILABLE"}]`)
	})
}

func TestInstanceOutages(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		published, draft := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
		made := d.subscribes(subscription(published.URL, "WEATHER_REPORT", `"additionalEvents":["NSI_UNAVAILABILITY_REPORT"]`, `"nsiunSubscribeInfo":{"snssaiToSubscribe":[`+video+`]}`))
		require.Equal(t, `["NSI_UNAVAILABILITY_REPORT"]`, made.At("acceptedEvents"))
		id := d.subscribes(subscription(draft.URL, "SLICE_INSTANCE_REPLACEMENT_REPORT", `"taiList":[]`, `"nsiList":[{"snssai":`+video+`,"nsiIdList":["video-2"]}]`)).At("subscriptionId")

		d.cli(t, "instance", "down", "cranes-1")
		d.cli(t, "instance", "down", "video-1")
		published.Expect("unavailableNsiList", `["video-1"]`)
		for range 10 {
			require.Equal(t, "video-2", d.selects(pduSession, sessionOn(video)).At("nsiInformation.nsiId"))
		}
		d.cli(t, "instance", "up", "video-1")
		d.cli(t, "instance", "down", "video-2")
		published.Expect("unavailableNsiList", `["video-2"]`)
		require.JSONEq(t, `{"subscriptionId":"`+id+`","`+authorized+`":[],"unavailableNsiList":[{"snssai":`+video+`,"nsiIdList":["video-2"]}]}`, draft.Next())
	})
}

func TestModifyAndUnsubscribe(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		d.reports(1, report(supports(city, broadband), supports(ta(2), broadband, video))).Has(200)
		location := d.subscribes(statusIn(inbox.URL, city)).Header.Get("Location")
		d.Call("PATCH", location, `[{"op":"replace","path":"/event","value":"SNSSAI_REPLACEMENT_REPORT"}]`).Refuses(403, "MODIFICATION_NOT_ALLOWED", "the event must stay")
		d.Call("PATCH", location, `[{"op":"replace","path":"/taiList","value":[]},{"op":"add","path":"/taiRangeList","value":[{"plmnId":`+ourPLMN+`,"tacRangeList":[{"pattern":".*"}]}]}]`).
			Refuses(400, "MANDATORY_IE_INCORRECT", "only with the feature ONSSAI")
		require.JSONEq(t, list(supports(ta(2), video, broadband)), d.Call("PATCH", location, `[{"op":"replace","path":"/taiList/0/tac","value":"000002"}]`).Has(200).At(authorized))
		d.setSlice("video", down)
		inbox.Expect(authorized, list(supports(ta(2), broadband)))

		d.Call("DELETE", location, "").Has(204)
		d.Call("DELETE", location, "").Refuses(404, "SUBSCRIPTION_NOT_FOUND", "no subscription")
		d.Call("PATCH", subscriptionsPath+"/%00", `[{"op":"remove","path":"/expiry"}]`).Refuses(404, "SUBSCRIPTION_NOT_FOUND", "no subscription")
	})
}

func TestBadSubscriptions(t *testing.T) {
	scenario(t, testkit.Example, func(_ *testing.T, d deployment) {
		const uri, missing, incorrect = "http://amf.example/", "MANDATORY_IE_MISSING", "MANDATORY_IE_INCORRECT"
		for body, want := range map[string]struct {
			status        int
			cause, detail string
		}{
			statusIn("mailto:amf", city):                                              {400, incorrect, "write an http or https URL"},
			statusIn(uri, ""):                                                         {400, incorrect, "/taiList: must name a TA"},
			statusIn(uri, "", `"allAmfSetTaiInd":true`):                               {400, missing, "/amfSetId"},
			statusIn(uri, city, `"expiry":"tomorrow"`):                                {400, "OPTIONAL_IE_INCORRECT", "is not a time"},
			subscription(uri, "SNSSAI_REPLACEMENT_REPORT"):                            {400, missing, "/nsrpSubscribeInfo"},
			subscription(uri, "SLICE_REPLACEMENT_REPORT"):                             {400, missing, "/snssaiList"},
			subscription(uri, "SNSSAI_VALIDITY_TIME_REPORT"):                          {400, missing, "/validityTimeSubList"},
			subscription(uri, "WEATHER_REPORT"):                                       {501, "UNSUPPORTED_EVENT_TYPE", "is not served"},
			subscription(uri, "NSI_UNAVAILABILITY_REPORT", `"nsiunSubscribeInfo":{}`): {400, missing, "nsiToSubscribe"},
			`[]`: {400, "INVALID_MSG_FORMAT", "must be an object"},
		} {
			d.Call("POST", subscriptionsPath, body).Refuses(want.status, want.cause, want.detail)
		}
	})
}

func TestExpiry(t *testing.T) {
	scenario(t, reportsDecide, func(t *testing.T, d deployment) {
		expired, witness := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		until := func(when time.Time) string { return fmt.Sprintf(`"expiry":%q`, when.Format(time.RFC3339)) }
		asked, granted := time.Now().Add(time.Hour).Truncate(time.Second), map[time.Time]bool{}
		for range 5 {
			when := testkit.Must(time.Parse(time.RFC3339, d.subscribes(statusIn(expired.URL, harbour, until(asked))).At("expiry")))
			require.WithinRange(t, when, asked.Add(-10*time.Minute), asked)
			granted[when] = true
		}
		require.Greater(t, len(granted), 1)

		location := d.subscribes(statusIn(expired.URL, city, until(time.Now().Add(-time.Second)))).Header.Get("Location")
		require.Empty(t, d.subscribes(statusIn(witness.URL, city)).At("expiry"))
		for _, snssai := range []string{broadband, video} {
			d.reports(1, report(supports(city, snssai))).Has(200)
			witness.Next()
		}
		require.Zero(t, expired.Tries())
		d.Call("DELETE", location, "").Has(404)
	})
}

func TestApplyShowsTheDifferenceAndNeedsNoRestart(t *testing.T) {
	scenario(t, netfile.Example, func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		d.reports(1, report(supports(city, broadband, cranes))).Has(200)
		d.subscribes(statusIn(inbox.URL, city))
		file := harness.WriteFile(t, "next.yaml", strings.NewReplacer("    areas: [harbour]\n    alternative: video", "    areas: [harbour, city]", "weight: 3", "weight: 4").Replace(netfile.Example))
		const differences = "- slices.cranes.alternative: \"video\"\n+ slices.cranes.areas[city]: \"city\"\n~ slices.video.instances[video-1].weight: 3 -> 4\n"

		require.Equal(t, differences+"3 changes to version 1, not applied. To apply exactly these: --if-version 1\n", d.cli(t, "apply", file, "--dry-run"))
		d.selects(registration, requesting(cranes), "tai", city).Has(403)
		require.Equal(t, differences+"Applied 3 changes.\n", d.cli(t, "apply", file, "--if-version", "1"))
		d.selects(registration, requesting(cranes), "tai", city).Has(200)
		inbox.Expect(authorized, list(supports(city, video, broadband, cranes)))
		require.Equal(t, "No changes.\n", d.cli(t, "apply", file))

		require.Contains(t, harness.Run(t, "apply", harness.WriteFile(t, "old.yaml", netfile.Example), "--if-version", "1", "--url", d.URL).Stderr, "somebody changed the network")
		require.Contains(t, harness.Run(t, "slice", "down", "crane", "--url", d.URL).Stderr, `did you mean "cranes"?`)
		d.Call("PUT", "/admin/v1/network", "plmns: [1]\nslices: 2", "Content-Type", "application/yaml").Refuses(400, "INVALID_MSG_FORMAT", "body:1: plmns[0]")
		d.Call("PUT", "/admin/v1/slices/video/state", `{"dwon":true}`).Refuses(400, "INVALID_MSG_FORMAT", "dwon")
	})
}
