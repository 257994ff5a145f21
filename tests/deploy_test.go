package tests

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

// awsAccount answers what a deploy asks before it runs CDK.
type awsAccount struct {
	url          string
	stack        atomic.Pointer[fakeaws.Stack]
	bootstrapped atomic.Bool
	denies       atomic.Bool
	// number ends its id.
	number atomic.Int64
}

func newAccount(t *testing.T) *awsAccount {
	a := new(awsAccount)
	a.url = harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("X-Amz-Target") != "" && a.bootstrapped.Load():
			_, _ = fmt.Fprint(w, `{"Parameter":{"Value":"30"}}`)
		case r.Header.Get("X-Amz-Target") != "":
			http.Error(w, `{"__type":"ParameterNotFound"}`, http.StatusBadRequest)
		case r.PostFormValue("Action") == "GetCallerIdentity":
			_, _ = fmt.Fprintf(w, "<R><GetCallerIdentityResult><Account>%012d</Account></GetCallerIdentityResult></R>", a.number.Load())
		case a.denies.Load():
			fakeaws.RefuseQuery(w, "AccessDenied", "not authorized")
		default:
			fakeaws.AnswerCloudFormation(w, r.PostForm, a.stack.Load())
		}
	}).URL
	return a
}

func (a *awsAccount) has(template string) {
	a.bootstrapped.Store(true)
	a.stack.Store(&fakeaws.Stack{Status: "UPDATE_COMPLETE", Template: template})
}

// clone is a user's checkout: a folder of stages, and one of keys. CDK's command line would need an account,
// so a script stands in for it, and prints what it is given.
type clone struct {
	t       *testing.T
	account *awsAccount
	dir     string
	shell   []string
}

const printingCDK = `echo "cdk $*"; env | grep -E '^(SLICEFN_.*=.|AWS_REGION|CDK=|CDKFLAGS=)' | sort; test -z "$FAIL"`

var deployTool = sync.OnceValue(func() string { return harness.GoBuild("deploy", "./infra/deploy") })

func newClone(t *testing.T, account *awsAccount) *clone {
	network := harness.WriteFile(t, "my network.yaml", "{plmns: [001-01], slices: {a: {snssai: 1}}}")
	return &clone{t: t, account: account, dir: filepath.Dir(network)}
}

func (c *clone) start(cmd *exec.Cmd) (output string, ok bool) {
	cdk := "CDK=sh " + harness.WriteFile(c.t, "cdk", printingCDK)
	cmd.Env = slices.Concat(harness.Environment(), fakeaws.Environment(c.account.url), []string{cdk}, c.shell)
	printed, err := cmd.CombinedOutput()
	return string(printed), err == nil
}

// run calls the program behind make's targets, which is quicker.
func (c *clone) run(args ...string) (output string, ok bool) {
	cmd := exec.Command(deployTool(), args...)
	cmd.Dir = c.dir
	return c.start(cmd)
}

func (c *clone) does(args ...string) string {
	c.t.Helper()
	output, ok := c.run(args...)
	require.True(c.t, ok, output)
	return output
}

// isRefused requires that CDK never ran, and that nothing was written.
func (c *clone) isRefused(want string, args ...string) {
	c.t.Helper()
	before := c.saved()
	output, ok := c.run(args...)
	require.False(c.t, ok, output)
	require.Contains(c.t, output, want)
	require.NotRegexp(c.t, "(?m)^cdk ", output)
	require.Equal(c.t, before, c.saved())
}

func (c *clone) stageFile() string { return filepath.Join(c.dir, "infra", "stages", "dev.yaml") }

func (c *clone) saved() string {
	text, _ := os.ReadFile(c.stageFile()) // there may be none
	return string(text)
}

func (c *clone) pulls(text string) {
	require.NoError(c.t, os.MkdirAll(filepath.Dir(c.stageFile()), 0o755))
	require.NoError(c.t, os.WriteFile(c.stageFile(), []byte(text), 0o600))
}

const myNetwork = "NETWORK=my network.yaml"

func settingsIn(output string) []string {
	return captures(`(?m)^(SLICEFN_.*|AWS_REGION.*|CDK.*=.*)$`, output)
}

