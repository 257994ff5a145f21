package patch_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
)

const document = `{"list":[{"a":1},{"a":2}],"name":"<x>"}`

func apply(body string) (string, error) {
	p, err := patch.Parse(body, "/list")
	if err != nil {
		return "", err
	}
	return p.Apply([]byte(document))
}

func TestOperations(t *testing.T) {
	got, err := apply(
		`[{"op":"test","path":"/name","value":"\u003cx>"},{"op":"add","path":"/-","value":{"a":null}},
		{"op":"replace","path":"/0/a","value":5},
		{"op":"copy","from":"/1","path":"/copy"},{"op":"move","from":"/name","path":"/a~1b"},
		{"op":"remove","path":"/list/1"}]`,
	)
	require.NoError(t, err)
	require.JSONEq(t, `{"list":[{"a":5},{"a":null}],"copy":{"a":2},"a/b":"<x>"}`, got)
}

func TestRefusals(t *testing.T) {
	tooMany := strings.Repeat(`{"op":"test","path":"","value":1},`, patch.MaxOperations+1)
	doubling := strings.Repeat(`{"op":"copy","from":"/list","path":"/list/-"},`, 40)
	for body, want := range map[string]struct {
		status int
		detail string
	}{
		`[]`:                                               {400, "at least one item"},
		`{"op":"remove","path":"/name"}`:                   {400, "must be an array"},
		`[{"op":"merge","path":"/name"}]`:                  {400, "/0/op: \"merge\" is not known"},
		`[{"op":"add","path":"/b"}]`:                       {400, "/0/value: is required"},
		`[{"op":"remove","path":"name"}]`:                  {400, "not a JSON pointer"},
		`[{"op":"move","from":"/list","path":"/list/0"}]`:  {400, "into itself"},
		`[{"op":"remove","path":"/list/-1"}]`:              {400, "does not apply"},
		`[{"op":"replace","path":"/absent","value":1}]`:    {400, "does not apply"},
		`[{"op":"test","path":"/name","value":"y"}]`:       {400, "does not apply"},
		`[` + doubling + `{"op":"remove","path":"/name"}]`: {413, "copies more than"},
		`[` + tooMany + `1]`:                               {413, "more than 10000"},
	} {
		_, err := apply(body)
		var problem *sbi.Problem
		require.ErrorAs(t, err, &problem, "%.80s", body)
		require.Equal(t, want.status, problem.Status, "%.80s", body)
		require.Contains(t, problem.Detail, want.detail)
	}
}

func repeated(item string, n int) string { return strings.Repeat(item+",", n-1) + item }

func applyMany(t *testing.T, document, operations string, n int) (string, error) {
	p, err := patch.Parse("["+repeated(operations, n)+"]", "/x")
	require.NoError(t, err)
	return p.Apply([]byte(document))
}

func TestCostlyPatchesAreRefused(t *testing.T) {
	long := `{"x":[` + repeated("0", 1_000_000) + `]}`
	var members strings.Builder
	for i := range 100_000 {
		fmt.Fprintf(&members, `"m%d":0,`, i)
	}
	for name, c := range map[string]struct {
		document, operations string
		n                    int
	}{
		"inserts":       {long, `{"op":"add","path":"/x/0","value":0}`, 10_000},
		"removals":      {long, `{"op":"remove","path":"/x/+0"}`, 10_000},
		"moves":         {long, `{"op":"move","from":"/x/0","path":"/x/-"}`, 10_000},
		"a wide object": {`{` + members.String() + `"z":0}`, `{"op":"replace","path":"/z","value":1}`, 10_000},
		"wrapping": {long, `{"op":"add","path":"/y","value":{}},{"op":"move","from":"/x","path":"/y/x"},` +
			`{"op":"move","from":"/y","path":"/x"}`, 3000},
	} {
		_, err := applyMany(t, c.document, c.operations, c.n)
		var problem *sbi.Problem
		require.ErrorAs(t, err, &problem, name)
		require.Equal(t, 413, problem.Status, name)
	}
}

func TestEveryEntryOfALargeDocumentCanBePatched(t *testing.T) {
	large := `{"x":[` + repeated(
		`{"tai":{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000001"},"supportedSnssaiList":[{"sst":1}]}`,
		10_000,
	) + `]}`
	for operation, entries := range map[string]int64{
		`{"op":"remove","path":"/0"}`:                                          0,
		`{"op":"copy","from":"/0","path":"/1"}`:                                20_000,
		`{"op":"add","path":"/7/supportedSnssaiList/0","value":{"sst":2}}`:     10_000,
		`{"op":"replace","path":"/7/supportedSnssaiList","value":[{"sst":2}]}`: 10_000,
	} {
		got, err := applyMany(t, large, operation, patch.MaxOperations)
		require.NoError(t, err, operation)
		require.Equal(t, entries, gjson.Get(got, "x.#").Int(), operation)
	}
}

func FuzzPatch(f *testing.F) {
	f.Add(`[{"op":"replace","path":"","value":null},{"op":"add","path":"/a","value":1}]`)
	f.Add(
		`[{"op":"add","path":"/0","value":[null]},{"op":"test","path":"/0","value":[null]},` +
			`{"op":"copy","from":"","path":"/x"}]`,
	)
	f.Fuzz(func(t *testing.T, body string) {
		if got, err := apply(body); err != nil {
			require.ErrorAs(t, err, new(*sbi.Problem))
		} else {
			require.True(t, json.Valid([]byte(got)))
		}
	})
}
