package jsontext_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/jsontext"
)

func TestDenseKeepsOnlyTheSpaceInStrings(t *testing.T) {
	for text, want := range map[string]string{
		`[1,2]`:                 `[1,2]`,
		" {\n\t\"a b\" : 1 }\r": `{"a b":1}`,
		`["\" ", "\\", " "]`:    `["\" ","\\"," "]`,
	} {
		require.Equal(t, want, strings.Join(slices.Collect(jsontext.Dense(text)), ""))
	}
}
