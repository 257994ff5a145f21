package tests

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestAReleaseArchiveServesOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	dir, platform := t.TempDir(), runtime.GOOS+"-"+runtime.GOARCH
	output, err := exec.Command("make", "-C", testkit.Root(), "dist", "DIST="+dir, "VERSION=v9.9.9", "PLATFORMS="+platform).CombinedOutput()
	require.NoError(t, err, "%s", output)
	name := filepath.Join(dir, "slicefn-v9.9.9-"+platform)
	require.Zero(t, harness.RunProgram(t, "tar", "-xzf", name+".tar.gz", "-C", dir).Code)
	require.Contains(t, harness.RunProgram(t, filepath.Join(name, "slicefn"), "version").Stdout, "slicefn v9.9.9 (data format 2")

	cmd := exec.Command(filepath.Join(name, "slicefn"), "serve", "--listen", "127.0.0.1:0")
	cmd.Dir, cmd.Env = t.TempDir(), harness.Environment()
	d := deployment{harness.NewClient(t, harness.Start(t, cmd).Await(`on (http://\S+) `))}
	d.selects(pduSession, sessionOn(cranes)).Has(200)
	d.Call("GET", "/console/main.js", "").Has(200)
}