func TestASecondCloneDeploysWhatTheFirstDid(t *testing.T) {
	t.Parallel()
	account := newAccount(t)
	first := newClone(t, account)
	first.isRefused("make deploy NETWORK=", "deploy")
	output := first.does("deploy", "NETWORK="+filepath.Join(first.dir, "my network.yaml"), "RATE_LIMIT=50", "FORCE=yes", "TAGS=a=b: c")
	require.Regexp(t, `(?s)cdk bootstrap\n.*cdk deploy\n.*SLICEFN_FORCE=yes\n.*Commit it`, output)
	key := strings.TrimSpace(harness.Run(t, "pubkey", filepath.Join(first.dir, "keys", "operator.pub")).Stdout)
	require.Contains(t, first.saved(), "OPERATOR_KEYS: "+key)
	account.bootstrapped.Store(true)

	second := newClone(t, account)
	second.pulls(first.saved() + "# Ask before you change this.\nNRF: http://nrf.example # the lab's\n")
	second.shell = []string{"STAGE=prod", "DATA=destroy", "SLICEFN_DOMAIN=stray.example", "AWS_REGION=eu-west-1"}
	want := []string{
		"AWS_REGION=us-east-1", "SLICEFN_ACCOUNT=000000000000", "SLICEFN_NETWORK=my network.yaml", "SLICEFN_NRF=http://nrf.example", "SLICEFN_OPERATOR_KEYS=" + key,
		"SLICEFN_RATE_LIMIT=50", "SLICEFN_REGION=us-east-1", "SLICEFN_STAGE=dev", "SLICEFN_TAGS=a=b: c",
	}
	output = second.does("deploy")
	require.ElementsMatch(t, want, settingsIn(output))
	require.Contains(t, output, "The shell's STAGE is ignored")
	require.NotContains(t, output, "cdk bootstrap")
	require.NoDirExists(t, filepath.Join(second.dir, "keys"))

	second.does("deploy", "NRF=http://other.example", "RATE_LIMIT=")
	output = second.does("deploy")
	require.Contains(t, settingsIn(output), "SLICEFN_NRF=http://other.example")
	require.NotContains(t, output, "RATE_LIMIT")
	require.Contains(t, second.saved(), "# Ask before you change this.\nNRF: http://other.example # the lab's\n")

	second.isRefused("make destroy STAGE=prod", "destroy")
	require.Regexp(t, `(?s)cdk destroy\nAWS_REGION=us-east-1\n.*SLICEFN_STAGE=dev\n`, second.does("destroy", "STAGE=dev"))
}

func TestOnlyADeployThatSucceedsIsSaved(t *testing.T) {
	t.Parallel()
	c := newClone(t, newAccount(t))
	require.Contains(t, c.does("diff", myNetwork), "cdk diff")
	require.Len(t, testkit.Must(os.ReadDir(c.dir)), 1, "a diff makes no key and no file")
	c.does("deploy", myNetwork)
	before := c.saved()
	c.isRefused("did you mean DOMAIN?", "deploy", "DOMIAN=slices.example.org")
	c.isRefused("is not a name", "deploy", "STAGE=../dev")
	c.isRefused("or a stage that has one: STAGE=dev", "deploy", "STAGE=prod")
	c.isRefused("write keys, tables, domain or stack", "deploy", "REPLACE=yes")
	c.isRefused(`the key "slice" is not known`, "deploy", "NETWORK="+harness.WriteFile(t, "bad.yaml", "slice: {}"))
	c.account.denies.Store(true)
	c.isRefused("cloudformation:GetTemplate", "deploy")
	c.account.denies.Store(false)

	c.shell = []string{"FAIL=yes"}
	output, ok := c.run("deploy", "DATA=destroy")
	require.False(t, ok, output)
	require.Equal(t, before, c.saved())

	c.shell = []string{"CDKFLAGS=--no-execute"}
	c.does("deploy", "DATA=destroy")
	require.Equal(t, before, c.saved())

	c.shell = nil
	c.pulls(before + "MEMORY: &size 256\nBURST_LIMIT: *size\n")
	c.does("deploy", "MEMORY=512")
	require.Subset(t, settingsIn(c.does("deploy")), []string{"SLICEFN_MEMORY=512", "SLICEFN_BURST_LIMIT=256"})
	c.pulls("# Nothing yet.\n")
	c.isRefused("get it back from git", "deploy")
	c.pulls("DOMIAN: slices.example.org\n")
	c.isRefused(`dev.yaml:1: the key "DOMIAN" is not known: did you mean "DOMAIN"?`, "deploy")
}

