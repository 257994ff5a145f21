package tests

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/ssm"
	ssmtypes "github.com/aws/aws-sdk-go-v2/service/ssm/types"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func sampleEvent(name catalog.Name) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "events", string(name)+".json"))))
}

// The functions run in the catalog's order, in which a report is put before it is patched and deleted.
func TestEachSampleEventGetsTheAnswerOfServe(t *testing.T) {
	t.Parallel()
	// The example's UE clients are not servers of this test's.
	network := strings.ReplaceAll(netfile.Example, "http://127.0.0.1:9101", harness.NewInbox(t, nsceCallback).URL)
	stack, server := rehearsal.Deploy(t, openStack().Assembly(t)), harness.Serve(t, network)
	stack.Call("PUT", "/admin/v1/network", network, "Content-Type", "application/yaml").Has(200)
	cloudFormation := harness.Peer(t, func(http.ResponseWriter, *http.Request) {})
	local := strings.NewReplacer("table/network/", "table/"+stack.TableName("network")+"/", "table/nsacf/", "table/"+stack.TableName("nsacf")+"/",
		"table/nsce/", "table/"+stack.TableName("nsce")+"/", "https://cloudformation.example", cloudFormation.URL, `"StackId": "sample"`, `"StackId": "`+rehearsal.Name+`"`)
	for _, function := range catalog.Functions() {
		if function.Name == catalog.NRFRegistration {
			continue // TestAStackWithAnNRFAndPeerTokens has it
		}
		event := local.Replace(sampleEvent(function.Name))
		result := gjson.ParseBytes(testkit.Must(stack.Invoke(string(function.Name), []byte(event))))
		if len(function.Routes) == 0 {
			require.Empty(t, result.Get("batchItemFailures").Array(), function.Name)
			require.NotContains(t, result.Raw, "FAILED")
			continue
		}
		request := gjson.Get(event, "{rawPath,rawQueryString,body,requestContext.http.method}")
		answer := server.Call(request.Get("method").Str, request.Get("rawPath").Str+"?"+request.Get("rawQueryString").Str, request.Get("body").Str,
			"Content-Type", gjson.Get(event, "headers.content-type").Str)
		require.EqualValues(t, answer.Status, result.Get("statusCode").Int(), function.Name)
		require.NotEqual(t, "MANDATORY_IE_MISSING", answer.At("cause"))
		// A chart and a diagnosis have the time of the request in them.
		timed := slices.Contains([]catalog.Name{catalog.GetChart, catalog.GetOwnCharts, catalog.RequestFigures, catalog.RequestDiagnostics}, function.Name)
		if answer.Status != http.StatusCreated && !timed {
			require.Equal(t, strings.ReplaceAll(answer.Body, server.URL, stack.URL), result.Get("body").Str, function.Name)
		}
	}
}

func TestTheRehearsalFailsWithoutAGrantARouteOrAVariable(t *testing.T) {
	t.Parallel()
	whole := openStack().Assembly(t)
	without := func(resource, old, replacement string) *rehearsal.Stack {
		broken, original := whole, gjson.Get(whole.Template, "Resources."+whole.LogicalID(resource)).Raw
		if resource == "" {
			original = whole.Template
		}
		require.Contains(t, original, old)
		broken.Template = strings.Replace(whole.Template, original, strings.Replace(original, old, replacement, 1), 1)
		return rehearsal.Deploy(t, broken)
	}
	selects := func(stack *rehearsal.Stack) int {
		response, err := stack.Get(stack.URL + selectionPath + query(pduSession, sessionOn(cranes)))
		require.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}

	stack := without("nssf-selection-role", "dynamodb:Query", "dynamodb:DescribeTable")
	require.Equal(t, 500, selects(stack))
	require.Contains(t, strings.Join(stack.TakeProblems(), " "), "not authorized to perform dynamodb:Query")

	require.Equal(t, 404, selects(without("", `"RouteKey": "GET `+selectionPath, `"RouteKey": "GET /elsewhere`)))

	for _, variable := range []string{"SLICEFN_TABLE_NETWORK", "SLICEFN_AUTHENTICATION"} {
		stack = without("nssf-selection", variable, "UNUSED")
		require.Equal(t, 500, selects(stack))
		require.Contains(t, strings.Join(stack.TakeProblems(), " "), "the function failed", "with no word that it is open, a function without keys stays shut")
	}
	require.Contains(t, strings.Join(without("network-loader-role", "dynamodb:PutItem", "dynamodb:DescribeTable").TakeProblems(), " "), "failed: DynamoDB refused")
}

func TestDuplicatedReorderedAndLostStreamRecords(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	d, inbox := deployment{stack.Client}, harness.NewInbox(t, nssfCallback)
	var earlier []json.RawMessage
	stack.Mangle(func(batch []json.RawMessage) []json.RawMessage {
		if gjson.GetBytes(batch[0], "dynamodb.Keys.pk.S").Str == "snapshot" {
			earlier = append(earlier, batch...)
			batch = slices.Concat(batch, earlier)
		}
		slices.Reverse(batch)
		return slices.Concat(batch, batch)
	})
	d.subscribes(statusIn(inbox.URL, "", `"amfSetId":"001-01-ca-001"`, `"allAmfSetTaiInd":true`))
	const last = 8
	reportTA := func(tac int) {
		d.reports(1, with(report(supports(ta(tac), broadband)), `"amfSetId":"001-01-ca-001"`)).Has(200)
	}
	for tac := 1; tac <= last; tac++ {
		reportTA(tac)
	}
	for seen := ""; seen != "000008"; {
		next := gjson.Get(inbox.Next(), authorized+".0.tai.tac").Str
		require.Greater(t, next, seen, "never an older state after a newer, nor the same twice")
		seen = next
	}

	// The redrive of docs/deploy.md.
	stack.Mangle(func([]json.RawMessage) []json.RawMessage { return nil })
	reportTA(last + 1)
	for _, name := range []catalog.Name{catalog.NSSFNotify, catalog.NSACFNotify} {
		testkit.Must(stack.Invoke(string(name), []byte(`{}`)))
	}
	inbox.Expect(authorized+".0.tai.tac", `"000009"`)
}

