package yamlfile

import (
	"bytes"
	"encoding/json"
	"regexp"

	"github.com/slicefn/slicefn/shared/textfile"
)

// toUTF8 leaves U+FFFD for what is not text, which is harmless in a comment and reported in a value.
func toUTF8(data []byte) []byte {
	data = textfile.Clean(data)
	if json.Valid(data) {
		return jsonAsYAML(data)
	}
	return blankLine.ReplaceAll(data, []byte("$1$2"))
}

// YAML refuses a tab at the start of a line even when nothing but a comment follows.
// The spaces before it stay, since in a block of text they are its indentation.
var blankLine = regexp.MustCompile(`(?m)^( *)[\t\x{a0}][ \t\x{a0}]*(#|$)`)

var jsonEscape = regexp.MustCompile(`\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\.`)

// jsonAsYAML removes the JSON that the YAML parser refuses: tabs, and escaped slashes and surrogate pairs.
func jsonAsYAML(data []byte) []byte {
	return jsonEscape.ReplaceAllFunc(bytes.ReplaceAll(data, []byte("\t"), []byte(" ")), func(escape []byte) []byte {
		var character string
		if (len(escape) == 2 && escape[1] != '/') || json.Unmarshal([]byte(`"`+string(escape)+`"`), &character) != nil {
			return escape
		}
		return []byte(character)
	})
}
