package sbi

import (
	"strings"
)

// Query reads a query string. Parameters that nobody asks for are ignored, however malformed.
// Unlike url.ParseQuery it takes raw JSON and semicolons.
type Query struct {
	Faults
	// Choose, if it is set, picks one of the ways to pair the values of a list in the bracket form.
	// Without it, a list that has several is a fault.
	Choose func(ways int) int

	pairs []pair
}

// A pair's value is still escaped.
type pair struct{ name, value string }

// ParseQuery splits a raw query string.
func ParseQuery(raw string) *Query {
	query := &Query{pairs: make([]pair, 0, 8)}
	for field := range strings.SplitSeq(raw, "&") {
		escaped, value, _ := strings.Cut(field, "=")
		if name, ok := unescape(escaped); ok {
			query.pairs = append(query.pairs, pair{name, value})
		}
	}
	return query
}

// Presence says whether a parameter must be there.
type Presence bool

// The two kinds of parameter.
const (
	Mandatory Presence = false
	Optional  Presence = true
)

func incorrectParam(optional bool) Cause {
	if optional {
		return OptionalQueryParamIncorrect
	}
	return MandatoryQueryParamIncorrect
}

// Fail notes that a parameter is wrong.
func (q *Query) Fail(name string, presence Presence, reason string) {
	q.Add(incorrectParam(presence == Optional), "query "+name, reason)
}

// Missing notes that a parameter is needed.
func (q *Query) Missing(name, reason string) {
	q.Add(MandatoryQueryParamMissing, "query "+name, reason)
}

// Has reports whether a parameter is there, plain or in the bracket form.
func (q *Query) Has(name string) bool {
	for _, p := range q.pairs {
		if rest, found := strings.CutPrefix(p.name, name); found && (rest == "" || rest[0] == '[') {
			return true
		}
	}
	return false
}

func (q *Query) unescape(name string, presence Presence, escaped string) (string, bool) {
	text, ok := unescape(escaped)
	if !ok {
		q.Fail(name, presence, "is not percent-encoded correctly: write a % as %25")
	}
	return text, ok
}

// single returns a parameter's one value. found is true for one that is there but wrong, too.
func (q *Query) single(name string, presence Presence) (text string, found, ok bool) {
	for _, p := range q.pairs {
		if p.name != name {
			continue
		}
		value, valid := q.unescape(name, presence, p.value)
		if valid && found && value != text {
			q.Fail(name, presence, "comes twice with different values: send it once")
			valid = false
		}
		if !valid {
			return "", true, false
		}
		text, found = value, true
	}
	return text, found, found
}

// Param reads a simple parameter with parse, and returns the zero value if there is none.
func Param[T any](q *Query, name string, presence Presence, parse func(string) (T, error)) (value T) {
	text, found, ok := q.single(name, presence)
	if !found && presence == Mandatory {
		q.Missing(name, "is required")
	}
	if ok {
		result, err := parse(text)
		if err == nil {
			return result
		}
		q.Fail(name, presence, err.Error())
	}
	return value
}

// JSON reads a parameter that holds JSON, or its bracket form, whose members have the given kinds.
func (q *Query) JSON(name string, presence Presence, kinds Kinds) Value {
	doc := &document{faults: &q.Faults, param: name}
	text, found, ok := q.single(name, presence)
	if !found && q.Has(name) {
		text, ok = q.bracketsAsJSON(name, presence, kinds)
	}
	value := Value{doc: doc, optional: presence == Optional}
	if !ok {
		return value
	}
	if err := doc.parse(text); err != nil {
		q.Fail(name, presence, err.Error())
		return value
	}
	value.result = doc.root
	if !value.Present() && presence == Mandatory {
		q.Fail(name, presence, "must not be null")
	}
	return value
}

// ListParam reads an optional list, given with commas or by repeating the parameter (TS 29.501 5.3.13).
func ListParam[T ~string](q *Query, name string) (list []T) {
	for _, p := range q.pairs {
		if p.name != name {
			continue
		}
		// The items are enumerations, so an escaped comma can only be a separator too.
		text, _ := q.unescape(name, Optional, p.value)
		for item := range strings.SplitSeq(text, ",") {
			list = append(list, T(strings.TrimSpace(item)))
			if item == "" {
				q.Fail(name, Optional, "has an empty item")
			}
		}
	}
	return list
}
