package tests

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

func TestASliceIsOfferedOnlyWhileAndWhereItIsLeased(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		registers := func(tai string) harness.Answer {
			return s.selects(registration, `{"subscribedNssai":[{"subscribedSnssai":`+wide+`},{"subscribedSnssai":`+broadband+`,"defaultIndication":true}],`+
				`"requestedNssai":[`+wide+`],"defaultConfiguredSnssaiInd":true}`, "tai", tai).Has(200)
		}
		const verdict = "[allowedNssaiList.0.allowedSnssaiList.#.allowedSnssai,rejectedNssaiInTa,configuredNssai.#.configuredSnssai]"
		amf := harness.NewInbox(t, nssfCallback)
		s.subscribes(statusIn(amf.URL, harbour))
		require.JSONEq(t, list(list(broadband), list(wide), list(broadband)), registers(harbour).At(verdict))
		s.session(wide, harbour).Refuses(403, "SNSSAI_NOT_SUPPORTED", "nobody leases it now")

		later := s.books("harbour", inHours(5), inHours(6)).Has(201).At("id")
		require.JSONEq(t, list(list(broadband), list(wide), list(wide, broadband)), registers(harbour).At(verdict), "it will come, so it stays configured")
		s.session(wide, harbour).Has(403)
		s.cancels(later).Has(204)

		id := s.leases("harbour")
		require.JSONEq(t, list(list(wide), list(wide, broadband)), registers(harbour).At(verdict))
		require.Equal(t, "wide-1", s.session(wide, harbour).Has(200).At("nsiInformation.nsiId"))
		require.JSONEq(t, list(wide), registers(stadium).At("rejectedNssaiInTa"))
		s.session(wide, stadium).Refuses(403, "SNSSAI_NOT_SUPPORTED", "outside the area of its lease")
		s.session(narrow, stadium).Has(403)
		require.Contains(t, s.cli(t, "explain", "--session", "wide", "--tai", "harbour"), "200 OK")
		amf.Expect(authorized+".0.supportedSnssaiList", list(video, broadband, wide, cranes))

		s.setSlice("wide", down)
		require.Equal(t, "video-1", s.session(wide, harbour).Has(200).At("nsiInformation.nsiId"))
		amf.Expect(authorized+".0.supportedSnssaiList", list(video, broadband, cranes))
		s.setSlice("wide", up)
		amf.Next()
		s.cancels(id).Has(204)
		s.session(wide, harbour).Has(403)
		amf.Expect(authorized+".0.supportedSnssaiList", list(video, broadband, cranes))
	})
}

