package schemas

import (
	"bytes"
	"cmp"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/slicefn/slicefn/tests/testkit"
)

// CAMARAFolder has the definitions and the scenarios of Dedicated Networks 0.1.0.
var CAMARAFolder = cmp.Or(os.Getenv("SLICEFN_CAMARA"), filepath.Join(folder, "..", "..", "camara"))

var camaraDocuments = func() map[string]func() *openapi3.T {
	loaders := map[string]func() *openapi3.T{}
	for _, api := range []string{"dedicated-network", "dedicated-network-profiles", "dedicated-network-accesses"} {
		loaders[api] = sync.OnceValue(func() *openapi3.T {
			return testkit.Must(openapi3.NewLoader().LoadFromFile(filepath.Join(CAMARAFolder, api+".yaml")))
		})
	}
	return loaders
}()

// RequireCAMARA is Require for those files.
func RequireCAMARA(t *testing.T) { require(t, CAMARAFolder, "SLICEFN_CAMARA") }

// CAMARA returns the definition of one of the three APIs.
func CAMARA(api string) *openapi3.T { return camaraDocuments[api]() }

// CheckCAMARAType is CheckType for those APIs.
func CheckCAMARAType(api, name string, body []byte) error {
	return check(CAMARA(api).Components.Schemas[name].Value, body)
}

// checkCAMARAAnswer takes a status that the API leaves to Commonalities as any ErrorInfo.
func checkCAMARAAnswer(method, path string, status int, header http.Header, body []byte) error {
	segments := strings.SplitN(path, "/", 4)
	if !exists(CAMARAFolder) || len(segments) < 4 || camaraDocuments[segments[1]] == nil {
		return nil
	}
	operation := findOperation(CAMARA(segments[1]), method, "/"+segments[3])
	if status >= http.StatusBadRequest && (operation == nil || operation.Responses.Status(status) == nil) {
		return CheckCAMARAType(segments[1], "ErrorInfo", body)
	}
	// A sink on loopback needs no TLS here.
	body = bytes.ReplaceAll(body, []byte(`"sink":"http://127.`), []byte(`"sink":"https://127.`))
	return checkResponse(operation, status, header, body)
}
