package tests

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestTheReleasedCLIOperatesThisServer(t *testing.T) {
	t.Parallel()
	released := harness.Release.CLI(t)
	d := deployment{harness.Serve(t, testkit.Example).Client}
	run := func(args ...string) string {
		t.Helper()
		outcome := harness.RunProgram(t, released, append(args, "--url", d.URL)...)
		require.Zero(t, outcome.Code, "%s: %s%s", args, outcome.Stdout, outcome.Stderr)
		return outcome.Stdout
	}
	uri := harness.NewInbox(t, harness.Schema{}).URL
	ofNSSF := d.subscribes(statusIn(uri, city)).At("subscriptionId")
	ofNSACF := d.follows(eventsOf(uri, atThreshold(`{"numericValNumUes":9}`))).At("subscriptionId")
	d.reports(1, report(supports(city, broadband))).Has(200)
	d.admitsAll(increase, 1, 3).Has(204)
	d.retrieves("crane-control", "").Has(200)

	// The CLI prints what it decoded, so a member that the server has renamed shows here as a zero.
	for _, read := range []struct{ command, path, want string }{
		{"status", "[networkVersion,slices.#,amfs.0.tas,subscriptionCount]", "[1,3,1,2]"},
		{"status", "subscriptions.#.uri", `["` + uri + `","` + uri + `"]`},
		{"admission show cranes", "0.gauges.0.[count,maximum]", "[3,100]"},
		{"usage", "0.[vertical,retrievals]", `["port-authority",1]`},
		{"explain --requested cranes --tai city", "[status,problem.cause]", `[403,"SNSSAI_NOT_SUPPORTED"]`},
	} {
		printed := run(strings.Fields(read.command + " --json")...)
		require.JSONEq(t, read.want, gjson.Get(printed, read.path).Raw, read.command)
	}

	edited := harness.WriteFile(t, "network.yaml", strings.Replace(run("export"), "weight: 3", "weight: 4", 1))
	require.Contains(t, run("apply", edited, "--dry-run"), "1 change to version 1, not applied")
	require.Contains(t, run("apply", edited), "weight: 3 -> 4\nApplied 1 change.")
	for _, step := range []struct{ command, want string }{
		{"status", `(?s)Network version 2.*` + nf(1) + `.*` + ofNSSF},
		{"explain --session video --tai harbour", `^200 OK .*video-edge`},
		{"usage", `port-authority +1 +0 +1`},
		{"usage --csv", `,port-authority,1,0,1\n`},
		{"slice down cranes --alternative broadband --percent 50", `is down; broadband replaces it`},
		{"slice up cranes --new-ues-only", `cranes .* is up`},
		{"instance down video-1", `video-1 is down`},
		{"instance up video-1", `video-1 is up`},
		{"changes", `(?s)video-1 is up.*video-1 is down`},
		{"changes --json --limit 1", `video-1 is up`},
		{"admission show", `cranes +UEs +all +3 +100`},
		{"admission release --nf " + nf(1), `Released 3 UEs and 0 PDU sessions`},
		{"remove report " + nf(1), nf(1)},
		{"remove subscription " + ofNSSF, ofNSSF},
		{"remove subscription " + ofNSACF, ofNSACF},
		{"lease list", `There is nothing to lease`},
		{"client list", `client add`},
		{"smoke", `^(ok .*\n){19}skipped booking .*\n$`},
	} {
		require.Regexp(t, step.want, run(strings.Fields(step.command)...), step.command)
	}
	require.Equal(t, "[0,0,0]", d.status().At("[amfs.#,subscriptionCount,admission.0.gauges.0.count]"))

	refused := harness.RunProgram(t, released, "slice", "down", "crane", "--url", d.URL)
	require.Contains(t, refused.Stderr, `did you mean "cranes"?`)
	unbilled := harness.RunProgram(t, released, "invoice", "port-authority", "--url", d.URL)
	require.Contains(t, unbilled.Stderr, "port-authority has no plan")
	completed := harness.RunProgram(t, released, "__complete", "slice", "down", "--url", d.URL, "")
	require.Contains(t, completed.Stdout, "cranes\n")
}

func TestTheReleasedCLIsKeysAndTokensOpenThisServer(t *testing.T) {
	t.Parallel()
	released := harness.Release.CLI(t)
	run := func(args ...string) string {
		t.Helper()
		outcome := harness.RunProgram(t, released, args...)
		require.Zero(t, outcome.Code, "%s: %s%s", args, outcome.Stdout, outcome.Stderr)
		return strings.TrimSpace(outcome.Stdout)
	}
	dir := t.TempDir()
	run("keygen", "--out", dir)
	key := filepath.Join(dir, keyfile.PrivateName)
	server := harness.Serve(t, testkit.Example, "--operator-key", filepath.Join(dir, keyfile.PublicName))
	deployment{server.Client}.selects(pduSession, sessionOn(video)).Has(401)
	require.Regexp(t, `^(ok .*\n)+skipped booking .*$`, run("smoke", "--url", server.URL, "--key", key))

	token := run("token", "--key", key, "--subject", "lab", "--scope", "nf-proxy")
	cmd := exec.Command(released, "bridge", "--to", server.URL, "--token", token, "--listen", "127.0.0.1:0")
	cmd.Env = harness.Environment()
	bridge := harness.NewClient(t, harness.Start(t, cmd).Await(`Bridging on (\S+) `))
	deployment{bridge}.selects(pduSession, sessionOn(video)).Has(200)
}
