package tests

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

// replacedOver has the resources that hold data or give the API its URL, each with the properties whose change
// makes CloudFormation replace it.
var replacedOver = map[string][]string{
	"AWS::DynamoDB::Table":     {"TableName", "KeySchema", "LocalSecondaryIndexes", "ImportSourceSpecification"},
	"AWS::SQS::Queue":          {"QueueName", "FifoQueue"},
	"AWS::ApiGatewayV2::Api":   {"ProtocolType"},
	"AWS::ApiGatewayV2::Stage": {"ApiId", "StageName"},
}

// replacements lists the reasons why an update from one template to the other would lose one of those resources.
func replacements(released, present string) (reasons []string) {
	resources := gjson.Get(present, "Resources").Map()
	for id, old := range gjson.Get(released, "Resources").Map() {
		kind := old.Get("Type").Str
		if replacedOver[kind] == nil {
			continue
		}
		if resources[id].Get("Type").Str != kind {
			reasons = append(reasons, fmt.Sprintf("%s %s is gone", kind, id))
			continue
		}
		paths := slices.Clone(replacedOver[kind])
		// A new index may define more attributes, but those of the key must keep their types.
		for _, name := range old.Get("Properties.KeySchema.#.AttributeName").Array() {
			paths = append(paths, "AttributeDefinitions.#(AttributeName=="+name.Raw+")")
		}
		for _, path := range paths {
			before, after := old.Get("Properties."+path), resources[id].Get("Properties."+path)
			if !reflect.DeepEqual(before.Value(), after.Value()) {
				reasons = append(reasons, fmt.Sprintf("%s changes %s from %s to %s", id, path, before, after))
			}
		}
	}
	return reasons
}

func TestAnUpgradeReplacesNoReleasedTableQueueOrAPI(t *testing.T) {
	t.Parallel()
	released := rehearsal.SynthesizeReleased(t, harness.Release, "open", "AUTHENTICATION=open-to-everyone").Assembly(t).Template
	present := openStack().Assembly(t)
	require.Empty(t, replacements(released, present.Template))

	// The check must notice each of these.
	for _, change := range [][2]string{
		{present.LogicalID("nssf-table"), "Renamed"},
		{`"KeyType": "RANGE"`, `"KeyType": "HASH"`},
		{`"AttributeType": "S"`, `"AttributeType": "B"`},
		{`"FifoQueue": true`, `"FifoQueue": false`},
		{`"ProtocolType": "HTTP"`, `"ProtocolType": "WEBSOCKET"`},
		{`"StageName": "$default"`, `"StageName": "live"`},
	} {
		assert.NotEmpty(t, replacements(released, strings.ReplaceAll(present.Template, change[0], change[1])), change)
	}
}