func TestLeasesStartAndEndWithNoRequest(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		sink := harness.NewEvents(t)
		// Both run until the test ends them, so a slow machine cannot miss one.
		warm := s.books("stadium", inHours(9), inHours(10)).Has(201).At("id")
		credential := `"sinkCredential":{"credentialType":"ACCESSTOKEN","accessToken":"s3cret","accessTokenType":"bearer","accessTokenExpiresUtc":"2100-01-01T00:00:00Z"}`
		body := booking("harbour", time.Now().Add(6*time.Second), inHours(1), `"sink":"`+sink.URL+`"`, credential)
		made := s.Call("POST", catalog.NetworksPath, body, "x-correlator", "c-1").Has(201)
		id := made.At("id")
		s.addsDevice(id, phone("+15550100")).Has(201)
		require.JSONEq(t, `{"lease":"`+id+`","vertical":"broadcaster","pool":"live-video","slice":"wide","snssai":`+wide+`,"dnn":"video","areas":["harbour"],"maxUes":2,"maxPdus":100}`,
			s.hook.Expect("slicefn.lease.started").Get("{lease,vertical,pool,slice,snssai,dnn,areas,maxUes,maxPdus}").Raw)
		require.Equal(t, "+15550100", s.hook.Expect("slicefn.device.started").Get("device").Str)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		require.Equal(t, "ACTIVATED", s.booked(id).At("status"))
		s.session(wide, harbour).Has(200)

		require.Contains(t, s.cli(t, "lease", "end", id), "has ended")
		require.Contains(t, s.cli(t, "lease", "end", id), "(no change)")
		s.hook.Expect("slicefn.device.ended")
		require.Equal(t, "operator", s.hook.Expect("slicefn.lease.ended").Get("reason").Str)
		s.clients.Expect(seat, list(`"+15550100"`, broadband))
		for event := sink.Next(); ; event = sink.Next() {
			require.Equal(t, "org.camaraproject.dedicated-network.v0.network-status-changed", event.Type)
			require.Equal(t, []string{"Bearer s3cret", "c-1", made.Header.Get("Location"), id},
				[]string{event.Header.Get("Authorization"), event.Header.Get("x-correlator"), event.Source, event.Data.Get("networkId").Str})
			if event.Data.Get("status").Str != "RESERVED" {
				require.Equal(t, []string{"ACTIVATED", "TERMINATED"}, []string{event.Data.Get("status").Str, sink.Next().Data.Get("status").Str})
				break
			}
		}
		require.Equal(t, "TERMINATED", s.booked(id).At("status"))
		require.NotContains(t, made.Body+s.booked(id).Body+s.allLeases().Body, "s3cret")
		s.addsDevice(id, phone("+15550100")).Fails(409, "CONFLICT", "has ended")
		s.Call("GET", catalog.AccessesPath, "").Is(200, "[]")

		short := s.books("harbour", time.Now(), time.Now().Add(5*time.Second)).Has(201).At("id")
		s.hook.Expect("slicefn.lease.started")
		require.JSONEq(t, `["`+short+`","expired"]`, s.hook.Expect("slicefn.lease.ended").Get("[lease,reason]").Raw)
		s.session(wide, harbour).Has(403)
		require.Regexp(t, `^ID +STATE.*\n`+warm+` +booked +broadcaster +live-video +narrow +stadium .* 0\n$`, s.cli(t, "lease", "list"))
		require.Equal(t, `["ended","ended","booked"]`, gjson.Get(s.cli(t, "lease", "list", "--all", "--json"), "#.state|@ugly").Raw)
	})
}

func TestTheNextTenantStartsWithEmptyCounts(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		updates := func(flag string, ue int) harness.Answer {
			return s.updates(1, ueInfo(ue, "3GPP_ACCESS", op(flag, wide)))
		}
		counts := func() string {
			return s.Call("GET", "/admin/v1/admission?slice=wide", "").At("0.gauges.#.[count,maximum]")
		}
		updates(increase, 1).Refuses(403, "ALL_SLICE_FAILED", "no room")
		first := s.leases("harbour")
		updates(increase, 1).Has(204)
		updates(increase, 2).Has(204)
		updates(increase, 3).Has(403)
		require.Equal(t, "[[2,2],[0,100]]", counts())
		s.puts(strings.Replace(s.network, "maxLeases: 4", "maxLeases: 5", 1), "").Has(200)
		require.Equal(t, "[[2,2],[0,100]]", counts(), "an apply is no change of tenant")

		s.cancels(first).Has(204)
		require.Equal(t, "[[0,0],[0,0]]", counts())
		updates(increase, 1).Has(403)
		s.leases("harbour")
		updates(increase, 3).Has(204)
		updates(decrease, 1).Has(204)
		updates(increase, 4).Has(204)
		updates(increase, 2).Has(403)
		require.Equal(t, "[[2,2],[0,100]]", counts())
	})
}

