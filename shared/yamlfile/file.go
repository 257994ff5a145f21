// Package yamlfile walks a YAML or JSON file that a person wrote. Scalars keep their text, so that
// 010203 is never a number, and each complaint keeps its line, so that all can be shown at once.
package yamlfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/slicefn/slicefn/shared/lists"
)

// MaxBytes is the size of the largest file that is read.
const MaxBytes = 32 << 20

const (
	maxProblems = 1000
	// Aliases may make a file this many values longer than it has bytes.
	aliasAllowance = 1_000_000
)

// Problem is one thing that is wrong. Message gives the cause, and then the fix.
type Problem struct {
	Line    int
	Path    string
	Message string
}

// Errors is all that is wrong with a file, in the order of its lines.
type Errors struct {
	File     string
	Problems []Problem
}

// Describe prints a problem as compilers do, so that editors can jump to it.
func (p Problem) Describe(file string) string {
	if p.Path == "" {
		return fmt.Sprintf("%s:%d: %s", file, p.Line, p.Message)
	}
	return fmt.Sprintf("%s:%d: %s: %s", file, p.Line, p.Path, p.Message)
}

func (e *Errors) Error() string {
	lines := make([]string, len(e.Problems))
	for i, problem := range e.Problems {
		lines[i] = problem.Describe(e.File)
	}
	return strings.Join(lines, "\n")
}

// File is a parsed file and the problems found in it so far.
type File struct {
	name     string
	root     *yaml.Node
	problems []Problem
	// visits counts down, so that an alias bomb is stopped instead of expanded.
	visits int
}

// Open parses data. What stops it is reported by Err, and the root is then absent.
func Open(name string, data []byte) *File {
	f, documents := OpenAll(name, data)
	if len(documents) > 1 {
		f.report(Problem{Line: documents[1].line, Message: "a second YAML document starts here: remove the --- before it, or keep one document a file"})
	} else if len(documents) == 1 {
		f.root = documents[0].node
	}
	return f
}

// OpenAll is Open for data that may have several documents. It returns the top of each.
func OpenAll(name string, data []byte) (*File, []Node) {
	f := &File{name: name, visits: len(data) + aliasAllowance}
	if len(data) > MaxBytes {
		f.report(Problem{Line: 1, Message: fmt.Sprintf("the file is larger than %d MB: use ranges of TACs in place of lists", MaxBytes>>20)})
		return f, nil
	}
	text := toUTF8(data)
	documents, err := parse(text)
	if err != nil {
		f.report(syntaxProblem(text, err))
	} else if len(documents) == 0 {
		f.report(Problem{Line: 1, Message: "the file is empty: `slicefn init` prints one to start from"})
	}
	return f, lists.Map(documents, func(root *yaml.Node) Node { return Node{file: f, node: root, line: root.Line} })
}

func parse(text []byte) (documents []*yaml.Node, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil {
			return nil, err
		}
		if content := document.Content[0]; content.Tag != nullTag {
			documents = append(documents, content)
		}
	}
}

// Root returns the top of the file.
func (f *File) Root() Node {
	if f.root == nil {
		return Node{file: f}
	}
	return Node{file: f, node: f.root, line: f.root.Line}
}

func (f *File) saturated() bool { return len(f.problems) > maxProblems || f.visits < 0 }

// report keeps one of the problems that an anchor causes wherever it is used.
func (f *File) report(problem Problem) {
	if f.saturated() || slices.ContainsFunc(f.problems, func(p Problem) bool { return p.Line == problem.Line && p.Message == problem.Message }) {
		return
	}
	if len(f.problems) == maxProblems {
		problem = Problem{Line: problem.Line, Message: fmt.Sprintf("there are more than %d errors: fix these, then check again", maxProblems)}
	}
	f.problems = append(f.problems, problem)
}

// Err returns the problems reported so far as *Errors, or nil.
func (f *File) Err() error {
	if len(f.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(f.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return &Errors{File: f.name, Problems: f.problems}
}