func TestADeployStopsBeforeItReplacesKeysTablesOrTheDomain(t *testing.T) {
	t.Parallel()
	const table = "network=arn:aws:dynamodb:us-east-1:111111111111:table/restored/stream/2030-01-01T00:00:00.000"
	settings := []string{
		"OPERATOR_KEYS=" + keys().path(keyfile.PublicName), "NRF_KEYS=" + keys().path("nrf.pem"), "TABLES=" + table,
		"DOMAIN=slices.example.org", "CERTIFICATE=arn:aws:acm:us-east-1:111111111111:certificate/1", "TRUST_STORE=s3://trust/core.pem",
	}
	for release, synthesize := range map[string]func(*testing.T) rehearsal.Synthesis{
		"present": func(*testing.T) rehearsal.Synthesis { return rehearsal.Synthesize("guarded", settings...) },
		"first release": func(t *testing.T) rehearsal.Synthesis {
			return rehearsal.SynthesizeReleased(t, harness.FirstRelease, "guarded", settings...)
		},
	} {
		t.Run(release, func(t *testing.T) {
			c := newClone(t, newAccount(t))
			c.account.has(synthesize(t).Assembly(t).Template)
			c.isRefused("add REPLACE=domain,keys,tables", "deploy", myNetwork)
			require.NoDirExists(t, filepath.Join(c.dir, "keys"))
			require.Regexp(t, `(?s)add REPLACE=domain,keys,tables\ncdk diff`, c.does("diff", myNetwork))

			c.does(append([]string{"deploy", myNetwork}, settings...)...)
			for change, want := range map[string]string{
				"KEYS=new":                        "drop the operator's key",
				"AUTHENTICATION=open-to-everyone": "let anyone on the internet",
				"NRF_KEYS=":                       "drop the NRF's key",
				"TABLES=":                         "switch the network table from restored to a new, empty one",
				"TABLES=" + table + ",nsce=arn:aws:dynamodb:us-east-1:1:table/t": "switch the nsce table from its own to t",
				"DOMAIN=other.example.org":                                       "move the API from slices.example.org to other.example.org",
				"TRUST_STORE=":                                                   "turn mutual TLS off",
			} {
				c.isRefused(want, "deploy", change)
			}
			c.isRefused("add REPLACE=keys,tables", "deploy", "TABLES=", "REPLACE=keys")
			c.does("deploy", "TRUST_STORE_VERSION=2")
			c.does("deploy", "KEYS=new", "REPLACE=keys")
			require.FileExists(t, filepath.Join(c.dir, "new", keyfile.PrivateName))
			require.NotContains(t, c.saved(), "REPLACE")

			c.account.has(`{"Resources":{}}`)
			c.isRefused("`make deploy` did not make it", "deploy")
			c.account.stack.Store(&fakeaws.Stack{Status: "ROLLBACK_COMPLETE"})
			c.does("deploy")
		})
	}
}

func TestAStageStaysInItsAccountAndRegion(t *testing.T) {
	t.Parallel()
	c := newClone(t, newAccount(t))
	c.does("deploy", myNetwork)
	c.isRefused("leave its stack in us-east-1, and use eu-west-1", "deploy", "REGION=eu-west-1")
	c.isRefused("add REPLACE=stack", "deploy", "AWS_REGION=eu-west-1")
	c.account.number.Store(7)
	c.isRefused("leave its stack in 000000000000, and use 000000000007", "deploy")
	c.isRefused("not those of the account 000000000000", "destroy")
	c.does("deploy", "REPLACE=stack")
	require.Contains(t, c.saved(), `ACCOUNT: "000000000007"`)
}

func TestEveryCDKCommandGetsTheProfile(t *testing.T) {
	t.Parallel()
	c := newClone(t, newAccount(t))
	profiles := harness.WriteFile(t, "credentials", "[prod]\naws_access_key_id=dummy\naws_secret_access_key=dummy\n")
	c.shell = []string{"CDKFLAGS=--profile prod", "AWS_SHARED_CREDENTIALS_FILE=" + profiles}
	output := c.does("deploy", myNetwork) + c.does("diff") + c.does("destroy")
	want := []string{"bootstrap", "deploy", "diff --method=template", "destroy"}
	require.Equal(t, want, captures(`(?m)^cdk (.*) --profile prod$`, output))
}

func TestMakePassesOnItsCommandLineAndNotTheShell(t *testing.T) {
	t.Parallel()
	c := newClone(t, newAccount(t))
	c.account.bootstrapped.Store(true)
	c.shell = []string{"STAGE=prod", "KEYS=elsewhere"}
	network := harness.WriteFile(t, `it's "mine".yaml`, "{plmns: [001-01], slices: {a: {snssai: 1}}}")
	output, ok := c.start(exec.Command("make", "-C", testkit.Root(), "deploy", "NETWORK="+network,
		"STAGES="+c.dir, "KEYS="+c.dir, "CDKFLAGS=--require-approval never"))
	require.True(t, ok, output)
	require.Contains(t, output, "cdk deploy --require-approval never\n")
	require.Subset(t, settingsIn(output), []string{"SLICEFN_NETWORK=" + network, "SLICEFN_STAGE=dev"})
	require.FileExists(t, filepath.Join(c.dir, "dev.yaml"))
}
