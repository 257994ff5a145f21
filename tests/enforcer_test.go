package tests

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/scripted"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestTheThirdUEIsRefusedAndGetsInWhenAnotherLeaves(t *testing.T) {
	withEachCore(t, open5GSCore, func(t *testing.T, e *enforced) {
		require.Contains(t, e.cli(t, "status"), "last asked the enforcer: never\nWarning: No core has asked the enforcer about a session, so your maxima may")
		e.opens(1, 1, cranes)
		e.opens(2, 1, cranes)
		e.gets(noResources, inHarbour(3, 1, cranes))
		e.opens(3, 1, broadband)
		e.opens(1, 2, cranes)
		e.gets(noResources, inHarbour(2, 2, cranes))
		e.gets(notSupported, scripted.Request{Key: sessionOf(2, 2), SNSSAI: cranes, TAC: "000001"})
		e.agrees()
		e.awaitCounts("cranes", "[2,3]")

		explain := func(args ...string) string {
			return e.cli(t, append([]string{"explain", "--session", "cranes"}, args...)...)
		}
		require.Contains(t, explain("--ue", scripted.SUPI(3)), "rejects the session with #69: 2-00c4a0 (cranes) has no room for more UEs.")
		require.Contains(t, explain("--ue", scripted.SUPI(2)), "#69: 2-00c4a0 (cranes) has no room for more PDU sessions.")
		require.Contains(t, explain("--ue", "+1 555 0103", "--tai", "000001"), "#32: 2-00c4a0 (cranes) is not offered in TA 001-01-000001.")
		require.Regexp(t, `\ncranes +2-00c4a0 +imsi-\.\.\.0002 +1 +internet +001-01-000105 +\S+ +open\n$`, e.cli(t, "sessions"))
		require.Equal(t, `["imsi-001010000000003"]`, gjson.Get(e.cli(t, "sessions", "--slice", "1", "--reveal", "--json"), "#.ue").Raw)
		require.Regexp(t, ` 2 +3 +the enforcer`, e.cli(t, "admission", "show", "cranes", "--by-nf"))

		eventually(t, func() bool { return strings.Contains(e.cli(t, "sessions", "refused"), "#32") })
		require.Regexp(t, `imsi-\.\.\.0003 +rejected #69 +2-00c4a0 \(cranes\) has no room for more UEs`, e.cli(t, "sessions", "refused"))
		require.NotContains(t, e.cli(t, "status"), "Warning")
		require.Contains(t, e.process().Output.String(), `"ue":"imsi-...0003","pduSessionId":1,"snssai":"2-00c4a0","cause":69,"reason":"2-00c4a0 (cranes) has no room for more UEs"`)

		// A UE counts until its last session there has ended.
		e.Release(sessionOf(1, 1))
		e.gets(noResources, inHarbour(3, 2, cranes))
		e.Release(sessionOf(1, 2))
		require.Contains(t, explain("--ue", scripted.SUPI(3)), "lets the session in")
		e.opens(3, 2, cranes)
		e.agrees()
		e.awaitCounts("cranes", "[2,2]")
		require.NotRegexp(t, `imsi-\d{5}|15550\d{3}`, e.process().Output.String())
	})
}

func TestEveryEndOfASessionGivesItsPlaceBack(t *testing.T) {
	first := sessionOf(1, 1)
	ends := map[string]func(e *enforced){
		"the UE releases it":              func(e *enforced) { e.Release(first) },
		"it does so with no user plane":   func(e *enforced) { e.Idle(first); e.Release(first) },
		"it deregisters, reboots or goes": func(e *enforced) { e.Deregister(1) },
		"the same id again":               func(e *enforced) { e.opens(1, 1, broadband) },
		"the SMF notifies":                func(e *enforced) { e.EndAtSMF(first) },
		"the SMF refuses at once":         func(e *enforced) { e.FailNext(scripted.AtOnce); e.Ask(inHarbour(1, 1, cranes)) },
		"the SMF fails after its 201":     func(e *enforced) { e.FailNext(scripted.After201); e.gets(38, inHarbour(1, 1, cranes)) },
		"the SMF has lost it":             func(e *enforced) { e.Lose(first); e.Idle(first) },
		"a new SMF registers":             func(e *enforced) { e.RestartSMF(e.isLed); e.afterUnseenRestart() },
		"a new AMF registers":             func(e *enforced) { e.RestartAMF(e.isLed); e.afterUnseenRestart() },
		"a new AMF asks":                  func(e *enforced) { e.RestartAMF(true); e.opens(2, 1, broadband) },
		"the operator forgets it": func(e *enforced) {
			require.Equal(e.t, "Forgot 1 session.\n", e.cli(e.t, "sessions", "forget", "--ue", scripted.SUPI(1)))
		},
	}
	withEachCore(t, free5GCCore, func(t *testing.T, e *enforced) {
		for name, end := range ends {
			t.Log(name)
			e.opens(1, 1, cranes)
			e.awaitCounts("cranes", "[1,1]")
			end(e)
			e.awaitCounts("cranes", "[0,0]")
			require.NotContains(t, e.listed()[first], "2-00c4a0", name)
			e.Settle()
		}
	})
}