func TestAMFsHearEachLeasesWindow(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		amf := harness.NewInbox(t, nssfCallback)
		s.Call("POST", subscriptionsPath, subscription(amf.URL, "SNSSAI_VALIDITY_TIME_REPORT")).Refuses(400, "MANDATORY_IE_MISSING", "validityTimeSubList")
		hour := func(n int) time.Time { return time.Date(2100, 1, 1, n, 0, 0, 0, time.UTC) }
		window := func(n int) string {
			return fmt.Sprintf(`{"startTime":%q,"endTime":%q}`, stamp(hour(n)), stamp(hour(n+1)))
		}
		const windows = "nssaiValidityTimeInfoList.2-0000e1.#.recurTimeWindow"
		second := s.books("harbour", hour(3), hour(4)).Has(201).At("id")
		s.subscribes(subscription(amf.URL, "SNSSAI_VALIDITY_TIME_REPORT", `"validityTimeSubList":`+list(wide, broadband)))
		amf.Expect(windows, list(window(3)))
		s.books("stadium", hour(1), hour(2)).Has(201) // on the other slice
		first := s.books("harbour", hour(2), hour(3)).Has(201).At("id")
		amf.Expect(windows, list(window(2), window(3)))
		s.cancels(second).Has(204)
		amf.Expect(windows, list(window(2)))
		s.cancels(first).Has(204)
		last := gjson.Get(amf.Next(), windows).Array()
		require.Len(t, last, 1)
		require.False(t, last[0].Get("endTime").Time().After(time.Now()), "no window is left")
	})
}

func TestApplyKeepsLeasesWhole(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		running, booked := s.leases("harbour"), s.books("stadium", inHours(1), inHours(2)).Has(201).At("id")
		s.hook.Expect("slicefn.lease.started")
		s.addsDevice(running, phone("+15550100")).Has(201)
		s.hook.Expect("slicefn.device.started")
		for _, edit := range [][3]string{
			{"[wide, narrow]", "[wide]", "lease " + booked},
			{"2-0000e1", "2-0000e9", "lease " + running},
			{"[stadium, harbour]", "[stadium]", "none of its area"},
			{"000100-00010f", "000100-00010e", "a part of its area"},
			{"    pools: [live-video]\n", "", "so would 1 more"},
			{"pools:\n", "amfSets: {001-01-01-001: {slices: [broadband, narrow]}}\npools:\n", "no AMF would support 2-0000e1"},
			{`, instances: [{id: wide-1, nrf: "http://nrf"}]`, "", "would have no instance"},
			{"latency: 20ms", "latency: 21ms", "would declare less"},
			{"video-hd, ", "", "would declare less"},
			{`"+15550100"`, `"+15550177"`, `its device "+15550100"`},
		} {
			changed := strings.Replace(s.network, edit[0], edit[1], 1)
			s.puts(changed, "").Refuses(409, "", edit[2])
			require.Contains(t, s.puts(changed, "?dryRun=true").Has(200).At("needsForce"), "--force")
		}
		s.puts(strings.Replace(s.network, "000100-00010f", "000100-000110", 1), "").Has(200)
		s.session(wide, ta(0x110)).Has(200)
		require.Contains(t, s.hook.Expect("slicefn.lease.changed").Get("taiRangeList").Raw, "000110")
		s.puts(strings.NewReplacer("000100-00010f", "000100-000110", "+15550100", "+15550177").Replace(s.network), "?force=true").Has(200)
		s.hook.Expect("slicefn.device.ended")

		s.puts(strings.Split(s.network, "pools:")[0], "?force=true").Has(200)
		require.JSONEq(t, `["`+running+`","network-changed"]`, s.hook.Expect("slicefn.lease.ended").Get("[lease,reason]").Raw)
		eventually(t, func() bool { return s.allLeases().At("leases.#.state") == `["ended","ended"]` })
		s.puts(s.network, "").Has(200)
		s.session(wide, harbour).Has(403)
		s.leases("harbour")
	})
}

func TestEventsKeepTheirOrderThroughAnOutageAndARestart(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	server := harness.Serve(t, s.network, "--log-requests")
	s.Client = server.Client
	sink := harness.NewEvents(t)
	sink.Refuse(true)
	s.hook.Refuse(true)
	first := s.leases("harbour", `"sink":"`+sink.URL+`"`,
		`"sinkCredential":{"credentialType":"ACCESSTOKEN","accessToken":"s3cret","accessTokenType":"bearer","accessTokenExpiresUtc":"2100-01-01T00:00:00Z"}`)
	s.addsDevice(first, phone("+15550100")).Has(201)
	s.clients.Next()
	s.cancels(first).Has(204)
	start := time.Now().Add(3 * time.Second)
	second := s.books("harbour", start, inHours(1)).Has(201).At("id")
	sink.AwaitRefusals(2)
	eventually(t, func() bool { return s.allLeases().At("pools.0.hookError") != "" })
	require.Contains(t, harness.Run(t, "lease", "list", "--url", s.URL).Stderr, "waiting for the hook of pool live-video")
	require.NotContains(t, server.Output.String(), "s3cret")

	server.Kill()
	moved := harness.NewEvents(t)
	server.Restart("--network", harness.WriteFile(t, "moved.yaml", strings.Replace(s.network, s.hook.URL, moved.URL, 1)))
	for _, want := range [][2]string{{"lease.started", first}, {"device.started", first}, {"device.ended", first}, {"lease.ended", first}, {"lease.started", second}} {
		require.Equal(t, want[1], moved.Expect("slicefn."+want[0]).Get("lease").Str)
	}
	require.False(t, time.Now().Before(start))
	eventually(t, func() bool { return s.allLeases().At("pools.0.hookError") == "" })
}

