// Package schemas checks messages against 3GPP's OpenAPI files. They are not ours to ship, so
// where they are absent every check passes, and Require says so.
package schemas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/testkit"
)

// The files, by the name of their API.
var files = map[string]string{
	"nnssf-nsselection":       "TS29531_Nnssf_NSSelection.yaml",
	"nnssf-nssaiavailability": "TS29531_Nnssf_NSSAIAvailability.yaml",
	"nnsacf-nsac":             "TS29536_Nnsacf_NSAC.yaml",
	"nnsacf-slice-ee":         "TS29536_Nnsacf_SliceEventExposure.yaml",
	"nsce-nsid":               "TS29435_NSCE_NSInfoDelivery.yaml",
	"nsce-sliceinfo":          "TS24549_NSCE_SliceInfo.yaml",
	"nsce-scs":                "TS29435_NSCE_SliceCommService.yaml",
	"nsce-nsa":                "TS29435_NSCE_NSAllocation.yaml",
	"ss-nsa":                  "TS29435_NSCE_NetworkSliceAdaptation.yaml",
	"nsce-pam":                "TS29435_NSCE_PerfMonitoring.yaml",
	"nsce-fd":                 "TS29435_NSCE_FaultDiagnosis.yaml",
	"nsce-nsd":                "TS29435_NSCE_NSDiagnostics.yaml",
	"nnrf-nfm":                "TS29510_Nnrf_NFManagement.yaml",
}

// draftMembers are in no published schema, but for the last, which only a discriminator leads to.
// Tests compare the bodies that have them exactly.
var draftMembers = []string{"nrfNfManagementUri", "nrfAccessTokenUri", "notifyCorrelationId", "sliceInfo", "areaName"}

var folder = cmp.Or(os.Getenv("SLICEFN_OPENAPI"), filepath.Join(testkit.Root(), "..", "shared", "3gpp", "openapi"))

var documents = func() map[string]func() *openapi3.T {
	loaders := map[string]func() *openapi3.T{}
	for api, file := range files {
		loaders[api] = sync.OnceValue(func() *openapi3.T {
			return testkit.Must(openapi3.NewLoader().LoadFromFile(filepath.Join(folder, file)))
		})
	}
	return loaders
}()

// Admin is the operator's API, whose file is ours and always at hand.
var Admin = sync.OnceValue(func() *openapi3.T {
	return testkit.Must(openapi3.NewLoader().LoadFromFile(filepath.Join(testkit.Root(), "docs", "admin.openapi.yaml")))
})

var account = sync.OnceValue(func() *openapi3.T {
	path := filepath.Join(testkit.Root(), "shared", "nsce", "portal", "static", "account.openapi.yaml")
	return testkit.Must(openapi3.NewLoader().LoadFromFile(path))
})

func atHand() bool { return exists(folder) }

func exists(folder string) bool {
	_, err := os.Stat(folder)
	return err == nil
}

// Require skips a test that needs the files if they are absent; in CI it fails it.
func Require(t *testing.T) { require(t, folder, "SLICEFN_OPENAPI") }

func require(t *testing.T, folder, variable string) {
	switch {
	case exists(folder):
	case os.Getenv("CI") != "":
		t.Fatalf("CI must run the schema checks, and %s is missing", folder)
	default:
		t.Skipf("no message was checked against its schema: set %s to a folder with the OpenAPI files", variable)
	}
}

// CheckAnswer checks an answer's status, headers and body. A path of no known API passes unless it is refused.
func CheckAnswer(method, path string, status int, header http.Header, body []byte) error {
	if strings.HasPrefix(path, "/admin/") && status < http.StatusBadRequest {
		return checkResponse(findOperation(Admin(), method, path), status, header, body)
	}
	if operation := findOperation(account(), method, path); operation != nil && operation.Responses.Status(status) != nil {
		return checkResponse(operation, status, header, body)
	}
	if catalog.IsCAMARA(path) {
		return checkCAMARAAnswer(method, path, status, header, body)
	}
	if !atHand() {
		return nil
	}
	if status >= http.StatusBadRequest {
		return CheckType("nnssf-nsselection", "TS29571.ProblemDetails", body)
	}
	segments := strings.SplitN(path, "/", 4)
	if len(segments) < 4 || files[segments[1]] == "" {
		return nil
	}
	operation := findOperation(documents[segments[1]](), method, "/"+strings.Replace(segments[3], "slices/configs", "slices/local-configs/update", 1))
	return checkResponse(operation, status, header, body)
}

func checkResponse(operation *openapi3.Operation, status int, header http.Header, body []byte) error {
	if operation == nil || operation.Responses.Status(status) == nil {
		return fmt.Errorf("the API has no %d for this request", status)
	}
	response := operation.Responses.Status(status).Value
	for name, declared := range response.Headers {
		if declared.Value.Required && header.Get(name) == "" {
			return fmt.Errorf("the header %s is missing", name)
		}
	}
	if content := response.Content.Get(header.Get("Content-Type")); content != nil {
		return check(content.Schema.Value, body)
	}
	if len(body) > 0 || len(response.Content) > 0 {
		return fmt.Errorf("a %d has no body of type %q", status, header.Get("Content-Type"))
	}
	return nil
}

var pathVariable = regexp.MustCompile(`\{\w+\}`)

func findOperation(document *openapi3.T, method, path string) *openapi3.Operation {
	for _, template := range document.Paths.InMatchingOrder() {
		if regexp.MustCompile("^" + pathVariable.ReplaceAllString(template, "[^/]+") + "$").MatchString(path) {
			return document.Paths.Value(template).GetOperation(method)
		}
	}
	return nil
}

// CheckType checks a body against a named schema of an API.
func CheckType(api, name string, body []byte) error {
	if !atHand() {
		return nil
	}
	return check(documents[api]().Components.Schemas[name].Value, body)
}

func check(schema *openapi3.Schema, body []byte) error {
	var value any
	if err := json.Unmarshal(body, &value); err != nil {
		return err
	}
	if err := schema.VisitJSON(value); err != nil {
		return err
	}
	return checkMembersKnown(schema, value)
}

// checkMembersKnown finds misspelt members, which an open schema lets through.
func checkMembersKnown(schema *openapi3.Schema, value any) error {
	switch value := value.(type) {
	case []any:
		for i := 0; i < len(value) && schema.Items != nil; i++ {
			if err := checkMembersKnown(schema.Items.Value, value[i]); err != nil {
				return err
			}
		}
	case map[string]any:
		known := properties(schema)
		for name, member := range value {
			if declared := cmp.Or(known[name], schema.AdditionalProperties.Schema); declared != nil {
				if err := checkMembersKnown(declared.Value, member); err != nil {
					return err
				}
			} else if open := schema.AdditionalProperties.Has; (open == nil || !*open) && !slices.Contains(draftMembers, name) {
				return fmt.Errorf("the schema has no member %q", name)
			}
		}
	}
	return nil
}

func properties(schema *openapi3.Schema) openapi3.Schemas {
	all := openapi3.Schemas{}
	maps.Copy(all, schema.Properties)
	for _, part := range slices.Concat(schema.AllOf, schema.AnyOf, schema.OneOf) {
		maps.Copy(all, properties(part.Value))
	}
	return all
}
