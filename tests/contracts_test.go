package tests

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/schemas"
	"github.com/slicefn/slicefn/tests/testkit"
)

// members returns the JSON names of a struct's fields, and their types.
func members(of reflect.Type) map[string]reflect.Type {
	all := map[string]reflect.Type{}
	for _, field := range reflect.VisibleFields(of) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			all[name] = field.Type
		}
	}
	return all
}

// The harness checks every answer of the operator's API against the same file.
func TestTheOpenAPIFileHasTheOperatorsRoutesAndRequests(t *testing.T) {
	api := schemas.Admin()
	require.NoError(t, api.Validate(t.Context()))
	routes := []catalog.Route{catalog.Console, catalog.ConsoleFile}
	for path, item := range api.Paths.Map() {
		for method := range item.Operations() {
			routes = append(routes, catalog.Route{Method: method, Path: path})
		}
	}
	require.ElementsMatch(t, append(catalog.Lookup(catalog.Admin).Routes, local.GetBackup, catalog.Chart), routes)
	for route, body := range map[catalog.Route]reflect.Type{
		catalog.PutSliceState: reflect.TypeFor[admin.State](), catalog.PostRelease: reflect.TypeFor[admin.Release](), catalog.PostExplanation: reflect.TypeFor[admin.Case](),
	} {
		declared := api.Paths.Value(route.Path).GetOperation(route.Method).RequestBody.Value.Content.Get("application/json").Schema.Value.Properties
		require.Equal(t, lists.SortedKeys(members(body)), slices.Sorted(maps.Keys(declared)), route)
	}
}

func networkSchema() *jsonschema.Schema {
	return jsonschema.NewCompiler().MustCompile(filepath.Join(testkit.Root(), "docs", "network.schema.json"))
}

func TestTheJSONSchemaHasEveryKeyOfTheNetworkFile(t *testing.T) {
	var compare func(reflect.Type, *jsonschema.Schema)
	compare = func(of reflect.Type, schema *jsonschema.Schema) {
		switch kind := of.Kind(); {
		case schema.Ref != nil:
			compare(of, schema.Ref)
		case kind == reflect.Pointer:
			compare(of.Elem(), schema)
		case kind == reflect.Slice:
			compare(of.Elem(), schema.Items.(*jsonschema.Schema))
		case kind == reflect.Map:
			compare(of.Elem(), schema.AdditionalProperties.(*jsonschema.Schema))
		case kind == reflect.Struct:
			require.Equal(t, lists.SortedKeys(members(of)), lists.SortedKeys(schema.Properties), of.String())
			for name, member := range members(of) {
				compare(member, schema.Properties[name])
			}
		}
	}
	compare(reflect.TypeFor[network.Network](), networkSchema())
}

func TestTheJSONSchemaAgreesWithValidate(t *testing.T) {
	schema := networkSchema()
	files := map[string]bool{netfile.Example: true, string(testkit.Must(netfile.Format(testkit.Network(netfile.Example)))): true, limited("{shards: 64, perPartner: {999-70: {maxUes: 0}}}"): true}
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(testkit.Root(), "shared", "importer", "testdata", "*.want.yaml"))) {
		files[string(testkit.Must(os.ReadFile(path)))] = true
	}
	for _, edit := range [][2]string{
		{"plmns: [001-01]", "plmns: [00101x]"}, {"snssai: 1-010203", "snssai: 1-0102"}, {`snssai: "1"`, "snssai: 256"}, {"weight: 3", "weight: 0"},
		{"weight: 3", "wieght: 3"}, {"000100-00010f", "100-10f"}, {"areas: [harbour]\n", "areas: []\n"}, {"id: 7", "id: 256"}, {"lat: 53.54", "lat: 91"},
		{"activateAt: 80", "activateAt: 101"}, {"001-01-ca-3f8", "001-01-ca-4f8"}, {"nssf: http:", "nssf: ftp:"}, {"wire: compatible", "wire: loose"}, {"maxUes: 100", "maxUes: -1"},
		{"maxUes: 100", "shards: 1"}, {`snssai: "1"`, `snssai: "999"`}, {"  broadband:", "  a/b: {snssai: 9}\n  broadband:"},
	} {
		files[strings.Replace(netfile.Example, edit[0], edit[1], 1)] = false
	}
	for text, valid := range files {
		var document map[string]any
		require.NoError(t, yaml.Unmarshal([]byte(text), &document))
		_, parseErr := netfile.Parse("file", []byte(text))
		schemaErr := schema.Validate(testkit.Must(jsonschema.UnmarshalJSON(strings.NewReader(string(testkit.Must(json.Marshal(document)))))))
		require.Equal(t, [2]bool{valid, valid}, [2]bool{parseErr == nil, schemaErr == nil}, "%v\n%v", parseErr, schemaErr)
	}
}