func putParameter(t *testing.T, name, value string) {
	testkit.Must(ssm.NewFromConfig(fakeaws.Config(fakeaws.Kumo())).PutParameter(t.Context(), &ssm.PutParameterInput{
		Name: &name, Value: &value, Type: ssmtypes.ParameterTypeSecureString, Overwrite: new(true),
	}))
}

func TestAStackWithAnNRFAndPeerTokens(t *testing.T) {
	t.Parallel()
	registry, tokens := harness.NewNRF(t, nil), make(chan string, 1)
	home := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		tokens <- r.Header.Get("Authorization")
		_, _ = io.WriteString(w, `{"nsiInformation":{"nrfId":"http://nrf"}}`)
	})
	putParameter(t, "/slicefn/home", "the-secret")
	assembly := rehearsal.Synthesize("lab", "AUTHENTICATION=open-to-everyone", "PARTS=nssf", "NRF="+registry.URL, "PEER_TOKENS="+home.URL+"=ssm:/slicefn/home",
		"NETWORK="+harness.WriteFile(t, "network.yaml", withPartnerAt(home.URL))).Assembly(t)
	require.NotContains(t, assembly.Template, "the-secret")
	require.Equal(t, `["rate(1 minute)"]`, gjson.Get(assembly.Template, `Resources.@values.#(Type=="AWS::Events::Rule")#.Properties.ScheduleExpression`).Raw)
	require.NotContains(t, openStack().Assembly(t).Template, "AWS::Events::Rule")

	stack := rehearsal.Deploy(t, assembly)
	stack.Call("GET", homeRoutedTo("0000aa"), "").Has(200)
	require.Equal(t, "Bearer the-secret", <-tokens)
	require.Regexp(t, `(?s)ok +availability: put.*skipped admission: UEs +this deployment has no NSACF`, deployment{stack.Client}.cli(t, "smoke"))

	replica := replicaOf(t, stack)
	replica.Call("GET", homeRoutedTo("0000aa"), "").Has(200)
	require.Equal(t, "Bearer the-secret", <-tokens)
	deployment{replica.Client}.admits(increase, 1).Refuses(404, "RESOURCE_URI_STRUCTURE_NOT_FOUND", "no NSACF")
	require.Contains(t, refusedReplica(t, stack, "--nrf", registry.URL, "--advertise", replica.URL), "the stack registers itself")

	// This NRF wants a heartbeat each second, so the function runs until the test ends.
	stack.Start(string(catalog.NRFRegistration), []byte(sampleEvent(catalog.NRFRegistration)))
	eventually(t, func() bool { return registry.Saw("PATCH NSSF") })
	require.False(t, registry.Profile("NSACF").Exists())
}

// CloudFormation rolls an update back by restoring the old code, and sending the old properties again.
func TestARollbackLeavesTheRunningNetworkAlone(t *testing.T) {
	t.Parallel()
	first := openStack().Assembly(t)
	file := harness.WriteFile(t, "network.yaml", limited("{}"))
	second := rehearsal.Synthesize("second", "AUTHENTICATION=open-to-everyone", "NETWORK="+file).Assembly(t)
	stack := rehearsal.Deploy(t, first)
	d := deployment{stack.Client}

	stack.Update(second, rehearsal.Updating)
	require.Equal(t, "2", d.status().At("networkVersion"))
	stack.Update(first, rehearsal.RollingBack)
	require.Equal(t, "2", d.status().At("networkVersion"))

	stack.Update(second, rehearsal.Updating)
	stack.Update(first, rehearsal.Updating)
	require.Equal(t, "3", d.status().At("networkVersion"), "a deploy of the earlier file is no rollback")

	forced := first
	forced.Template = strings.Replace(first.Template, `"Force": "false"`, `"Force": "true"`, 1)
	stack.Update(forced, rehearsal.Updating)
	d.cli(t, "apply", file)
	stack.Update(first, rehearsal.Updating)
	require.Equal(t, "4", d.status().At("networkVersion"), "the deploy after a forced one changes nothing")
}

func TestAFunctionLoadsItsSnapshotBeforeItsFirstEvent(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, closedStack().Assembly(t))
	stack.TakeCalls()
	selections := func() (operations []string) {
		for _, call := range stack.TakeCalls() {
			if call.Function == closedStack().Assembly(t).LogicalID(string(catalog.Selection)) {
				operations = append(operations, call.Operation)
			}
		}
		return operations
	}
	forged := deployment{stack.Client}.as("not.a.token")
	forged.selects(pduSession, sessionOn(cranes)).Has(401)
	require.Contains(t, selections(), "Query")
	forged.selects(pduSession, sessionOn(cranes)).Has(401)
	require.Equal(t, []string{rehearsal.Invocation}, selections(), "a bad token itself costs no read")
}