// afterUnseenRestart has free5GC, whose NFs do not register through the enforcer, show what has happened.
func (e *enforced) afterUnseenRestart() {
	if e.isLed {
		e.Idle(sessionOf(1, 1))
		e.opens(2, 1, broadband)
	}
}

func TestOnlyARealRestartEndsAnSMFsSessions(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	e.opens(1, 1, cranes)
	e.RestartNRF()

	// Reviews run in order, so the SMF's registration has had its effect when this outage has.
	e.opens(2, 1, broadband)
	e.setSlice("broadband", down)
	e.isThrownOff(sessionOf(2, 1))
	e.agrees()
	require.Equal(t, "[1,1]", e.counts("cranes"))

	// A new SMF gives out the old one's references again, which shows it even if it registers unseen.
	e.RestartSMF(true)
	e.opens(2, 1, cranes)
	e.agrees()
	e.Deregister(2)
	e.awaitCounts("cranes", "[0,0]")
}

func TestABookingLetsItsDevicesInAndItsEndThrowsThemOff(t *testing.T) {
	withEachCore(t, free5GCCore, func(t *testing.T, e *enforced) {
		// free5GC's AMF has been refused by selection already.
		unleased := map[bool]int{false: notSubscribed, true: scripted.NotForwarded}[e.isLed]
		e.gets(unleased, inHarbour(1, 1, wide))

		lease := e.leases("harbour")
		e.gets(notSubscribed, inHarbour(1, 1, wide))
		access := e.addsDevice(lease, phone("+15550101")).Has(201).At("id")
		e.addsDevice(lease, `{"networkAccessIdentifier":"imsi-001010000000002"}`).Has(201)
		e.opens(1, 1, wide)
		e.opens(2, 1, wide)
		e.opens(2, 2, wide)
		e.opens(2, 3, broadband)
		e.gets(notSubscribed, inHarbour(3, 1, wide))
		require.Contains(t, e.cli(t, "explain", "--session", "wide", "--ue", scripted.SUPI(3)), "#33: 2-0000e1 (wide) is leased to broadcaster, and the UE is no device")
		require.Contains(t, e.cli(t, "explain", "--session", "wide", "--ue", scripted.SUPI(1)+",+15550101"), "lets the session in: lease "+lease)
		eventually(t, func() bool { return e.figuresOfTheLease() == "2 3" })

		e.Call("DELETE", catalog.AccessesPath+"/"+access, "").Has(204)
		e.isThrownOff(sessionOf(1, 1))
		e.agrees()
		e.awaitCounts("wide", "[1,2]")

		e.Idle(sessionOf(2, 2))
		e.cancels(lease).Has(204)
		e.isThrownOff(sessionOf(2, 1))
		e.isThrownOff(sessionOf(2, 2))
		e.agrees()
		require.Equal(t, map[scripted.Key]string{sessionOf(2, 3): broadband}, e.Sessions())
		eventually(t, func() bool { return strings.Count(e.cli(t, "sessions", "refused"), "released") == 3 })
	})
}

// figuresOfTheLease is what the vertical is told of the UEs and sessions on its slice.
func (e *enforced) figuresOfTheLease() string {
	entry := with(monitored("cameras", aroundNow(), registeredUEs, `{"metricName":"NUM_OF_EST_PDU_SESS"}`), `"netSliceIds":[{"snssai":`+wide+`}]`)
	return site{deployment: e.deployment}.figures(entry)
}

func TestAServicesLeaseIsForItsOwnUEsUntilItRunsOutOrTheyLeaveTheFile(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	request := `{"valServiceId":"cameras","locArea":{"tais":[` + harbour + `]}}`
	e.Call("POST", catalog.AllocationPath, request).Has(200)
	e.opens(1, 1, wide)
	e.opens(2, 1, wide)
	e.gets(notSubscribed, inHarbour(3, 1, wide))
	e.gets(notSupported, scripted.Request{Key: sessionOf(1, 2), SNSSAI: wide, TAC: "000100"})

	e.edits("imsi-001010000000002", "imsi-001010000000009")
	e.isThrownOff(sessionOf(2, 1))
	e.agrees()
	require.True(t, e.Has(sessionOf(1, 1)))

	e.cli(t, "lease", "end", e.allLeases().At("leases.0.id"))
	e.isThrownOff(sessionOf(1, 1))
	brief := e.books("harbour", time.Now(), time.Now().Add(4*time.Second)).Has(201).At("id")
	e.addsDevice(brief, phone("+15550101")).Has(201)
	e.opens(1, 1, wide)
	e.isThrownOff(sessionOf(1, 1))
}

