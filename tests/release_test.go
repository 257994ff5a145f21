package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestAReleaseServesOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	dir, platform := t.TempDir(), runtime.GOOS+"-"+runtime.GOARCH
	dist := exec.Command("make", "-C", testkit.Root(), "dist", "DIST="+dir, "VERSION=v9.9.9", "PLATFORMS="+platform)
	dist.Env = append(harness.Environment(), "SLICEFN_BINARIES="+harness.Functions())
	output, err := dist.CombinedOutput()
	require.NoError(t, err, "%s", output)
	name := filepath.Join(dir, "slicefn-v9.9.9-"+platform)
	require.Zero(t, harness.RunProgram(t, "tar", "-xzf", name+".tar.gz", "-C", dir).Code)
	require.Contains(t, harness.RunProgram(t, filepath.Join(name, "slicefn"), "version").Stdout, "slicefn v9.9.9 (data format 2")

	cmd := exec.Command(filepath.Join(name, "slicefn"), "serve", "--listen", "127.0.0.1:0")
	cmd.Dir, cmd.Env = t.TempDir(), harness.Environment()
	d := deployment{harness.NewClient(t, harness.Start(t, cmd).Await(`on (http://\S+) `))}
	d.selects(pduSession, sessionOn(cranes)).Has(200)
	d.Call("GET", "/console/main.js", "").Has(200)

	assembly := plainAssembly(t, filepath.Join(dir, "cloudformation"))
	for _, ofCDK := range []string{"Custom::", "cdk-bootstrap", "cdk-hnb659fds"} {
		require.NotContains(t, assembly.Template, ofCDK)
	}
	requireSmoke(t, rehearsal.Deploy(t, assembly))
}

// plainAssembly gives a plain template its parameters as docs/own-tools.md does.
func plainAssembly(t *testing.T, dir string) rehearsal.Assembly {
	key := harness.Run(t, "pubkey", keys().path(keyfile.PublicName)).Stdout
	return rehearsal.Assembly{
		Template:   string(testkit.Must(os.ReadFile(filepath.Join(dir, "template.json")))),
		Dir:        dir,
		Parameters: map[string]string{"CodeBucket": rehearsal.Bucket, "OperatorKeys": strings.TrimSpace(key)},
	}
}

// requireSmoke loads the example network into a stack that has none, and tries each API.
func requireSmoke(t *testing.T, stack *rehearsal.Stack) {
	d := deployment{stack.Client}
	d.Call("GET", "/admin/v1/status", "").Has(401)
	d.cli(t, "apply", harness.WriteFile(t, "network.yaml", netfile.Example), "--token", operatorToken("me", "admin"))
	require.Regexp(t, `^(ok .*\n)+.*JSON in gzip.*\n(ok .*\n)*$`, d.cli(t, "smoke", "--key", keys().path(keyfile.PrivateName)))
}
