package local

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

// With no partner, no VAL UE and no delivery loop, nothing that the fuzzer sends is ever dialled.
const closedNetwork = `
plmns: [001-01]
areas: {harbour: {tacs: [000100-00010f]}}
slices:
  broadband: {snssai: 1, instances: [{id: one, nrf: "http://nrf.example"}]}
  cranes: {snssai: 2-00c4a0, areas: [harbour], alternative: broadband, admission: {maxUes: 5, eac: {activateAt: 50}}}
verticals: {port: {services: {crane-control: {slice: cranes}}}}
`

// FuzzRequests reaches the decoder of every operation, starting from the sample events.
func FuzzRequests(f *testing.F) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	var targets [][2]string
	add := func(method, path, query, body string) {
		f.Add(uint8(len(targets)), query, body)
		targets = append(targets, [2]string{method, path})
	}
	for _, function := range slices.DeleteFunc(catalog.Functions(), func(f catalog.Function) bool { return len(f.Routes) == 0 || f.Part == catalog.Core }) {
		event := gjson.ParseBytes(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "events", string(function.Name)+".json"))))
		add(event.Get("requestContext.http.method").Str, event.Get("rawPath").Str, event.Get("rawQueryString").Str, event.Get("body").Str)
	}
	add("POST", catalog.PostExplanation.Path, "", `{"requested":["cranes","1"],"default":["broadband"],"tai":"harbour","homePlmn":"999-70"}`)
	add("POST", catalog.PostExplanation.Path, "", `{"url":"GET [/network-slice-information?nf-type=AMF&tai={\"tac\": 1}] 400"}`)
	add("POST", catalog.PostRelease.Path, "", `{"nf":"0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3","from":{"quota":"a","bucket":1,"member":"b"}}`)
	add("PUT", "/admin/v1/slices/cranes/state", "", `{"down":true,"percent":5}`)
	add("GET", catalog.GetMap.Path, "areas=h&from=1", "")
	add("GET", catalog.GetUsage.Path, "from=2030-01-01&to=2030-01-02", "")

	runtime := testkit.Must(Open(f.TempDir(), Options{}))
	f.Cleanup(func() { require.NoError(f, runtime.Close()) })
	testkit.Must(runtime.Admin.Apply(f.Context(), testkit.Network(closedNetwork), admin.ApplyOptions{}))
	handler := runtime.handler()
	f.Fuzz(func(t *testing.T, choice uint8, query, body string) {
		target := targets[int(choice)%len(targets)]
		request, answer := httptest.NewRequest(target[0], "http://127.0.0.1"+target[1], strings.NewReader(body)), httptest.NewRecorder()
		request.URL.RawQuery = query
		if request.Header.Set("Content-Type", sbi.JSON); target[0] == http.MethodPatch {
			request.Header.Set("Content-Type", sbi.JSONPatch)
		}
		handler.ServeHTTP(answer, request)
		require.True(t, answer.Code < 500 || answer.Code == http.StatusNotImplemented, "%d %s", answer.Code, answer.Body)
		require.True(t, answer.Code < 400 || gjson.Get(answer.Body.String(), "[detail,message,error_description].0").Str != "", "a refusal says why")
	})
}
