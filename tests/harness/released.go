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

// Release is the commit that counts as released. What it could do and what it stored must go on working.
const Release = "f3eeadd"

// releasedSource is empty in a copy of the project that lacks the commit.
var releasedSource = sync.OnceValue(func() string {
	git := func(args ...string) error {
		return exec.Command("git", append([]string{"-C", testkit.Root()}, args...)...).Run()
	}
	if git("cat-file", "-e", Release+"^{commit}") != nil {
		return ""
	}
	dir := buildPath(filepath.Join("released", Release))
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	// Another test binary may be doing the same, so the folder appears whole or not at all.
	testkit.Must(0, os.MkdirAll(filepath.Dir(dir), 0o755))
	staging := testkit.Must(os.MkdirTemp(filepath.Dir(dir), "staging-"))
	archive := filepath.Join(staging, "source.tar")
	testkit.Must(0, git("archive", "-o", archive, Release))
	testkit.Must(0, exec.Command("tar", "-xf", archive, "-C", staging).Run())
	if os.Rename(staging, dir) != nil {
		testkit.Must(0, os.RemoveAll(staging))
	}
	return dir
})

// ReleasedSource returns a folder with the release's source, or skips the test.
func ReleasedSource(t testing.TB) string {
	if releasedSource() == "" {
		t.Skipf("this copy lacks the released commit %s, so nothing is checked against it", Release)
	}
	return releasedSource()
}

func buildReleased(name, pkg string) string {
	path := buildPath(filepath.Join("released", Release+"-"+name))
	build := exec.Command("go", "build", "-buildvcs=false", "-o", path, pkg)
	build.Dir = releasedSource()
	if output, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building the release's %s: %v\n%s", pkg, err, output))
	}
	return path
}

var (
	releasedCLI = sync.OnceValue(func() string { return buildReleased("slicefn", "./cmd/slicefn") })
	releasedApp = sync.OnceValue(func() string { return buildReleased("app", "./infra/app") })
	releasedUEs = sync.OnceValue(func() string { return buildReleased("nsacf-ues", "./functions/nsacf-ues") })
)

// ReleasedCLI returns the path of the release's slicefn, or skips the test.
func ReleasedCLI(t testing.TB) string {
	ReleasedSource(t)
	return releasedCLI()
}

// ReleasedApp returns the path of the release's CDK app, or skips the test.
func ReleasedApp(t testing.TB) string {
	ReleasedSource(t)
	return releasedApp()
}

// ReleasedAdmission returns the path of the release's Lambda that admits UEs, or skips the test.
func ReleasedAdmission(t testing.TB) string {
	ReleasedSource(t)
	return releasedUEs()
}
