package sbi

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// MaxNesting is the deepest JSON that is read.
const MaxNesting = 32

// checkJSON measures depth first, because the validator recurses.
func checkJSON(text string) error {
	if tooDeep(text) {
		return fmt.Errorf("the JSON nests deeper than %d levels", MaxNesting)
	}
	if !utf8.ValidString(text) {
		return errors.New("the JSON is not in UTF-8")
	}
	if gjson.Valid(text) {
		return nil
	}
	var syntax *json.SyntaxError
	if errors.As(json.Unmarshal([]byte(text), new(json.RawMessage)), &syntax) {
		return fmt.Errorf("not valid JSON: %w at byte %d", syntax, syntax.Offset)
	}
	return errors.New("not valid JSON")
}

func tooDeep(text string) bool {
	if strings.Count(text, "{")+strings.Count(text, "[") <= MaxNesting {
		return false
	}
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '{' || c == '[':
			depth++
			if depth > MaxNesting {
				return true
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return false
}

// pointerTo finds the value that starts at offset. Values carry no path, so only a fault pays for one.
func pointerTo(root gjson.Result, offset int) string {
	var pointer strings.Builder
	for current := root; current.Index != offset; {
		token, child, found := childAt(current, offset)
		if !found {
			break
		}
		pointer.WriteString("/" + token)
		current = child
	}
	return pointer.String()
}

// childAt returns the member or item whose text has the offset, and its name or index.
func childAt(parent gjson.Result, offset int) (token string, child gjson.Result, found bool) {
	index := -1
	parent.ForEach(func(name, value gjson.Result) bool {
		index++
		token, child = name.Str, value
		found = value.Index <= offset && offset < value.Index+len(value.Raw)
		return !found
	})
	if parent.IsArray() {
		token = strconv.Itoa(index)
	}
	return token, child, found
}