func TestNothingRunsOnceTheLastLeaseHasEnded(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	s.Client = stack.Client
	s.puts(s.network, "?force=true").Has(200)
	s.books("harbour", time.Now(), time.Now().Add(5*time.Second)).Has(201)
	s.hook.Expect("slicefn.lease.started")
	s.hook.Expect("slicefn.lease.ended")
	eventually(t, func() bool {
		stack.TakeCalls()
		time.Sleep(3 * time.Second)
		return len(stack.TakeCalls()) == 0
	})
}

func TestTheExampleHookProvisionsDevices(t *testing.T) {
	t.Parallel()
	address := harness.FreeAddress()
	hook := harness.Start(t, exec.Command(harness.GoBuild("hook", "./docs/hook"), address, "echo"))
	s := newSite(t, "")
	s.Client = harness.Serve(t, strings.Replace(s.network, s.hook.URL, "http://"+address+"/provision", 1)).Client
	id := s.leases("harbour")
	s.addsDevice(id, phone("+15550100")).Has(201)
	hook.Await(`add \+15550100 2 0000e1 video\n`)
	s.cancels(id).Has(204)
	hook.Await(`remove \+15550100 2 0000e1 video\n`)
}

func TestTheConsoleShowsEachPoolsTimeline(t *testing.T) {
	t.Parallel()
	const markup = "<img src=x onerror=alert(1)>"
	s := newSite(t, "")
	s.Client = harness.Serve(t, strings.Replace(s.network, "broadcaster", "'"+markup+"'", 1)).Client
	s.leases("harbour")
	s.books("stadium", inHours(12), inHours(24)).Has(201)
	b := harness.OpenBrowser(t, s.URL+"/console")
	b.Shows("#pools .bar.good", `^<img src=x`)
	b.Await("Math.round(parseFloat($('#pools .bar.warn').style.width)) + ' ' + $('#pools img')", "^25 null$")
	b.Click("#pools button")
	b.Click("#confirm-yes")
	b.Shows("#notice", "has ended")
	b.Await("$('#pools').querySelectorAll('button').length", "^1$")
	b.Click("#later")
	b.Click("#later")
	b.Shows("#pools", "Nothing is leased")
}

func TestABookingPrefersASliceThatAnAMFSupports(t *testing.T) {
	atTheVenue(t, "amfSets: {001-01-01-001: {slices: [broadband, wide]}}\n", func(_ *testing.T, s site) {
		s.leases("stadium")
		s.session(wide, stadium).Has(200)
	})
}

func TestASliceWithMembersJoinsAPoolOnlyByForce(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	counted := strings.Replace(s.network, "2-00c4a0}", "2-00c4a0, admission: {maxUes: 1}}", 1)
	s.Client = harness.Serve(t, counted).Client
	s.updates(1, ueInfo(1, "3GPP_ACCESS", op(increase, cranes))).Has(204)
	pooled := strings.Replace(counted, "[wide, narrow]", "[wide, narrow, cranes]", 1)
	s.puts(pooled, "").Refuses(409, "", "refused until it is leased")
	s.puts(pooled, "?force=true").Has(200)
	s.leases("city")
	require.Equal(t, "1", s.allLeases().At("leases.0.maxUes"), "the slice's own maximum is below the pool's")
}
