// Package patch applies JSON Patch (RFC 6902) within limits.
package patch

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/jsontext"
	"github.com/slicefn/slicefn/shared/sbi"
)

// MaxOperations is the length of the longest patch.
const MaxOperations = 10_000

// Patch is a checked list of operations.
type Patch struct{ operations []operation }

// Read reads a request's patch. A path that starts with an array index gets arrayAt put before it.
func Read(w http.ResponseWriter, r *http.Request, arrayAt string) (Patch, error) {
	body, err := sbi.ReadBody(w, r, sbi.JSONPatch)
	if err != nil {
		return Patch{}, err
	}
	return Parse(body, arrayAt)
}

// Parse is Read for a body.
func Parse(body, arrayAt string) (p Patch, err error) {
	var faults sbi.Faults
	for item := range faults.Body(body).Items() {
		if len(p.operations) == MaxOperations {
			item.TooLarge("the patch has more than %d operations: replace the resource instead", MaxOperations)
		}
		p.operations = append(p.operations, readOperation(item.Object(), arrayAt))
	}
	return p, faults.Err()
}

func readOperation(object sbi.Object, arrayAt string) operation {
	pointer := func(text string) (string, error) { return parsePointer(text, arrayAt) }
	name, given := object.Need("op").Text()
	op := operation{kind: kind(name), path: sbi.Parsed(object.Need("path"), pointer)}
	switch op.kind {
	case opAdd, opReplace, opTest:
		op.value = compact(object.Get("value").Raw())
		if op.value == "" {
			object.Missing("value", "is required for "+name)
		}
	case opMove, opCopy:
		op.from = sbi.Parsed(object.Need("from"), pointer)
		if op.kind == opMove && strings.HasPrefix(op.path, op.from+"/") {
			object.Get("from").Failf("cannot be moved into itself")
		}
	case opRemove:
	default:
		if given {
			object.Need("op").Failf(
				"%s is not known: write add, remove, replace, move, copy or test", ident.Quote(name))
		}
	}
	return op
}

func parsePointer(text, arrayAt string) (string, error) {
	if text == "" {
		return "", nil
	}
	if text[0] != '/' || strings.Count(text, "/") > sbi.MaxNesting {
		return "", fmt.Errorf("%s is not a JSON pointer: start it with a slash, and nest at most %d deep",
			ident.Quote(text), sbi.MaxNesting)
	}
	first, _, _ := strings.Cut(text[1:], "/")
	if first == "-" || (first != "" && strings.Trim(first, "0123456789") == "") {
		return arrayAt + text, nil
	}
	return text, nil
}

// Apply returns the patched document, which the caller must check.
func (p Patch) Apply(document []byte) (result string, err error) {
	root, err := p.patched(context.Background(), string(document))
	if err != nil {
		return "", err
	}
	return root.join(root.size()), nil
}

// Stream is Apply for a large document. It waits for the request's turn to hold what the patch
// adds, and yields the result in pieces.
func (p Patch) Stream(ctx context.Context, document string) (iter.Seq[string], error) {
	root, err := p.patched(ctx, document)
	if err != nil {
		return nil, err
	}
	return root.pieces, nil
}

func (p Patch) patched(ctx context.Context, document string) (*node, error) {
	if !gjson.Valid(document) {
		return nil, notApplicable("the document is not JSON")
	}
	document = compact(document)
	cost := p.costOn(document)
	if !cost.bearable() {
		return nil, tooMuchWork()
	}
	t := tree{root: &node{text: document}, mayCopy: min(cost.room(), sbi.MaxInflatedBytes)}
	if err := inflight.Need(ctx, p.largestResult(cost.bytes, t.mayCopy)); err != nil {
		return nil, err
	}
	for i, op := range p.operations {
		err := t.apply(op)
		if errors.As(err, new(*sbi.Problem)) {
			return nil, err
		}
		if err != nil {
			return nil, notApplicable(fmt.Sprintf("operation %d, %s %s: %v", i, op.kind, ident.Quote(op.path), err))
		}
	}
	if t.root.size() > sbi.MaxInflatedBytes {
		return nil, sbi.TooLarge("the patch grows the document past %d MB", sbi.MaxInflatedBytes>>20)
	}
	return t.root, nil
}

// largestResult takes each copy to double the document.
func (p Patch) largestResult(bytes, mayCopy int) int {
	most := bytes + mayCopy
	for _, op := range p.operations {
		if op.kind == opCopy {
			bytes = min(2*bytes, most)
		}
	}
	return bytes
}

// compact drops the white space of valid JSON, which would count against the limits. It copies
// nothing if there is none.
func compact(text string) string {
	var dense strings.Builder
	for piece := range jsontext.Dense(text) {
		if len(piece) == len(text) {
			return text
		}
		dense.WriteString(piece)
	}
	return dense.String()
}

func notApplicable(reason string) error {
	return sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect,
		"the patch does not apply, and nothing was changed: %s", reason).About("body")
}
