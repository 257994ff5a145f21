package importer_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/testkit"
)

var samples = []string{"free5gc", "open5gs", "open5gs-v2.6"}

func read(name string) []byte { return testkit.Must(os.ReadFile("testdata/" + name)) }

func TestSamples(t *testing.T) {
	for _, name := range samples {
		t.Run(name, func(t *testing.T) {
			result, err := importer.Import(name, read(name+".yaml"), ident.PLMN{})
			require.NoError(t, err)
			got := fmt.Sprintf("# %s at %s, NRF %s, SCP %s\n", result.Core, result.Listen, result.NRF, result.SCP)
			for _, note := range result.Notes {
				got += "# " + note.Describe("line") + "\n"
			}
			got += string(testkit.Must(netfile.Format(result.Network)))
			require.Equal(t, strings.ReplaceAll(string(read(name+".want.yaml")), "\r\n", "\n"), got)
		})
	}
}

func TestFilesThatCannotBeImported(t *testing.T) {
	for text, want := range map[string]string{
		testkit.Example:                "is neither free5GC's",
		"a: [":                         "not valid YAML",
		"nssf: {sbi: {client: {}}}":    "has no slice",
		"configuration: {nssfName: x}": "give yours with --plmn",
	} {
		_, err := importer.Import("f", []byte(text), ident.PLMN{})
		require.ErrorContains(t, err, want)
	}
}

// Whatever is imported must pass validate, and mean the same afterwards.
func FuzzImport(f *testing.F) {
	for _, name := range samples {
		f.Add(read(name + ".yaml"))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if result, err := importer.Import("f", data, ident.PLMN{}); err == nil {
			parsed, err := netfile.Parse("imported", testkit.Must(netfile.Format(result.Network)))
			require.NoError(t, err)
			require.Equal(t, result.Network, parsed)
		}
	})
}
