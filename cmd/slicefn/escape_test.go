package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheEscaperPassesOnlyWhatCannotSteer(t *testing.T) {
	for text, want := range map[string]string{
		"a\tb\n":                         "a\tb\n",
		"Köln 港 🏗 \ufffd":                "Köln 港 🏗 \ufffd",
		"\x00\a\r\x1b[2J\x7f":            `\u0000\u0007\u000d\u001b[2J\u007f`,
		"\u0080\u0085\u009b\u009f":       `\u0080\u0085\u009b\u009f`,
		"\u061c\u200e\u202a\u202e\u2069": `\u061c\u200e\u202a\u202e\u2069`,
		"\u2028\u2029":                   `\u2028\u2029`,
		"\x9b2J \xe2\x80.":               `\ufffd2J \ufffd\ufffd.`,
	} {
		// A buffered writer may cut a character anywhere.
		for cut := range len(text) {
			var out strings.Builder
			escaping := &escaper{out: &out}
			for _, part := range []string{text[:cut], text[cut:]} {
				written, err := escaping.Write([]byte(part))
				assert.NoError(t, err)
				assert.Equal(t, len(part), written)
			}
			assert.Equal(t, want, out.String(), "%q, cut at %d", text, cut)
		}
	}
}
