package netfile_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/testkit"
)

func parse(t *testing.T, text string) *network.Network {
	t.Helper()
	net, err := netfile.Parse("net.yaml", []byte(text))
	require.NoError(t, err)
	return net
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	want := parse(t, testkit.Example)
	crlf := strings.ReplaceAll(testkit.Example, "\n", "\r\n")
	as := func(e encoding.Encoding) string { return testkit.Must(e.NewEncoder().String(crlf)) }
	tabbed := string(testkit.Must(json.MarshalIndent(want, "", "\t")))
	for name, text := range map[string]string{
		"BOM":                    "\ufeff" + testkit.Example,
		"CRLF":                   crlf,
		"CR":                     strings.ReplaceAll(testkit.Example, "\n", "\r"),
		"UTF-16 LE":              as(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 BE":              as(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 with no BOM":     as(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":                 as(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Latin-1 in a comment":   "# K\xf6ln\n" + testkit.Example,
		"tabs on blank lines":    strings.ReplaceAll(testkit.Example, "\n\n", "\n\t\n\t# note\n"),
		"document markers":       "---\n" + testkit.Example + "\n---\n",
		"upper-case hex":         strings.NewReplacer("00c4a0", "00C4A0", "10f", "10F", "ca-3f", "CA-3F", "0000aa", "0000AA", "0b7a6e", "0B7A6E").Replace(testkit.Example),
		"no quotes":              strings.NewReplacer(`"000001"`, "000001", `"000002"`, "000002", `"1"`, "1").Replace(testkit.Example),
		"JSON":                   string(testkit.Must(json.Marshal(want))),
		"JSON with tabs and BOM": "\ufeff" + tabbed,
		"JSON with \\/":          strings.ReplaceAll(tabbed, "/", `\/`),
	} {
		t.Run(name, func(t *testing.T) { require.Equal(t, want, parse(t, text)) })
	}
}

func TestTheStoredFormIsTheSameNetwork(t *testing.T) {
	want, got := parse(t, testkit.Example), &network.Network{}
	require.NoError(t, json.Unmarshal(testkit.Must(json.Marshal(want)), got))
	require.Equal(t, want, got)
}

func TestValuesKeepTheirTextAndAnchorsMerge(t *testing.T) {
	got := parse(t, `
plmns: [001-01]
areas:
  2024: {tacs: &tacs [010203, 1e0000, 0b0001, 000001]}
  no: {tacs: *tacs}
slices:
  a: &base {snssai: 0, areas: [2024], instances: [{id: 010, weight: 010, nrf: {discovery: "http://n/nnrf-disc/v1", oauth2Required: yes}}]}
  b: {<<: *base, snssai: 1-1e0000, areas: [no], alternative: null}
`)
	tacs := `{"plmn":"001-01","tacs":["010203","1e0000","0b0001","000001"]}`
	instances := `"instances":[{"id":"010","weight":10,"nrf":{"discovery":"http://n/nnrf-disc/v1","accessToken":"http://n/oauth2/token","oauth2Required":true}}]`
	require.JSONEq(t, `{"plmns":["001-01"],"wire":"compatible","areas":{"2024":`+tacs+`,"no":`+tacs+`},"slices":{
		"a":{"snssai":"0","areas":["2024"],`+instances+`},"b":{"snssai":"1-1e0000","areas":["no"],`+instances+`}}}`, string(testkit.Must(json.Marshal(got))))
}

func TestJSONEscapesInNames(t *testing.T) {
	got := parse(t, `{"plmns":["001-01"],"slices":{"a":{"snssai":1}},"areas":{"k\u00f6ln \ud83d\ude80 \\/":{}}}`)
	require.Equal(t, []network.AreaName{`köln 🚀 \/`}, lists.SortedKeys(got.Areas))
}

func TestEachMistakeIsNamedOnceWithItsLineAndFix(t *testing.T) {
	one, two := testkit.NF(1).String(), testkit.NF(2).String()
	for _, c := range []struct{ old, replacement, want string }{
		{"    alternative: video ", "    alternativ: video ", `slices.cranes: the key "alternativ" is not known: did you mean "alternative"?`},
		{"snssai: 1-010203", "snsai: 1-010203", `did you mean "snssai"?`},
		{"    dailyQuota:", "    colour:", `use one of "dailyQuota", "pools"`},
		{"    alternative: video ", "    snssai: 3 ", `the key "snssai" is also on line 31`},
		{"2-0000bb: cranes", "1-0000AA: cranes", "this key is 1-0000aa again"},
		{"snssai: 1-010203", "snssai: 1-10", "000010 if 10 is hex, 00000a if it is decimal"},
		{"snssai: 1-010203", "snssai: 1-ffffff", `1 is already the S-NSSAI of slice "broadband"`},
		{"snssai: 1-010203", "snssai: {sst: 1}", "write a single value"},
		{"snssai: 1-010203", "snssai:", "snssai is required: add it"},
		{"areas: [city, harbour]\n", "areas: [city, harbor]\n", `no area is named "harbor": define it under areas, or did you mean "harbour"?`},
		{"areas: [city, harbour]\n", "areas: []\n", "leave areas out for everywhere"},
		{"areas: [city, harbour]\n", "areas:\n", "leave areas out for everywhere"},
		{"areas: [city, harbour]\n", "areas: city\n", "write a list"},
		{"alternative: video ", "alternative: cranes ", "cannot replace itself"},
		{"slice: cranes", "slice: crane", `no slice is named "crane"`},
		{"1-0000aa: video", "1-0000aa:", "name the slice that it maps to"},
		{"plmn: 001-01", "plmn: 001-001", "PLMN 001-001 is not served"},
		{"  999-70:", "  001-01:", "its UEs do not roam"},
		{"001-01-ca-3f9:", "001-01-ca-400:", "000 to 3ff"},
		{"000100-00010f", "00010f-000100", "runs backwards"},
		{`"000002"`, "2", "write 4 or 6 hex digits"},
		{"id: video-2", "id: video-1", "two instances"},
		{"id: video-2", "id: broadband-1", "with a different NRF"},
		{"weight: 3", "weight: 0", "a whole number from 1 to"},
		{"http://127.0.0.11:8000", "127.0.0.11:8000", "not an HTTP URL"},
		{"http://127.0.0.11:8000", "http://nrf:8000/nnrf-nfm/v1", "more than an API root: write http://nrf:8000"},
		{"http://127.0.0.11:8000", "http://me:secret@nrf", "no place for secrets"},
		{"    nsags:\n", "    nsags:\n      - {id: 1}\n      - {id: 2}\n", "3 NSAGs in TA 001-01-000100"},
		{"maxUes: 100", "maxUes: -1", "from 0 to"},
		{"deactivateAt: 60", "deactivateAt: 90", "write 80 or less"},
		{"maxPdus: 200", "perPartner: {310-410: {maxUes: 1}}", "PLMN 310-410 is no partner"},
		{"access: [3GPP_ACCESS, NON_3GPP_ACCESS]", "perAccess: {WLAN: {maxUes: 1}}", `"WLAN" is not known`},
		{"wire: compatible", "nsacf: {id: " + one + ", primary: {id: " + one + ", url: 'http://p'}}", "the NSACF's own id"},
		{"wire: compatible", "nsacf: {id: " + one + ", reserve: 5, primary: {id: " + two + ", url: 'http://p'}}", "reserve is for a primary"},
		{"lat: 53.54", "lat: NaN", "from -90 to 90"},
		{"- shape: POINT_UNCERTAINTY_CIRCLE", "- shape: POINT_UNCERTAINTY_CIRCL", `did you mean "POINT_UNCERTAINTY_CIRCLE"?`},
		{"reveal: [SNSSAI,", "reveal: [snssai,", `did you mean "SNSSAI"?`},
		{"wire: compatible", "wire: loose", `use one of "compatible", "strict"`},
		{"dnn: cranes", "dnn: kr\xe4ne", "save the file as UTF-8"},
		{"plmns:", "```yaml\nplmns:", "Markdown"},
		{"plmns:", "{{ if .Values.on }}\nplmns:", "this is a template"},
		{"    snssai: 1-010203", "\tsnssai: 1-010203", "indent with plain spaces"},
		{"    alternative: video ", "   alternative: video ", "check the indentation"},
		{"alternative: video ", "alternative: *video ", "define the anchor"},
	} {
		t.Run(c.replacement, func(t *testing.T) {
			before, after, found := strings.Cut(testkit.Example, c.old)
			require.True(t, found)
			_, err := netfile.Parse("net.yaml", []byte(before+c.replacement+after))
			require.ErrorContains(t, err, c.want)
			require.Regexp(t, fmt.Sprintf(`^net\.yaml:%d: [^\n]*$`, strings.Count(before, "\n")+1), err.Error())
		})
	}
}

func TestAllErrorsComeAtOnceInLineOrder(t *testing.T) {
	_, err := netfile.Parse("net.yaml", []byte(`verticals:
  a: {services: {s: {slice: x}}}
  b: {services: {s: {slice: one}}}
plmns: [001-01, 001-02]
areas:
  north: {geo: [{shape: POLYGON, pointList: [{lat: 1, lon: 1}], uncertainty: 3}]}
slices:
  one: {snssai: 300}
`))
	require.EqualError(t, err, `net.yaml:2: verticals.a.services.s.slice: no slice is named "x": define it under slices, or use one of "one"
net.yaml:3: verticals.b.services: vertical "a" has a service with this id: give each service its own
net.yaml:6: areas.north.plmn: plmn is required: add it, such as `+"`plmn: 001-01`"+`
net.yaml:6: areas.north.geo[0]: the key "uncertainty" is not known: use one of "shape", "pointList"
net.yaml:6: areas.north.geo[0].pointList: the polygon has 1 points: give 3 to 15
net.yaml:8: slices.one.snssai: "300" is not an S-NSSAI: write sst or sst-sd with an SST from 0 to 255, such as 1 or 1-00c4a0`)
}

func TestFilesThatAreNoNetwork(t *testing.T) {
	bomb := "plmns: [001-01]\nslices:\n  s0: &s0 {snssai: 1}\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("  s%d: &s%d {<<: [*s%[3]d, *s%[3]d, *s%[3]d], snssai: 1-%06[1]d}\n", i, i, i-1)
	}
	for text, want := range map[string]string{
		"":                               "the file is empty",
		"# only a comment":               "the file is empty",
		"[1, 2]":                         "this is a list",
		"{}":                             "plmns is required",
		"plmns: [001-01]\nslices: {}":    "define at least one slice",
		"a: 1\n---\nb: 2":                "net.yaml:3: a second YAML document",
		"\x7fELF\x02\x01\x01":            "check that this is a text file",
		"slices: &loop {<<: *loop}":      "an anchor that is used inside itself",
		"{\n\"plmns\": [1]\n\"a\": 2\n}": "not valid YAML or JSON",
		bomb:                             "aliases expand to too many values",
	} {
		_, err := netfile.Parse("net.yaml", []byte(text))
		require.ErrorContains(t, err, want)
	}
}

// Whatever is accepted must survive being stored and read as a file again.
func FuzzParse(f *testing.F) {
	f.Add(testkit.Example)
	f.Add("plmns: &a [*a]\nslices: {? [a]: b, <<: 1}")
	f.Add(`{plmns: [001-01], areas: {"<<": {}, "null": {}, weight: {}}, slices: {"a: #b": {snssai: 1, admission: {}, areas: ["<<", "null"]}}, verticals: {v: {services: {s: {slice: "a: #b", reveal: []}}}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		net, err := netfile.Parse("net.yaml", []byte(text))
		if err != nil {
			require.Regexp(t, `^net\.yaml:\d+: `, err.Error())
			return
		}
		require.Equal(t, net, parse(t, string(testkit.Must(json.Marshal(net)))))
		require.Equal(t, net, parse(t, string(testkit.Must(netfile.Format(net)))))
	})
}
