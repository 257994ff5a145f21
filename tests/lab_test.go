package tests

import (
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestABackupUnderLoadIsWhole(t *testing.T) {
	t.Parallel()
	const callers, each = 4, 150
	server := harness.Serve(t, limited("{maxUes: 1000}"))
	d := deployment{server.Client}
	var answered atomic.Int64
	var load sync.WaitGroup
	for caller := range callers {
		load.Go(func() {
			for ue := range each {
				answer, err := d.Try("POST", slicesPath+"/ues", uesOf(1, ueInfo(caller*each+ue, gpp, op(increase, cranes))))
				assert.NoError(t, err)
				assert.Equal(t, 204, answer.Status)
				answered.Add(1)
			}
		})
	}
	eventually(t, func() bool { return answered.Load() > 20 })
	before, dir := int(answered.Load()), filepath.Join(t.TempDir(), "monday")
	d.cli(t, "backup", dir)
	load.Wait()
	require.Contains(t, harness.Run(t, "backup", dir, "--url", d.URL).Stderr, "is left as it is")
	require.Len(t, testkit.Must(os.ReadDir(server.Data)), 1, "the server's own copy is gone")

	restored := deployment{harness.ServeIn(t, nil, "--data", dir).Client}
	require.GreaterOrEqual(t, restored.admitted(), before)
	// The count and the members are of one instant.
	restored.admitsAll(decrease, 0, callers*each).Has(204)
	require.Zero(t, restored.admitted())
}

func TestWhatCannotBeBackedUpLeavesNoFile(t *testing.T) {
	t.Parallel()
	cutShort := harness.Peer(t, func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "100") })
	for url, want := range map[string]string{
		harness.Serve(t, testkit.Example, keyFlags()...).URL: "slicefn token",
		rehearsal.Deploy(t, openStack().Assembly(t)).URL:     "point-in-time recovery",
		harness.Peer(t, answering("a web page")).URL:         "checksum",
		cutShort.URL: "not whole",
	} {
		dir := t.TempDir()
		require.Contains(t, harness.Run(t, "backup", dir, "--url", url).Stderr, want)
		require.Empty(t, testkit.Must(os.ReadDir(dir)))
	}
}

func TestTheRequestLog(t *testing.T) {
	t.Parallel()
	server := harness.Serve(t, testkit.Example, "--log-requests")
	d := deployment{server.Client}
	logged := func(want string) { server.Await(`(?m)^[\d:.]+ 127.0.0.1:\d+ ` + want + ` \(.*\)$`) }
	d.selects(pduSession, sessionOn(cranes), "tai", harbour)
	logged(`GET \S+ nf-id=\S+ nf-type=AMF pdu-session=\{sNssai=2-00c4a0 roamingIndication=NON_ROAMING\} tai=001-01-000105 -> 200 nsiInformation=.*nsiId=cranes-1.*`)
	d.selects(registration, requesting(cranes), "tai", city)
	logged(`GET .*requestedNssai=\[2-00c4a0\].* -> 403 SNSSAI_NOT_SUPPORTED 2-00c4a0 is not offered in TA 001-01-000001.*`)
	d.admits(increase, 1234567)
	logged(`POST \S+/ues .*supi=imsi-\.\.\.4567 .*updateFlag=INCREASE.* -> 204`)
	d.selects("note", "one\nforged line")
	logged(`GET .*note=one forged line -> 400 .*`)
	d.Call("POST", "/nnsacf-nsac/v1/slices/ues", `{"supi":"nai-a,b smith@example.org","note":"1 -> 200"}`)
	logged(`POST \S+ supi=nai-\.\.\.\.org note=1 -\\> 200 -> 400 .*`)
	d.Call("GET", bracketed(pduSession, "roamingIndication=NON_ROAMING", "sNssai.sst=1"), "")
	logged(`GET .* pdu-session.roamingIndication=NON_ROAMING .sNssai.sst=1 -> 200 .*`)
	d.Call("POST", "/nssf-relay/v1/id/the-secret", "{}")
	logged(`POST /nssf-relay/v1/\.\.\. -> \d+.*`)
	d.cli(t, "backup", t.TempDir())
	require.NotRegexp(t, "the-secret|"+supi(1234567), server.Output.String())
}

func TestEveryFlagOfServeHasAVariable(t *testing.T) {
	t.Parallel()
	network := harness.WriteFile(t, "network.yaml", limited("{maxUes: 7}"))
	environment := []string{
		"SLICEFN_NETWORK=" + network, "SLICEFN_LISTEN=192.0.2.1:1", "SLICEFN_LOG_REQUESTS=yes",
		"SLICEFN_OPERATOR_KEY=" + keys().path(keyfile.PublicName) + ", " + keys().path("nrf.pem"),
	}
	server := harness.ServeIn(t, environment)
	require.Contains(t, server.Output.String(), "From the environment: SLICEFN_LOG_REQUESTS, SLICEFN_NETWORK, SLICEFN_OPERATOR_KEY\n")
	d := deployment{server.Client}
	d.Call("GET", "/admin/v1/status", "").Has(401)
	require.EqualValues(t, 7, d.as(operatorToken("me", "admin")).gauge("ues", "all").Get("maximum").Int())
	server.Await(`-> 401 `)

	for variable, want := range map[string]string{"SLICEFN_NRF=nowhere": "SLICEFN_NRF: ", "SLICEFN_TLS_CERT=a.pem": "missing [tls-key]"} {
		outcome := harness.RunProgram(t, "env", variable, harness.CLI(), "serve", "--listen", "127.0.0.1:0")
		require.Equal(t, 2, outcome.Code)
		require.Contains(t, outcome.Stderr, want)
	}
}
