package patch_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	jsonpatch "github.com/evanphx/json-patch/v5"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
)

func TestPatchesAgreeWithAnotherImplementation(t *testing.T) {
	const document = `{"a": [1, {"b":"x y", "c":[]}, [2]], "b":{"a/b":true,"m~n":{}}, "c":"\u0041"}`
	pointers := strings.Fields(`/a /a/0 /a/1 /a/2 /a/3 /a/4 /a/- /a/1/b /a/1/c /a/1/c/0 /a/2/0 /a/x
		/b /b/a~1b /b/m~0n /b/m~0n/a /b/0 /c /c/0 /d /d/a`)
	values := []string{
		`1`, `2`, `"A"`, `"x y"`, `true`, `[]`, `[ 2 ]`, `{}`, `{"c":[],"b":"x y"}`, `{"b":"x y","d":[]}`,
	}
	kinds := strings.Fields("add remove replace move copy test")
	random := rand.New(rand.NewPCG(6902, 0))
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	applied := 0
	for range 20_000 {
		operations := make([]string, 1+random.IntN(3))
		for i := range operations {
			operations[i] = fmt.Sprintf(`{"op":%q,"path":%q,"from":%q,"value":%s}`,
				pick(kinds), pick(pointers), pick(pointers), pick(values))
		}
		body := "[" + strings.Join(operations, ",") + "]"
		ours, err := patch.Parse(body, "")
		if err != nil {
			require.ErrorContains(t, err, "into itself")
			continue
		}
		theirs, err := jsonpatch.DecodePatch([]byte(body))
		require.NoError(t, err)
		want, wantErr := theirs.ApplyWithOptions([]byte(document), &jsonpatch.ApplyOptions{})
		got, err := ours.Apply([]byte(document))
		require.Equal(t, wantErr == nil, err == nil, "%s: %v, %v", body, wantErr, err)
		if err == nil {
			applied++
			require.JSONEq(t, string(want), got, body)
		}
	}
	require.Greater(t, applied, 2000)
}

func TestAPatchOpensOnlySoManyValues(t *testing.T) {
	_, err := applyMany(t, `{"x":[`+repeated("0", 1<<20)+`]}`, `{"op":"remove","path":"/0"}`, 1)
	var problem *sbi.Problem
	require.ErrorAs(t, err, &problem)
	require.Equal(t, 413, problem.Status)
}
