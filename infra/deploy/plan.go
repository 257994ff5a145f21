package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/network/netfile"
)

// plan is one run's view of a stage.
type plan struct {
	stage      string
	stageGiven bool
	// path is that of the stage's file.
	path string
	// given is the command line's settings, in which an empty one means its default.
	given stage.Settings
	// saved is what the file has.
	saved stage.Settings
	// settings is what CDK gets, and what is saved.
	settings stage.Settings

	// These hold for one run, and are never saved.
	force   string
	replace []string
}

func knownNames() []string { return append(stage.Saved(), "STAGE", "STAGES", "FORCE", "REPLACE") }

func newPlan(args []string) (*plan, error) {
	given, err := parseArguments(args)
	if err != nil {
		return nil, err
	}
	noteStrayVariables(given)
	p := &plan{stage: cmp.Or(given["STAGE"], "dev"), force: given["FORCE"], replace: stage.Words(given["REPLACE"])}
	p.stageGiven = given["STAGE"] != ""
	if err := stage.CheckName(p.stage); err != nil {
		return nil, err
	}
	for _, kind := range p.replace {
		if !slices.Contains([]string{keysKind, tablesKind, domainKind, stackKind}, kind) {
			return nil, fmt.Errorf("REPLACE=%s: write keys, tables, domain or stack, or several with commas", kind)
		}
	}
	p.path = filepath.Join(cmp.Or(given["STAGES"], filepath.Join("infra", "stages")), p.stage+".yaml")
	p.given = stage.Settings{}
	for _, name := range stage.Saved() {
		if text, isGiven := given[name]; isGiven {
			p.given[name] = text
		}
	}
	return p, nil
}

var forOthers = regexp.MustCompile(`^(AWS_|CDK|GO|JSII_|SLICEFN_|(DIST|VERSION|PLATFORMS|TESTFLAGS)$)`)

// parseArguments gets all of make's command line, so it refuses only a name that looks like a misspelt setting.
func parseArguments(args []string) (stage.Settings, error) {
	given := stage.Settings{}
	for _, arg := range args {
		name, text, _ := strings.Cut(arg, "=")
		if name == "AWS_REGION" {
			name = "REGION"
		}
		if slices.Contains(knownNames(), name) {
			given[name] = strings.TrimSpace(text)
			continue
		}
		for _, known := range knownNames() {
			if levenshtein.ComputeDistance(strings.ToUpper(name), known) <= 1+len(known)/6 {
				return nil, fmt.Errorf("%s is not a setting: did you mean %s?", name, known)
			}
		}
		if !forOthers.MatchString(name) {
			fmt.Printf("%s is not a setting, and is ignored.\n", name)
		}
	}
	return given, nil
}

func noteStrayVariables(given stage.Settings) {
	for _, name := range knownNames() {
		_, isGiven := given[name]
		if !isGiven && os.Getenv(name) != "" {
			fmt.Printf("The shell's %s is ignored. To make it a setting, write %[1]s=... after `make`.\n", name)
		}
	}
}

func (p *plan) stackName() string { return "slicefn-" + p.stage }

// load lays the command line over the stage's file.
func (p *plan) load() (err error) {
	p.saved, err = stage.Load(p.path)
	if err != nil {
		return err
	}
	p.settings = maps.Clone(p.saved)
	for name, text := range p.given {
		p.settings.Set(name, text)
	}
	p.settings.Set("NETWORK", withinCheckout(p.settings["NETWORK"]))
	return p.readKeys()
}

// withinCheckout makes a path one that holds in another clone too, if it can.
func withinCheckout(path string) string {
	checkout, err := os.Getwd()
	if err != nil {
		return path
	}
	relative, err := filepath.Rel(checkout, path)
	if err != nil || !filepath.IsLocal(relative) {
		return path
	}
	return relative
}

func (p *plan) checkNetwork() error {
	path := p.settings["NETWORK"]
	if path == "" {
		return errors.New("name a network file: make deploy NETWORK=network.yaml " +
			"(`go run ./cmd/slicefn init` prints one)" + p.otherStages())
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("NETWORK: %w", err)
	}
	_, err = netfile.Parse(path, data)
	return err
}

func (p *plan) otherStages() string {
	entries, _ := os.ReadDir(filepath.Dir(p.path)) // with no folder there are none
	var names []string
	for _, entry := range entries {
		if name, isStage := strings.CutSuffix(entry.Name(), ".yaml"); isStage && name != p.stage {
			names = append(names, "STAGE="+name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return ", or a stage that has one: " + strings.Join(names, " or ")
}

func (p *plan) save() error {
	changed, err := stage.Save(p.path, p.settings)
	if err != nil {
		return fmt.Errorf("the stack is deployed, but its settings are not saved: %w", err)
	}
	if !changed {
		return nil
	}
	fmt.Printf("Saved the settings and public keys in %s. Commit it, with %s.\n", p.path, p.settings["NETWORK"])
	if !filepath.IsLocal(p.settings["NETWORK"]) {
		fmt.Println("That network file is outside this checkout, so another clone will need NETWORK again.")
	}
	return nil
}
