package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
)

// steers reports whether a terminal might obey r, or reorder a line for it. Line feeds and tabs are our own layout:
// printable and JSON quote those of a peer.
func steers(r rune) bool {
	if r < utf8.RuneSelf {
		return unicode.IsControl(r) && r != '\n' && r != '\t'
	}
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// escaper stands before standard output and error, so that no command can forget it. It writes what steers as
// \uXXXX. JSON has such characters only in strings, where the escape means the same.
type escaper struct {
	out io.Writer

	mu sync.Mutex
	// unfinished is the start of a character whose rest comes with the next write.
	unfinished []byte
}

func (e *escaper) Write(data []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	rest := data
	if len(e.unfinished) > 0 {
		rest = slices.Concat(e.unfinished, data)
	}
	escaped := make([]byte, 0, len(rest))
	for utf8.FullRune(rest) {
		r, size := utf8.DecodeRune(rest)
		// A byte that is not UTF-8 may be a control to an 8-bit terminal.
		if steers(r) || (r == utf8.RuneError && size == 1) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = append(escaped, rest[:size]...)
		}
		rest = rest[size:]
	}
	e.unfinished = bytes.Clone(rest)
	if _, err := e.out.Write(escaped); err != nil {
		return 0, err
	}
	return len(data), nil
}

// formatNetwork returns a file that means the same after the escaper: YAML reads escapes only in double quotes.
func formatNetwork(net *network.Network) ([]byte, error) {
	text, err := netfile.Format(net)
	if err != nil || !bytes.ContainsFunc(text, steers) {
		return text, err
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, err
	}
	quoteSteering(&document)
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err = errors.Join(encoder.Encode(&document), encoder.Close())
	return out.Bytes(), err
}

func quoteSteering(node *yaml.Node) {
	if strings.ContainsFunc(node.Value, steers) {
		node.Style = yaml.DoubleQuotedStyle
	}
	for _, child := range node.Content {
		quoteSteering(child)
	}
}