func TestAnOutageReleasesAndALowerMaximumDoesNot(t *testing.T) {
	withEachCore(t, open5GSCore, func(t *testing.T, e *enforced) {
		e.opens(1, 1, cranes)
		e.opens(2, 1, cranes)
		e.opens(3, 1, broadband)
		e.edits("maxUes: 2", "maxUes: 1", `areas: [harbour], instances`, `alternative: broadband, instances`)

		e.Call("PUT", "/admin/v1/instances/broadband-1/state", down).Has(200)
		e.isThrownOff(sessionOf(3, 1))
		e.agrees()
		require.Equal(t, "[2,2]", e.counts("cranes"))

		e.Call("PUT", "/admin/v1/instances/broadband-1/state", up).Has(200)
		e.setSlice("cranes", down)
		e.gets(noResources, inHarbour(3, 1, cranes))
		e.isThrownOff(sessionOf(1, 1))
		e.isThrownOff(sessionOf(2, 1))
		e.awaitCounts("cranes", "[0,0]")
	})
}

func TestEmergenciesAndUnnamedSlicesAreLetThrough(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	e.opens(1, 1, broadband)
	e.RestartSMF(true)
	e.setSlice("cranes", down)
	emergency := inHarbour(9, 1, cranes)
	emergency.Type = "INITIAL_EMERGENCY_REQUEST"
	e.gets(scripted.Accepted, emergency)

	// The new SMF gave it the first session's reference, under which nothing may be released now.
	require.True(t, len(e.listed()) == 0 || strings.Contains(e.process().Output.String(), "must wait"))
	eventually(t, func() bool { return strings.Contains(e.cli(t, "status"), "It let 1 emergency session through.") })
	e.RestartAMF(true)
	e.Lose(emergency.Key)

	for ue := range 3 {
		e.opens(ue, 1, video)
	}
	eventually(t, func() bool {
		return strings.Contains(e.cli(t, "status"), "It let 3 sessions through on 1-010203, which the network file does not name.")
	})
	require.Contains(t, e.cli(t, "sessions"), "not in the file  1-010203")

	// Once the file names the slice its sessions count, as far as there is room. None is released for that.
	e.edits("slices:\n", "slices:\n  video: {snssai: 1-010203, admission: {maxUes: 2}}\n")
	e.awaitCounts("video", "[2,2]")
	eventually(t, func() bool { return strings.Count(fmt.Sprint(e.listed()), "uncounted") == 1 })
	require.Len(t, e.Sessions(), 3)
	require.NotContains(t, e.cli(t, "status"), "does not name")
	e.gets(noResources, inHarbour(5, 1, video))

	e.edits("admission: {maxUes: 2}}", "admission: {maxUes: 3}}")
	e.agrees()
	e.awaitCounts("video", "[3,3]")
}

func TestARoamerIsHeldToItsPartnersLimitAndBars(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	e.edits("plmns: [001-01]", "plmns: [999-70]\npartners: {001-01: {barred: [{slice: broadband}]}}", "maxPdus: 3", "perPartner: {001-01: {maxUes: 1}}")
	explain := func(slice string) string { return e.cli(t, "explain", "--session", slice, "--ue", scripted.SUPI(1)) }
	require.Contains(t, explain("broadband"), "#33: 1 (broadband) is not open to UEs of 001-01")

	// The scripted AMF's TAs are in 001-01 too.
	e.gets(notSupported, inHarbour(1, 1, cranes))
	e.joins(cranes, 2).Has(204)
	require.Contains(t, explain("cranes"), "#69: 2-00c4a0 (cranes) has no room for more UEs for 001-01")
}

func TestAReleaseFollowsASessionToItsNewAMF(t *testing.T) {
	t.Parallel()
	e, other := enforcedByServe(t, open5GSCore), scripted.Open5GS(t)
	other.Use(e.root)
	e.opens(1, 1, cranes)
	e.HandOver(sessionOf(1, 1), other)
	e.RestartAMF(false)

	e.setSlice("cranes", down)
	eventually(t, func() bool { return other.WasCommanded(sessionOf(1, 1)) })
	e.agrees()
}

func TestAReleaseThatAnotherEnforcerLeftHalfDoneIsFinished(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	e.opens(1, 1, cranes)
	e.BeginRelease(sessionOf(1, 1))
	e.setSlice("cranes", down)

	e.process().Await("not released yet.*the SMF answered 400")
	require.Contains(t, e.cli(t, "sessions"), "releasing: 2-00c4a0 (cranes) is down")
	e.isThrownOff(sessionOf(1, 1))
	e.awaitCounts("cranes", "[0,0]")
}

