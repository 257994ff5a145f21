package sbi

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
)

// Value is a place in a JSON document, which may hold nothing; null is nothing too. Reading it
// notes what is wrong in the request's faults, with a JSON pointer, and returns a zero value, so a
// decoder is straight-line code that checks for faults once. Members that nobody reads are ignored.
type Value struct {
	doc    *document
	result gjson.Result
	// optional is true at and below a member that may be left out.
	optional bool
}

type document struct {
	faults *Faults
	root   gjson.Result
	// param is the query parameter that held the document, or empty for a body.
	param string
	// escapes is true if the text has a backslash, so that a name may be spelt in another way.
	escapes bool
}

// Body parses the body of a request or an answer.
func (f *Faults) Body(text string) Value {
	doc := &document{faults: f}
	if err := doc.parse(strings.TrimPrefix(text, "\ufeff")); err != nil {
		f.Add(InvalidMsgFormat, "body", err.Error())
	} else if doc.root.Type == gjson.Null {
		f.Add(InvalidMsgFormat, "body", "must not be null")
	}
	return Value{doc: doc, result: doc.root}
}

func (d *document) parse(text string) error {
	err := checkJSON(text)
	if err == nil {
		d.root = gjson.Parse(strings.TrimSpace(text))
		d.escapes = strings.Contains(text, `\`)
	}
	return err
}

// Present reports whether the place holds a value.
func (v Value) Present() bool { return v.result.Type != gjson.Null }

// Failf notes that the value is wrong.
func (v Value) Failf(format string, args ...any) {
	cause := MandatoryIEIncorrect
	if v.optional {
		cause = OptionalIEIncorrect
	}
	v.fail(cause, "", fmt.Sprintf(format, args...))
}

// TooLarge ends the reading with a 413.
func (v Value) TooLarge(format string, args ...any) {
	if v.doc.faults.fatal == nil {
		v.doc.faults.fatal = TooLarge(format, args...)
	}
}

// IsNull tells an explicit null from a member that is left out.
func (v Value) IsNull() bool { return v.result.Raw == "null" }

// Raw returns the value's JSON text; for null, too.
func (v Value) Raw() string { return v.result.Raw }

// Missing notes that a member is left out although its condition holds.
func (v Value) Missing(name, reason string) {
	cause := MandatoryIEMissing
	if v.optional {
		cause = OptionalIEIncorrect
	}
	v.fail(cause, "/"+name, reason)
}

func (v Value) fail(cause Cause, member, reason string) {
	if v.doc.faults.full() {
		return
	}
	pointer := pointerTo(v.doc.root, v.result.Index) + member
	switch {
	case v.doc.param == "" && pointer == "":
		v.doc.faults.Add(InvalidMsgFormat, "body", reason)
	case v.doc.param == "":
		v.doc.faults.Add(cause, pointer, reason)
	default:
		v.doc.faults.Add(incorrectParam(v.optional), "query "+v.doc.param, strings.TrimSpace(pointer+" "+reason))
	}
}

// Object notes a value that is no object, and then treats it as nothing.
func (v Value) Object() Object {
	if v.Present() && !v.result.IsObject() {
		v.Failf("must be an object")
		v.result = gjson.Result{}
	}
	return Object{v}
}

// Object is a JSON object, or nothing.
type Object struct{ Value }

// Get returns a member that may be left out.
func (o Object) Get(name string) Value {
	// In a query the cause follows the parameter, whatever the member.
	return Value{doc: o.doc, result: o.member(name), optional: o.optional || o.doc.param == ""}
}

// member spares the parser its walk over the whole object where the name is nowhere in the text.
// Most members of a 3GPP type are left out.
func (o Object) member(name string) gjson.Result {
	if !o.Present() || (!o.doc.escapes && !strings.Contains(o.result.Raw, name)) {
		return gjson.Result{}
	}
	return o.result.Get(name)
}

// Names returns the names of the members.
func (o Object) Names() (names []string) {
	for name := range o.result.Keys() {
		names = append(names, name.Str)
	}
	return names
}

// Members yields each member, whatever characters its name has.
func (o Object) Members() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		if o.Present() {
			o.result.ForEach(func(name, member gjson.Result) bool {
				return yield(name.Str, Value{doc: o.doc, result: member, optional: o.optional})
			})
		}
	}
}

// NeedIf returns a conditional member, which counts as mandatory while its condition holds.
func (o Object) NeedIf(condition bool, name string) Value {
	if condition {
		return o.Need(name)
	}
	return o.Get(name)
}

// Need returns a member, and notes if an object that is present lacks it.
func (o Object) Need(name string) Value {
	member := Value{doc: o.doc, result: o.member(name), optional: o.optional}
	if o.Present() && !member.Present() {
		o.Missing(name, "is required")
	}
	return member
}

// Text returns a string, and whether there is one.
func (v Value) Text() (string, bool) {
	if v.Present() && v.result.Type != gjson.String {
		v.Failf("must be a string")
	}
	return v.result.Str, v.result.Type == gjson.String
}

// Bool returns a boolean; nothing is false.
func (v Value) Bool() bool {
	if v.Present() && !v.result.IsBool() {
		v.Failf("must be true or false")
	}
	return v.result.Type == gjson.True
}

// Int returns a whole number within the bounds, and whether there is one.
func (v Value) Int(least, most int64) (int64, bool) {
	number := v.result.Num
	whole := v.result.Type == gjson.Number && number == math.Trunc(number)
	if !whole || number < float64(least) || number > float64(most) {
		if v.Present() {
			v.Failf("must be a whole number from %d to %d", least, most)
		}
		return 0, false
	}
	return int64(number), true
}

// Items yields the items of an array that must have at least one.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		count := v.each(yield)
		if count == 0 && v.result.IsArray() {
			v.Failf("must have at least one item")
		}
	}
}

// ItemsOrNone yields the items of an array that may be empty.
func (v Value) ItemsOrNone() iter.Seq[Value] {
	return func(yield func(Value) bool) { v.each(yield) }
}

func (v Value) each(yield func(Value) bool) (count int) {
	if !v.result.IsArray() {
		if v.Present() {
			v.Failf("must be an array")
		}
		return 0
	}
	v.result.ForEach(func(_, result gjson.Result) bool {
		count++
		item := Value{doc: v.doc, result: result, optional: v.optional}
		if !item.Present() {
			item.Failf("must not be null")
			return !v.doc.faults.full()
		}
		return yield(item) && !v.doc.faults.full()
	})
	return count
}

// List reads each item of an array that must have at least one.
func List[T any](array Value, read func(Value) T) (list []T) {
	for item := range array.Items() {
		list = append(list, read(item))
	}
	return list
}

// Parsed reads a string with parse, and returns the zero value if there is none.
func Parsed[T any](v Value, parse func(string) (T, error)) (value T) {
	if text, ok := v.Text(); ok {
		result, err := parse(text)
		if err == nil {
			return result
		}
		v.Failf("%v", err)
	}
	return value
}

// String reads a string; nothing is empty.
func String(v Value) string {
	text, _ := v.Text()
	return text
}

// ListOrNone reads each item of an array that may be empty.
func ListOrNone[T any](array Value, read func(Value) T) (list []T) {
	for item := range array.ItemsOrNone() {
		list = append(list, read(item))
	}
	return list
}

// OneOf reads a string that must be one of the choices.
func OneOf[T ~string](v Value, choices ...T) T {
	return Parsed(v, func(text string) (T, error) {
		if !slices.Contains(choices, T(text)) {
			return "", fmt.Errorf("%s is not known: write one of %q", ident.Quote(text), choices)
		}
		return T(text), nil
	})
}

// OptionalInt returns a whole number within the bounds, or nil.
func (v Value) OptionalInt(least, most int64) *int64 {
	if number, ok := v.Int(least, most); ok {
		return &number
	}
	return nil
}
