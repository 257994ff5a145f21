package importer

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/textfile"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// A List of ConfigMaps has the deepest file that we look for.
const maxSearchDepth = 10

const noBreakSpace = "\u00a0"

// input is all that was given, and what was found in it.
type input struct {
	name    string
	file    *yamlfile.File
	configs []config
	// unreadable holds the parts that may be an NSSF's file, and are not YAML as they stand.
	unreadable []yamlfile.Problem
	// noBreakLine is the first that had a no-break space, or 0.
	noBreakLine int
	// oaiHosts is the top of OAI's config.yaml, which has the addresses that its slice file lacks.
	oaiHosts yamlfile.Node
	// sdCorePort is the NSSF's in the values of SD-Core's chart.
	sdCorePort yamlfile.Node
	// plmnLists holds the lists of PLMNs of the core's other NFs.
	plmnLists []yamlfile.Node
}

// config is one NSSF's.
type config struct {
	core string
	node yamlfile.Node
	read func(*builder, yamlfile.Node)
	// unreadable holds those of the input's that lie within it.
	unreadable []yamlfile.Problem
}

var (
	// Open5GS's files in its source tree have build variables, such as @localstatedir@, which YAML reserves.
	buildVariable = regexp.MustCompile(`(?m)(: +)@(\w+)@`)
	ofAnNSSF      = regexp.MustCompile(`nsiList|nsiInfoList|supportedNssaiInPlmnList|(?m)^\s*nssf:`)
	ofACore       = regexp.MustCompile(`plmn_id|slice_config_path`)
)

func withoutBuildVariables(text []byte) []byte {
	return buildVariable.ReplaceAll(text, []byte("$1$$$2"))
}

func search(name string, data []byte) *input {
	text := withoutBuildVariables(textfile.Clean(data))
	in := &input{name: name}
	// Text from a web page has these. With them it may be valid YAML that means another thing than it shows.
	if before, _, found := bytes.Cut(text, []byte(noBreakSpace)); found {
		in.noBreakLine = 1 + bytes.Count(before, []byte("\n"))
		text = bytes.ReplaceAll(text, []byte(noBreakSpace), []byte(" "))
	}
	var documents []yamlfile.Node
	in.file, documents = yamlfile.OpenAll(name, text)
	for _, document := range documents {
		// A network file may well have a slice or a vertical that is named nssf.
		if !document.Peek("plmns").Present() && !document.Peek("slices").Present() {
			in.visit(document, 0, true)
		}
	}
	return in
}

func (in *input) note(line int, message string) {
	in.unreadable = append(in.unreadable, yamlfile.Problem{Line: line, Message: message})
}

// visit takes whole to be true for the top of a file, which may be within another.
func (in *input) visit(node yamlfile.Node, depth int, whole bool) {
	if depth > maxSearchDepth {
		return
	}
	// An action of a template, where a value should be, is valid YAML: a mapping whose key is a mapping.
	if node.KeyedByMapping() {
		in.note(node.Line(), "this is a template: render it first, as in "+renderIt)
	}
	before := len(in.unreadable)
	in.visitMembers(node, depth)
	if found, isConfig := recognize(node, depth == 0); isConfig {
		found.unreadable = in.unreadable[before:]
		in.configs = append(in.configs, found)
	}
	if whole && node.Peek("nfs", "nssf").IsMapping() {
		in.oaiHosts = node
	}
	if nssf := node.Peek("nssf"); nssf.Peek("cfgFiles").Present() {
		in.sdCorePort = nssf.Peek("sbi", "port")
	}
}

func (in *input) visitMembers(node yamlfile.Node, depth int) {
	for key, member := range node.Members() {
		switch {
		case key == "metadata": // kubectl keeps an older copy of the object in an annotation
		case key == "config" && node.Peek("customOpen5gsConfig", "nssf").IsMapping(): // the chart then ignores it
		case slices.Contains([]string{"serving", "plmn_support", "servingList", "plmnList"}, key):
			in.plmnLists = append(in.plmnLists, member)
		case strings.Contains(member.Raw(), "\n"):
			in.visitText(member, depth+1)
		default:
			in.visit(member, depth+1, false)
		}
	}
}

