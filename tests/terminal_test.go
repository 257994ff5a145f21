package tests

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// steering has a C1 control and two bidi controls, all of which JSON and URIs let through.
const steering = "\u009b\u202e\u2066"

func requireHarmless(t *testing.T, output string) {
	t.Helper()
	require.False(t, strings.ContainsAny(output, steering+"\x1b\x7f"), "%q", output)
}

func TestListenPrintsNoControls(t *testing.T) {
	t.Parallel()
	cmd := exec.Command(harness.CLI(), "listen", "--listen", "127.0.0.1:0")
	cmd.Env = harness.Environment()
	listener := harness.Start(t, cmd)
	client := harness.NewClient(t, listener.Await(`on (http://\S+) `))
	const body = `{"note":"` + steering + "\x7f" + `\u001b\\"}`
	client.Call("POST", "/json", body).Has(204)
	require.JSONEq(t, body, listener.Await(`POST /json (.*)\n`))
	client.Call("POST", "/text", "\x1b[2J"+steering)
	listener.Await(`POST /text .*\n`)
	requireHarmless(t, listener.Output.String())
}

func TestCommandsPrintNoControls(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	uri := harness.NewInbox(t, nssfCallback).URL + "/" + steering
	d.subscribes(statusIn(uri, city))
	requireHarmless(t, d.cli(t, "status"))
	status := d.cli(t, "status", "--json")
	requireHarmless(t, status)
	require.Equal(t, uri, gjson.Get(status, "subscriptions.0.uri").Str)

	network := strings.Replace(testkit.Example, "9101/slice-info", "9101/\u202e", 1)
	requireHarmless(t, d.cli(t, "apply", harness.WriteFile(t, "network.yaml", network)))
	exported := d.cli(t, "export")
	requireHarmless(t, exported)
	require.Contains(t, exported, `9101/\u202e`)
	require.Equal(t, "No changes.\n", d.cli(t, "apply", harness.WriteFile(t, "exported.yaml", exported)))

	complaint := harness.Run(t, "validate", "absent"+steering+"\x1b").Stderr
	require.Contains(t, complaint, `absent\u009b\u202e\u2066\u001b`)
}
