// Package rehearsal deploys a synthesized template on this machine: its tables and queues in kumo,
// its functions' real binaries under AWS's runtime emulator, and its routes, triggers and policies
// by the small stand-ins in this package. It knows nothing of slicefn but what the template says.
package rehearsal

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// Synthesis is one run of the CDK app.
type Synthesis struct {
	Dir    string
	Output string
	Err    error
	stage  string
}

// Synthesize runs the app for a stage, with the example network and binaries for this machine.
// Settings are as make takes them.
func Synthesize(stage string, settings ...string) Synthesis {
	s := Synthesis{Dir: filepath.Join(testkit.Root(), "build", "test", "cdk.out", stage), stage: stage}
	return s.run(harness.App(), testkit.Root(), harness.Functions(), settings)
}

// SynthesizeReleased is Synthesize with a release's app, or skips the test. Its functions are stubs, so the
// template can be read but not deployed.
func SynthesizeReleased(t testing.TB, release harness.Commit, stage string, settings ...string) Synthesis {
	source := release.Source(t)
	stubs := t.TempDir()
	for _, function := range testkit.Must(os.ReadDir(filepath.Join(source, "functions"))) {
		dir := filepath.Join(stubs, function.Name())
		require.NoError(t, os.Mkdir(dir, 0o755))
		require.NoError(t, os.WriteFile(filepath.Join(dir, "bootstrap"), []byte(function.Name()), 0o755))
	}
	s := Synthesis{Dir: t.TempDir(), stage: stage}
	return s.run(release.Program(t, "./infra/app"), source, stubs, settings)
}

func (s Synthesis) run(app, source, binaries string, settings []string) Synthesis {
	s.Err = os.RemoveAll(s.Dir)
	if s.Err != nil {
		return s
	}
	cmd := exec.Command(app)
	cmd.Dir = source
	cmd.Env = append(harness.Environment(), "CDK_OUTDIR="+s.Dir, "JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION=20")
	defaults := []string{"STAGE=" + s.stage, "BINARIES=" + binaries, "NETWORK=shared/network/netfile/example.yaml"}
	for _, setting := range append(defaults, settings...) {
		cmd.Env = append(cmd.Env, "SLICEFN_"+setting)
	}
	output, err := cmd.CombinedOutput()
	s.Output, s.Err = string(output), err
	return s
}

// Assembly is a template, which a test may alter, and the folder of its assets.
type Assembly struct {
	Template, Dir string
	// Parameters is set for a plain template, whose folder stands for Bucket.
	Parameters map[string]string
}

// Assembly requires that the synthesis succeeded.
func (s Synthesis) Assembly(t testing.TB) Assembly {
	require.NoError(t, s.Err, s.Output)
	return Assembly{Template: string(testkit.Must(os.ReadFile(filepath.Join(s.Dir, "slicefn-"+s.stage+".template.json")))), Dir: s.Dir}
}

// Flat has the resources of the nested stacks beside the others. It is for reading, and cannot be deployed.
func (a Assembly) Flat() Assembly {
	templates := []string{a.Template}
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(a.Dir, "*.nested.template.json"))) {
		templates = append(templates, string(testkit.Must(os.ReadFile(path))))
	}
	a.Template = `{"Resources":` + gjson.Get("["+strings.Join(templates, ",")+"]", "#.Resources|@join").Raw + "}"
	return a
}
