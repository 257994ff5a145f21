package gateway_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	selection = "/nnssf-nsselection/v2/network-slice-information"
	reports   = "/nnssf-nssaiavailability/v1/nssai-availability"
)

// front answers 204 to all that reaches a handler.
func front(t *testing.T, wire string) http.Handler {
	handlers := gateway.Handlers{}
	for _, function := range catalog.Functions() {
		handlers[function.Name] = func(w http.ResponseWriter, _ *http.Request) error { return sbi.NoContent(w, nil) }
	}
	snapshots := snapshot.NewSource(testkit.Store(t), 0)
	testkit.Apply(t, snapshots, testkit.Network("plmns: [001-01]\nslices: {base: {snssai: 1}}\nwire: "+wire))
	return gateway.New(handlers, gateway.Options{Snapshots: snapshots})
}

func ask(t *testing.T, handler http.Handler, method, target string) (*httptest.ResponseRecorder, sbi.Problem) {
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(method, target, nil))
	var problem sbi.Problem
	if answer.Code != http.StatusNoContent {
		require.NoError(t, json.Unmarshal(answer.Body.Bytes(), &problem))
	}
	return answer, problem
}

func TestRequestsThatNoRouteTakes(t *testing.T) {
	const noResource = "RESOURCE_URI_STRUCTURE_NOT_FOUND"
	handler := front(t, "compatible")
	for _, c := range []struct {
		method, target string
		status         int
		cause          sbi.Cause
		allow          string
	}{
		{"GET", "/nnssf-nsselection/v3/network-slice-information", 400, "INVALID_API", ""},
		{"GET", "/nnssf-nsselection/network-slice-information", 400, "INVALID_API", ""},
		{"POST", "/nnsacf-nsac/v2/slices/ues/", 400, "INVALID_API", ""},
		{"GET", "/nudm-sdm/v2/shared-data", 400, "INVALID_API", ""},
		{"GET", "/admin/v2/network", 400, "INVALID_API", ""},

		{"GET", "/", 404, noResource, ""},
		{"GET", "/images/logo.png", 404, noResource, ""},
		{"GET", "//v1", 404, noResource, ""},
		{"GET", "/nnssf-nsselection", 404, noResource, ""},
		{"GET", "/nnssf-nsselection/v2/slices", 404, noResource, ""},
		{"GET", selection + "/", 404, noResource, ""},

		{"POST", selection, 501, "", ""},
		{"HEAD", selection, 501, "", ""},
		{"GET", reports + "/subscriptions", 501, "", ""},
		{"DELETE", "/nnsacf-nsac/v1/nothing", 501, "", ""},
		{"PATCH", "/admin/v1/network", 501, "", ""},

		{"POST", reports + "/amf", 405, "", "DELETE, PATCH, PUT"},
		{"DELETE", "/admin/v1/network", 405, "", "GET, PUT"},
		{"POST", "/healthz", 405, "", "GET"},
		{"POST", "/console/v1", 405, "", "GET"},

		{"GET", selection + "?" + strings.Repeat("x", 33<<10), 414, "", ""},
	} {
		answer, problem := ask(t, handler, c.method, c.target)
		require.Equal(t, c.status, answer.Code, "%s %.80s", c.method, c.target)
		require.Equal(t, c.cause, problem.Cause, "%s %.80s", c.method, c.target)
		require.Equal(t, c.allow, answer.Header().Get("Allow"), "%s %.80s", c.method, c.target)
	}
}

func TestOnlyAStrictWireRefusesAQueryAndOnlyOnUnsafeOperations(t *testing.T) {
	strict, compatible := front(t, "strict"), front(t, "compatible")
	for _, function := range catalog.Functions() {
		for _, route := range function.Routes {
			path := strings.NewReplacer("{", "", "}", "").Replace(route.Path)
			want := http.StatusBadRequest
			safe := route.Method == http.MethodGet || route.Method == http.MethodOptions
			if safe || function.Part == catalog.Core || route.Public() {
				want = http.StatusNoContent
			}
			answer, _ := ask(t, strict, route.Method, path+"?colour=red")
			require.Equal(t, want, answer.Code, route)
			answer, _ = ask(t, strict, route.Method, path+"?&")
			require.Equal(t, http.StatusNoContent, answer.Code, route)
			answer, _ = ask(t, compatible, route.Method, path+"?colour=red")
			require.Equal(t, http.StatusNoContent, answer.Code, route)
		}
	}
}

func TestARefusedQueryNamesEachParameterOnce(t *testing.T) {
	handler := front(t, "strict")
	_, problem := ask(t, handler, "DELETE", reports+"/amf?a%20b=1&c&a+b=2&%zz=3")
	require.Equal(t, sbi.InvalidQueryParam, problem.Cause)
	names := lists.Map(problem.InvalidParams, func(p sbi.InvalidParam) string { return p.Param })
	require.Equal(t, []string{"query a b", "query c", "query %zz"}, names)

	answer, problem := ask(t, handler, "DELETE", reports+"/amf?"+strings.Repeat("x", 9000)+"&a&b&c&d&e&f&g&h&i&j&k")
	require.Len(t, problem.InvalidParams, 10)
	require.Less(t, answer.Body.Len(), 1000)
}