func (in *input) visitText(node yamlfile.Node, depth int) {
	text := node.Raw()
	if !ofAnNSSF.MatchString(text) && !ofACore.MatchString(text) {
		return
	}
	documents, problem := node.Inner(string(withoutBuildVariables([]byte(text))))
	if problem != nil && ofAnNSSF.MatchString(text) {
		in.note(problem.Line, fmt.Sprintf("the text that starts at line %d is %s", node.Line(), problem.Message))
	}
	for _, document := range documents {
		in.visit(document, depth, true)
	}
}

func hasAny(node yamlfile.Node, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return node.Peek(key).Present() })
}

func recognize(node yamlfile.Node, outermost bool) (config, bool) {
	configuration, nssf := node.Peek("configuration"), node.Peek("nssf")
	hasInstances := nssf.Peek("nsi").Present() || nssf.Peek("sbi", "client", "nsi").Present()
	switch {
	case hasAny(configuration, "nsiInfoList", "taInfoList"):
		return config{core: OAI, node: node, read: (*builder).oai}, true
	case hasAny(configuration, "nssfName", "nsiList", "supportedNssaiInPlmnList", "taList"):
		return config{core: Free5GC, node: node, read: (*builder).free5GC}, true
	case hasInstances || (outermost && nssf.Peek("sbi").Present()):
		return config{core: Open5GS, node: node, read: (*builder).open5GS}, true
	}
	return recognizeValues(node)
}

// recognizeValues knows Gradiant's charts of the two NSSFs, which keep their settings under config.
func recognizeValues(node yamlfile.Node) (config, bool) {
	settings := node.Peek("config")
	switch {
	case !settings.Peek("nsiList").IsList() || node.Peek("customOpen5gsConfig", "nssf").IsMapping():
		return config{}, false
	case hasAny(settings, "nssfName", "supportedPlmnList") || first(settings.Peek("nsiList")).Peek("snssai").Present():
		return config{core: Free5GC, node: node, read: (*builder).free5GCValues}, true
	}
	return config{core: Open5GS, node: node, read: (*builder).open5GSValues}, true
}

const renderIt = "`helm template RELEASE CHART -f VALUES | slicefn import -`"

func (in *input) choose(line int) (config, error) {
	starts := lists.Map(in.configs, func(c config) int { return c.node.Line() })
	at := slices.Index(starts, line)
	if line == 0 && len(starts) == 1 {
		at = 0
	}
	switch {
	case at >= 0 && len(in.configs[at].unreadable) > 0:
		return config{}, errors.New(in.configs[at].unreadable[0].Describe(in.name))
	case at >= 0:
		return in.configs[at], nil
	case len(in.configs) > 0:
		return config{}, fmt.Errorf("%s has an NSSF's configuration at each of the lines %v: choose one with --line",
			in.name, starts)
	case len(in.unreadable) > 0:
		return config{}, errors.New(in.unreadable[0].Describe(in.name))
	case in.file.Err() != nil:
		return config{}, in.file.Err()
	case in.oaiHosts.Present():
		return config{}, fmt.Errorf("%s has OAI's addresses, and its slices are in nssf_slice_config.yaml: "+
			"give both, as in `(cat config.yaml; echo ---; cat nssf_slice_config.yaml) | slicefn import -`", in.name)
	}
	return config{}, fmt.Errorf("%s is neither free5GC's nssfcfg.yaml, Open5GS's nssf.yaml nor OAI's "+
		"nssf_slice_config.yaml, and holds none of them. If it is a chart's values, the rest is in the chart: use %s",
		in.name, renderIt)
}
