package tests

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func projectFile(path string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), path))))
}

// captures returns the first group of each match.
func captures(pattern, text string) (groups []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}

func codeBlocks(language, page string) []string {
	return captures("(?ms)^```"+language+"\n(.*?)^```$", page)
}

func triggersOf(function catalog.Function) (triggers []string) {
	for _, route := range function.Routes {
		triggers = append(triggers, fmt.Sprintf("`%s`", route))
	}
	for _, stream := range function.Streams {
		triggers = append(triggers, fmt.Sprintf("The stream of table `%s`", stream.Table))
	}
	switch {
	case function.Consumes != "":
		return append(triggers, fmt.Sprintf("The queue `%s`", function.Consumes))
	case function.Every > 0:
		return append(triggers, fmt.Sprintf("Every %.0f seconds", function.Every.Seconds()))
	case function.Name == catalog.NetworkLoader:
		return append(triggers, "A deploy")
	}
	return triggers
}

func TestDocsListTheCatalogsOperations(t *testing.T) {
	want := "| Function | Routes or trigger | Summary |\n|---|---|---|\n"
	for _, function := range catalog.Functions() {
		want += fmt.Sprintf("| `%s` | %s | %s |\n", function.Name, strings.Join(triggersOf(function), "<br>"), function.Summary)
	}
	if !strings.Contains(projectFile("docs/routes.md"), "\n\n"+want+"\n") {
		t.Errorf("the table of operations in docs/routes.md should be:\n%s", want)
	}
}

// shownOutput matches a command's output as a page shows it: … is any text on a line, and a day is any day.
func shownOutput(shown string) *regexp.Regexp {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(shown), "…", ".+")
	day := regexp.MustCompile(`\d{4}-\d\d-\d\d`)
	return regexp.MustCompile("^" + day.ReplaceAllLiteralString(pattern, day.String()) + "$")
}

func TestDocsTakeAVerticalFromNothingToItsBill(t *testing.T) {
	t.Parallel()
	server := harness.FreeAddress()
	page := strings.NewReplacer("127.0.0.1:8531", server, "127.0.0.1:9101", harness.FreeAddress()).Replace(projectFile("docs/verticals.md"))
	replay(t, page, filepath.Dir(harness.WriteFile(t, "network.yaml", codeBlocks("yaml", page)[0])), server)
}

func TestDocsTakeACoreFromItsFileToARefusedUE(t *testing.T) {
	t.Parallel()
	portOf := func(address string) int { return int(netip.MustParseAddrPort(address).Port()) }

	// The import puts the enforcer on the port after the server's.
	server, enforcer := harness.FreeAddress(), harness.FreeAddress()
	for portOf(enforcer) != portOf(server)+1 {
		server, enforcer = enforcer, harness.FreeAddress()
	}

	ports := strings.NewReplacer("8531", fmt.Sprint(portOf(server)), "127.0.0.1:8532", enforcer, "127.0.0.1:9101", harness.FreeAddress())
	page := ports.Replace(projectFile("docs/start-core.md"))
	replay(t, page, filepath.Dir(harness.WriteFile(t, "nssf.yaml", codeBlocks("yaml", page)[0])), server)
}

func TestDocsShowWhatTheOperatorsCommandsPrint(t *testing.T) {
	t.Parallel()
	replay(t, projectFile("README.md")+projectFile("docs/operating.md"), t.TempDir(), harness.Serve(t, netfile.Example).Host())
}

// replay types a page's commands into a shell, and requires the output that the page shows.
func replay(t *testing.T, page, dir, server string) {
	cmd := exec.Command("bash")
	cmd.Dir = dir
	cmd.Env = append(harness.Environment(), "PATH="+filepath.Dir(harness.CLI())+":"+os.Getenv("PATH"), "SLICEFN_URL=http://"+server, "no_proxy=127.0.0.1")
	keyboard := testkit.Must(cmd.StdinPipe())
	shell := harness.Start(t, cmd)

	steps := strings.Split(strings.Join(codeBlocks("console", page), ""), "\n$ ")
	require.Greater(t, len(steps), 1)
	for i, step := range steps {
		command, shown, _ := strings.Cut(strings.TrimPrefix(step, "$ "), "\n")
		start, ended := len(shell.Output.String()), fmt.Sprintf("step %d ended with ", i)
		testkit.Must(fmt.Fprintf(keyboard, "%s\necho %s$?\n", command, ended))
		require.Equal(t, "0", shell.Await(ended+`(\d+)\n`), command)
		printed := func() string {
			return strings.TrimSpace(strings.Replace(shell.Output.String()[start:], ended+"0\n", "", 1))
		}
		want := shownOutput(strings.TrimSpace(shown))
		if strings.HasSuffix(command, "&") {
			assert.Eventually(t, func() bool { return want.MatchString(printed()) }, harness.Patience, 10*time.Millisecond)
		}
		require.Regexp(t, want, printed(), command)
	}
}

func TestDocsExplainEverySettingOfTheStack(t *testing.T) {
	settings := captures("(?s)strings.Fields\\(`(.*?)`", projectFile("infra/internal/stage/settings.go"))
	require.Len(t, settings, 1)
	firstCells := strings.Join(captures(`(?m)^\|([^|]*)\|`, projectFile("docs/deploy.md")), "")
	require.Subset(t, captures("`([A-Z_]+)`", firstCells), strings.Fields(settings[0]))
}

func TestDocsLinkToFilesThatExist(t *testing.T) {
	pages := testkit.Must(filepath.Glob(filepath.Join(testkit.Root(), "docs", "*.md")))
	for _, page := range append(pages, filepath.Join(testkit.Root(), "README.md")) {
		// A target with a colon has a scheme, and so is not relative.
		for _, target := range captures(`\]\(([^\s#:)]+)[\s#)]`, string(testkit.Must(os.ReadFile(page)))) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), target)); err != nil {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), target)
			}
		}
	}
}
