package tests

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/deployed"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

// withMoreAPIs writes a plain template with the NSCE's operations in a nested stack, and made-up APIs beside it.
func withMoreAPIs(t *testing.T, apis, operations int) (dir, output string, err error) {
	dir, all := t.TempDir(), t.TempDir()
	for _, function := range catalog.Functions() {
		name := string(function.Binary())
		_ = os.Symlink(filepath.Join(harness.Functions(), name), filepath.Join(all, name)) // a shared one comes again
	}
	shared := harness.GoBuild("roomtrial/api/bootstrap", "./infra/internal/roomtrial/api")
	require.NoError(t, os.Symlink(filepath.Dir(shared), filepath.Join(all, "api-0")))
	for api := 1; api <= apis; api++ {
		neverRun := filepath.Dir(harness.WriteFile(t, "bootstrap", "#!/bin/false"))
		require.NoError(t, os.Chmod(filepath.Join(neverRun, "bootstrap"), 0o755))
		require.NoError(t, os.Symlink(neverRun, filepath.Join(all, fmt.Sprint("api-", api))))
	}
	app := harness.GoBuild("roomtrial/app", "./infra/internal/roomtrial/app")
	cmd := exec.Command(app, all, dir, fmt.Sprint(apis), fmt.Sprint(operations))
	cmd.Env = append(harness.Environment(), "CDK_OUTDIR="+t.TempDir())
	printed, err := cmd.CombinedOutput()
	return dir, string(printed), err
}

func TestTheStackHasRoomForTwiceTheOperationsThatAreComing(t *testing.T) {
	t.Parallel()
	const apis, operations = 6, 12
	dir, output, err := withMoreAPIs(t, apis, operations)
	require.NoError(t, err, output)
	assembly := plainAssembly(t, dir)
	require.Less(t, len(gjson.Get(assembly.Template, "Resources").Map()), 400)
	require.Len(t, resources(assembly.Template, "DynamoDB::Table"), 4)

	madeUp := 0
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(dir, "slicefn", "*.json"))) {
		nested := string(testkit.Must(os.ReadFile(path)))
		functions := resources(nested, "Lambda::Function")
		require.Len(t, resources(nested, "IAM::Role"), len(functions))
		for _, function := range functions {
			require.Equal(t, functions[0].Get("Properties.Code").Raw, function.Get("Properties.Code").Raw)
		}
		require.Empty(t, slices.Concat(resources(nested, "DynamoDB::Table"), resources(nested, "SQS::Queue")))
		if len(functions) == operations {
			madeUp++
		}
	}
	require.Equal(t, apis, madeUp)
	requireSmoke(t, rehearsal.Deploy(t, assembly))

	_, output, err = withMoreAPIs(t, 1, 67)
	require.Error(t, err)
	require.Contains(t, output, "api-1 would have 402 of slicefn's resources, and 400 is the most")
}

// The program is the one in the docs, so it builds the functions for arm64.
func TestTheConstructWorksInAFreshModule(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(args ...string) {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir = dir
		cmd.Env = append(harness.Environment(), "CDK_OUTDIR=cdk.out", "GOWORK=off")
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", output)
	}
	for name, text := range map[string]string{
		"main.go":      codeBlocks("go", projectFile("docs/own-tools.md"))[0],
		"network.yaml": netfile.Example,
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	run(harness.CLI(), "keygen", "--out", "keys")
	run("go", "mod", "init", "example.org/mine")
	run("go", "mod", "edit", "-replace", modulePath+"="+testkit.Root())
	// Only other modules' tests need what is not on this machine already.
	run("env", "GOPROXY=off", "GOFLAGS=-mod=mod", "GONOSUMDB=*", "go", "build", "-o", "app")
	require.NotContains(t, string(testkit.Must(os.ReadFile(filepath.Join(dir, "go.sum")))), "aws-lambda-go-api-proxy v0.16.2 h1:")
	run("./app")
	template := string(testkit.Must(os.ReadFile(filepath.Join(dir, "cdk.out", "core.template.json"))))
	require.NotEmpty(t, resources(template, "Lambda::Function"))
	require.Contains(t, template, deployed.SettingsOutput)
}
