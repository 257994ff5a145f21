package tests

import (
	"fmt"
	"maps"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/scripted"
)

// port has a slice with no admission, one for two UEs in the harbour, and one to lease. NRF and CLIENTS stand for URLs.
// UE 1 is listed by its phone number, and the others by their SUPIs.
const port = `
plmns: [001-01]
areas:
  harbour: {tacs: ["000100-00010f"]}
slices:
  broadband: {snssai: "1", instances: [{id: broadband-1, nrf: NRF}]}
  cranes: {snssai: 2-00c4a0, areas: [harbour], instances: [{id: cranes-1, nrf: NRF}], admission: {maxUes: 2, maxPdus: 3}}
  wide: {snssai: 2-0000e1, instances: [{id: wide-1, nrf: NRF}]}
pools:
  live-video: {slices: [wide], maxUes: 5}
verticals:
  broadcaster:
    pools: [live-video]
    services:
      cameras: {slice: broadband, ues: {"+15550101": CLIENTS/1, imsi-001010000000002: CLIENTS/2}}
      drones: {slice: broadband, ues: {imsi-001010000000003: CLIENTS/3}}
`

// The 5GSM causes.
const (
	notSupported  = 32
	notSubscribed = 33
	noResources   = 69
)

// enforced is a deployment, its enforcer, and a core that passes it.
type enforced struct {
	deployment
	*scripted.Core
	t       *testing.T
	network string
	// process has the enforcer, which is at root. server is nil unless it is a serve.
	process func() *harness.Process
	server  *harness.Server
	root    string
	isLed   bool
}

// coreKind starts a scripted core.
type coreKind struct {
	name  string
	start func(testing.TB) *scripted.Core
}

var (
	open5GSCore = coreKind{"Open5GS", scripted.Open5GS}
	free5GCCore = coreKind{"free5GC", func(t testing.TB) *scripted.Core { return scripted.Free5GC(t, true) }}
)

func newEnforced(t *testing.T, kind coreKind) (*enforced, []string) {
	e := &enforced{Core: kind.start(t), t: t, isLed: kind.name == free5GCCore.name}
	e.network = strings.NewReplacer("NRF", e.NRF, "CLIENTS", harness.NewInbox(t, nsceCallback).URL).Replace(port)
	address := harness.FreeAddress()
	e.root = "http://" + address
	return e, []string{"--enforce", address, "--nrf", e.NRF}
}

func (e *enforced) connect(nssf string) *enforced {
	e.Use(map[bool]string{false: e.root, true: nssf}[e.isLed])
	return e
}

func enforcedByServe(t *testing.T, kind coreKind) *enforced {
	e, flags := newEnforced(t, kind)
	e.server = harness.Serve(t, e.network, flags...)
	e.Client = e.server.Client
	e.process = func() *harness.Process { return e.server.Process }
	return e.connect(e.URL)
}

func startBridge(t *testing.T, to string, flags ...string) (*harness.Process, string) {
	args := []string{"bridge", "--to", to, "--token", operatorToken("lab", catalog.ProxyScope), "--listen", "127.0.0.1:0"}
	cmd := exec.Command(harness.CLI(), append(args, flags...)...)
	cmd.Env = harness.Environment()
	process := harness.Start(t, cmd)
	return process, process.Await(`Bridging on (\S+) `)
}

func enforcedByBridge(t *testing.T, kind coreKind) (*enforced, *rehearsal.Stack) {
	e, flags := newEnforced(t, kind)
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	e.Client = stack.Client
	e.puts(e.network, "?force=true").Has(200)
	bridge, nssf := startBridge(t, e.URL, flags...)
	e.process = func() *harness.Process { return bridge }
	return e.connect(nssf), stack
}

