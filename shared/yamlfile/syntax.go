package yamlfile

import (
	"bytes"
	"regexp"
	"sort"
	"strings"
)

var (
	parserPrefix   = regexp.MustCompile(`^yaml: (line \d+: )?`)
	templateAction = regexp.MustCompile(`(?m)^[^#\n"']*\{[{%]`)
	codeFence      = regexp.MustCompile("(?m)^```")
	oddIndentation = regexp.MustCompile(`^ *[\t\x{a0}]`)
)

// syntaxProblem finds the line itself, as the first that brings this error about: the parser names
// the line where the enclosing block began, or the one before, or none.
func syntaxProblem(text []byte, err error) Problem {
	lines := bytes.SplitAfter(text, []byte("\n"))
	index := sort.Search(len(lines)-1, func(i int) bool {
		_, earlier := parse(bytes.Join(lines[:i+1], nil))
		return earlier != nil && earlier.Error() == err.Error()
	})
	cause := parserPrefix.ReplaceAllString(err.Error(), "")
	fix := "check the indentation, quotes, commas and brackets here"
	soFar := bytes.Join(lines[:index+1], nil)
	switch {
	case templateAction.Match(soFar):
		index = bytes.Count(soFar[:templateAction.FindIndex(soFar)[0]], []byte("\n"))
		fix = "this is a template: render it first, as with `helm template RELEASE CHART`"
	case codeFence.Match(soFar):
		fix = "remove the lines of three backticks, which are Markdown's"
	case oddIndentation.Match(lines[index]):
		fix = "indent with plain spaces, not tabs or no-break spaces"
	case bytes.Contains(soFar, []byte(":\u00a0")) || bytes.Contains(lines[index], []byte("\u00a0")):
		fix = "replace each no-break space, which text copied from a web page may have, with a plain one"
	case strings.Contains(cause, "unknown anchor"):
		fix = "define the anchor with & before it is used"
	case strings.Contains(cause, "control characters"):
		fix = "remove the character, and check that this is a text file"
	}
	return Problem{Line: index + 1, Message: "not valid YAML or JSON (" + cause + "): " + fix}
}
