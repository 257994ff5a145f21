package tests

import (
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
)

func TestTheFirstRunServesTheExampleAndItsCurlLineWorks(t *testing.T) {
	t.Parallel()
	cmd := exec.Command(harness.CLI(), "serve", "--listen", "127.0.0.1:0")
	cmd.Dir, cmd.Env = t.TempDir(), harness.Environment()
	server := harness.Start(t, cmd)
	line := server.Await(`(?s)Serving the example network.*  (curl [^\n]*)\n`)
	require.DirExists(t, cmd.Dir+"/.slicefn")

	response, err := http.Get(server.Await(`on (http://\S+)`) + "/healthz")
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, "HTTP/1.1 200 OK", response.Proto+" "+response.Status)

	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("curl is not installed")
	}
	require.Contains(t, harness.RunProgram(t, "sh", "-c", line+" --noproxy '*'").Stdout, `"targetAmfSet":"001-01-ca-3f8"`)
	server.Stop()
}

func TestTheStoredNetworkStaysUntilAnotherIsGiven(t *testing.T) {
	t.Parallel()
	network := func(id string) string {
		return "{plmns: [001-01], slices: {a: {snssai: 1, instances: [{id: " + id + ", nrf: 'http://nrf'}]}}}"
	}
	server := harness.Serve(t, network("first"))
	instance := func() string {
		return deployment{Client: server.Client}.selects(pduSession, sessionOn(broadband)).At("nsiInformation.nsiId")
	}
	second := harness.Run(t, "serve", "--data", server.Data, "--listen", "127.0.0.1:0")
	require.Contains(t, second.Stderr, "in use by another process")

	server.Kill()
	broken := harness.Run(t, "serve", "--data", server.Data, "--listen", "127.0.0.1:0", "--network", harness.WriteFile(t, "bad.yaml", "plmns: [1]"))
	require.Equal(t, 1, broken.Code)
	server.Restart()
	require.Equal(t, "first", instance())
	server.Restart("--network", harness.WriteFile(t, "new.yaml", network("second")))
	require.Equal(t, "second", instance())
}

func TestInitAndValidate(t *testing.T) {
	t.Parallel()
	example := harness.Run(t, "init").Stdout
	good := harness.WriteFile(t, "good.yaml", example)
	require.Equal(t, harness.Outcome{Stdout: good + " is valid: 1 PLMN, 4 slices, 2 areas, 2 AMF sets, 1 partner, 1 pool, 1 vertical\n"}, harness.Run(t, "validate", good))

	bad := harness.WriteFile(t, "bad.yaml", strings.NewReplacer("weight:", "wieght:", "slice: cranes", "slice: crane").Replace(example))
	outcome := harness.Run(t, "validate", bad)
	require.Equal(t, 1, outcome.Code)
	require.Regexp(t, `^\S+bad.yaml:\d+: .*"weight"\?\n\S+bad.yaml:\d+: .*"cranes"\?\nslicefn: \S+ has 2 errors\n$`, outcome.Stderr)

	require.Contains(t, harness.Run(t, "validate", "nowhere.yaml").Stderr, "there is no file nowhere.yaml")
	require.Equal(t, 2, harness.Run(t, "validate").Code)
}
