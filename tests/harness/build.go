// Package harness runs the real programs on loopback and talks to them as their users do.
package harness

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/slicefn/slicefn/infra/binaries"
	"github.com/slicefn/slicefn/tests/testkit"
)

// Programs are built under build/, where the next run finds them up to date.
func buildPath(name string) string { return filepath.Join(testkit.Root(), "build", "test", name) }

// GoBuild builds a package of the repository, and returns the binary's path.
func GoBuild(name, pkg string, flags ...string) string {
	args := slices.Concat([]string{"build", "-buildvcs=false", "-o", buildPath(name)}, flags, []string{pkg})
	build := exec.Command("go", args...)
	build.Dir = testkit.Root()
	if output, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building %s: %v\n%s", pkg, err, output))
	}
	return buildPath(name)
}

// CLI returns the path of slicefn, which has the race detector if the test has.
var CLI = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return GoBuild("race/slicefn", "./cmd/slicefn", "-race")
	}
	return plainCLI()
})

// plainCLI has no cgo, like a released one. Each thread of cgo takes 8 MB of a memory cap.
var plainCLI = sync.OnceValue(func() string { return GoBuild("slicefn", "./cmd/slicefn", "-tags=netgo,osusergo") })

// RuntimeEmulator returns the path of AWS's Lambda runtime emulator.
var RuntimeEmulator = sync.OnceValue(func() string {
	return GoBuild("aws-lambda-rie", "github.com/aws/aws-lambda-runtime-interface-emulator/cmd/aws-lambda-rie")
})

// App returns the path of the CDK app.
var App = sync.OnceValue(func() string { return GoBuild("app", "./infra/app") })

// Functions returns the folder of the Lambda binaries, built for this machine.
var Functions = sync.OnceValue(func() string {
	dir := buildPath("functions")
	return testkit.Must(dir, binaries.Build(context.Background(), dir, runtime.GOOS, runtime.GOARCH))
})