// withEachCore runs a test for both cores on serve, and for one of them through a bridge to a stack.
func withEachCore(t *testing.T, bridged coreKind, test func(t *testing.T, e *enforced)) {
	t.Parallel()
	for _, kind := range []coreKind{open5GSCore, free5GCCore} {
		t.Run(kind.name, func(t *testing.T) { test(t, enforcedByServe(t, kind)) })
	}
	t.Run(bridged.name+" on a stack", func(t *testing.T) {
		e, _ := enforcedByBridge(t, bridged)
		test(t, e)
	})
}

func sessionOf(ue int, id uint8) scripted.Key { return scripted.Key{UE: ue, ID: id} }

func inHarbour(ue int, id uint8, snssai string) scripted.Request {
	return scripted.Request{Key: sessionOf(ue, id), SNSSAI: snssai, TAC: "000105"}
}

// gets requires what a UE gets. On a busy machine a verdict may come too late, and the UE then asks again.
func (e *enforced) gets(want int, request scripted.Request) {
	e.t.Helper()
	for range 10 {
		late := strings.Count(e.process().Output.String(), "no verdict")
		got := e.Ask(request)
		if got == want || late == strings.Count(e.process().Output.String(), "no verdict") {
			require.Equal(e.t, want, got, "%+v", request)
			return
		}
		e.Release(request.Key)
	}
	require.Fail(e.t, "no verdict ever came in time")
}

func (e *enforced) opens(ue int, id uint8, snssai string) {
	e.t.Helper()
	e.gets(scripted.Accepted, inHarbour(ue, id, snssai))
}

// listed returns the S-NSSAI and the state of each session that the deployment has.
func (d deployment) listed() map[scripted.Key]string {
	all := map[scripted.Key]string{}
	for after := ""; ; {
		page := d.Call("GET", catalog.GetSessions.Path+"?reveal=true&after="+strings.ReplaceAll(after, "#", "%23"), "").Has(200)
		for _, s := range gjson.Get(page.Body, "sessions").Array() {
			ue, _ := strconv.Atoi(strings.TrimPrefix(s.Get("ue").Str, "imsi-00101"))
			all[sessionOf(ue, uint8(s.Get("pduSessionId").Int()))] = s.Get("snssai").Str + " " + s.Get("state").Str
		}
		after = page.At("next")
		if after == "" {
			return all
		}
	}
}

// counts returns a slice's UEs and sessions, as [2,3].
func (d deployment) counts(slice string) string {
	return d.Call("GET", "/admin/v1/admission?slice="+slice, "").Has(200).At(`0.gauges.#(part=="all")#.count`)
}

func spelled(snssai string) string {
	return strings.TrimSuffix(fmt.Sprint(gjson.Get(snssai, "sst"), "-", gjson.Get(snssai, "sd")), "-")
}

// agrees waits until the deployment has just the SMF's sessions, all open.
func (e *enforced) agrees() {
	e.t.Helper()
	var want, got map[scripted.Key]string
	agreed := assert.Eventually(e.t, func() bool {
		want = e.Sessions()
		for key, snssai := range want {
			want[key] = spelled(snssai) + " open"
		}
		got = e.listed()
		return maps.Equal(want, got)
	}, harness.Patience, 20*time.Millisecond)
	if !agreed {
		require.Equal(e.t, want, got)
	}
}

func (e *enforced) awaitCounts(slice, want string) {
	e.t.Helper()
	eventually(e.t, func() bool { return e.counts(slice) == want })
}

// isThrownOff waits until a UE has been told of its session's release, and both NFs have forgotten the session.
func (e *enforced) isThrownOff(key scripted.Key) {
	e.t.Helper()
	eventually(e.t, func() bool { return e.WasCommanded(key) && !e.Has(key) && e.Sessions()[key] == "" })
}

func (e *enforced) edits(pairs ...string) {
	e.t.Helper()
	edited := strings.NewReplacer(pairs...).Replace(e.network)
	require.NotEqual(e.t, e.network, edited)
	e.network = edited
	e.puts(e.network, "?force=true").Has(200)
}