func TestASweepEndsWhatTheSMFHasLost(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	for ue := range 7 {
		e.opens(ue, 1, broadband)
	}
	e.opens(6, 2, cranes)
	e.Lose(sessionOf(6, 2))
	e.Lose(sessionOf(0, 1))

	// A list that is no list ends nothing, and nor does another SMF's.
	empty := scripted.Open5GS(t)
	e.server.Restart("--enforce-sweep", e.SMF+"="+e.NRF, "--enforce-sweep", empty.SMF+"="+empty.SMF)
	e.server.Await("a sweep failed, and ended nothing.*items")
	require.Len(t, e.listed(), 8)

	e.server.Restart("--enforce-sweep", e.SMF+"/pdu-info")
	e.agrees()
	e.awaitCounts("cranes", "[0,0]")
}

func TestWhileTheStoreIsAwaySessionsGetThroughAndAreJudgedLater(t *testing.T) {
	t.Parallel()
	e, stack := enforcedByBridge(t, open5GSCore)
	e.opens(1, 1, cranes)
	e.opens(2, 1, cranes)
	e.opens(2, 2, broadband)
	e.agrees()

	stack.Inject(func(fakeaws.Call) fakeaws.Fault { return fakeaws.Throttle })
	for _, request := range []scripted.Request{inHarbour(3, 1, cranes), inHarbour(4, 1, wide), inHarbour(5, 1, broadband), inHarbour(6, 1, broadband)} {
		require.Equal(t, scripted.Accepted, e.Ask(request))
	}
	e.Deregister(6)
	e.Release(sessionOf(2, 2))
	require.Contains(t, e.process().Output.String(), `with no verdict, and will be judged later","ue":"imsi-...0003"`)
	stack.Inject(nil)

	e.isThrownOff(sessionOf(3, 1))
	e.isThrownOff(sessionOf(4, 1))
	e.agrees()
	require.Len(t, e.Sessions(), 3)
	e.awaitCounts("cranes", "[2,2]")
}

func TestJudgingASessionOnAStackIsOneCallToOneFunction(t *testing.T) {
	t.Parallel()
	server := harness.Serve(t, limited("{maxUes: 0}"), keyFlags()...)
	calls := make(chan string, 1000)
	front := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		calls <- r.URL.Path
		httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(server.URL))).ServeHTTP(w, r)
	})
	core, address := scripted.Open5GS(t), harness.FreeAddress()
	_, bridge := startBridge(t, front.URL, "--enforce", address)
	core.Use("http://" + address)

	require.Equal(t, noResources, core.Ask(inHarbour(1, 1, cranes)))
	judged := 0
	for len(calls) > 0 {
		path := <-calls
		require.Contains(t, path, "/enforcer/v1/")
		judged += strings.Count(path, catalog.JudgeSession.Path)
	}
	require.Equal(t, 1, judged)

	// The lab's NFs get the bridge's token for their own APIs alone.
	harness.NewClient(t, bridge).Call("POST", catalog.ListSessions.Path, "{}").Refuses(403, "NOT_AUTHORIZED", "does not forward")
}

func TestALeaseThatTheReleaseStoredBinds(t *testing.T) {
	t.Parallel()
	e, flags := newEnforced(t, open5GSCore)
	e.server = harness.Release.Serve(t, e.network)
	e.Client = e.server.Client
	e.process = func() *harness.Process { return e.server.Process }
	lease := e.leases("harbour")
	access := e.addsDevice(lease, phone("+15550101")).Has(201).At("id")

	e.server.Program = harness.CLI()
	e.server.Restart(flags...)
	e.connect(e.URL).opens(1, 1, wide)
	e.gets(notSubscribed, inHarbour(2, 1, wide))
	e.Call("DELETE", catalog.AccessesPath+"/"+access, "").Has(204)
	e.isThrownOff(sessionOf(1, 1))
}

func TestTheConsoleSaysWhetherACoreAsks(t *testing.T) {
	t.Parallel()
	e := enforcedByServe(t, open5GSCore)
	e.setSlice("broadband", down)
	e.leases("harbour")
	b := harness.OpenBrowser(t, e.URL+"/console")
	b.Shows("#unbound", "your maxima, outages and leases may bind nobody")
	b.Shows("#enforcement", "No core has asked")

	e.gets(noResources, inHarbour(1, 1, broadband))
	e.opens(1, 1, video)
	b.Shows("#enforcement", `(?s)A core last asked on .*1 session got through on 1-010203.*imsi-\.\.\.0001\trejected #69\t1 \(broadband\) is down`)
	b.Await("$('#unbound').checkVisibility()", "false")

	b.Type(`[name="session"]`, "wide")
	b.Type(`[name="ue"]`, "+15550101\r")
	b.Shows("#explanation", "rejects it with #33.*no device of lease")
}
