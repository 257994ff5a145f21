package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/slicefn/slicefn/tests/testkit"
)

// Commit is one that was released.
type Commit string

// Release is the latest. What it could do and what it stored must go on working.
const Release = Commit("f18fdcd")

// FirstRelease wrote stored format 1, and had no limits on what it stored.
const FirstRelease = Commit("f3eeadd")

// made holds a func() string for each path, which makes that path once.
var made sync.Map

func makeOnce(path string, build func()) string {
	once, _ := made.LoadOrStore(path, sync.OnceValue(func() string {
		build()
		return path
	}))
	return once.(func() string)()
}

func git(args ...string) error {
	return exec.Command("git", append([]string{"-C", testkit.Root()}, args...)...).Run()
}

// Source returns a folder with the commit's source, or skips the test.
func (c Commit) Source(t testing.TB) string {
	if git("cat-file", "-e", string(c)+"^{commit}") != nil {
		t.Skipf("this copy lacks the released commit %s, so nothing is checked against it", c)
	}

	dir := buildPath(filepath.Join("released", string(c)))
	return makeOnce(dir, func() { c.unpack(dir) })
}

func (c Commit) unpack(dir string) {
	if _, err := os.Stat(dir); err == nil {
		return
	}

	// Another test binary may be doing the same, so the folder appears whole or not at all.
	testkit.Must(0, os.MkdirAll(filepath.Dir(dir), 0o755))
	staging := testkit.Must(os.MkdirTemp(filepath.Dir(dir), "staging-"))
	archive := filepath.Join(staging, "source.tar")
	testkit.Must(0, git("archive", "-o", archive, string(c)))
	testkit.Must(0, exec.Command("tar", "-xf", archive, "-C", staging).Run())
	if os.Rename(staging, dir) != nil {
		testkit.Must(0, os.RemoveAll(staging))
	}
}

// Program returns the path of the commit's build of a package, such as ./infra/app, or skips the test.
func (c Commit) Program(t testing.TB, pkg string) string {
	source := c.Source(t)
	path := source + "-" + filepath.Base(pkg)
	return makeOnce(path, func() {
		build := exec.Command("go", "build", "-buildvcs=false", "-o", path, pkg)
		build.Dir = source
		if output, err := build.CombinedOutput(); err != nil {
			panic(fmt.Sprintf("building %s of %s: %v\n%s", pkg, c, err, output))
		}
	})
}

// CLI returns the path of the commit's slicefn, or skips the test.
func (c Commit) CLI(t testing.TB) string { return c.Program(t, "./cmd/slicefn") }

// Serve is the package's Serve with the commit's slicefn.
func (c Commit) Serve(t testing.TB, network string, flags ...string) *Server {
	return serveWith(t, c.CLI(t), "http://"+FreeAddress(), network, flags)
}
