package tests

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// In a stack, these reach the fallback function.
func TestUnknownAPIsAndMethods(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		d.Call("GET", "/nnssf-nsselection/v3/network-slice-information", "").Refuses(400, "INVALID_API", "use v1 or v2")
		d.Call("POST", "/nsmf-pdusession/v1/sm-contexts", "{}").Refuses(400, "INVALID_API", "nsmf-pdusession")
		d.Call("GET", slicesPath+"/ues", "").Refuses(501, "", "no resource of nnsacf-nsac")
		wrongResource := d.Call("PUT", eventsPath, "{}").Refuses(405, "", "use POST")
		require.Equal(t, "POST", wrongResource.Header.Get("Allow"))
		d.Call("PUT", reportPath(1), "{}", "Content-Encoding", "br").Refuses(415, "", "use gzip")
	})
}

func TestAStrictWireRefusesAQueryOnAWrite(t *testing.T) {
	strict := strings.Replace(testkit.Example, "wire: compatible", "wire: strict", 1)
	scenario(t, strict, func(t *testing.T, d deployment) {
		body := report(supports(city, broadband))
		refused := d.Call("PUT", reportPath(1)+"?dry-run=true", body).Refuses(400, "INVALID_QUERY_PARAM", "")
		require.Equal(t, `["query dry-run"]`, refused.At("invalidParams.#.param"))
		d.Call("DELETE", reportPath(1), "").Has(404)

		agreed := d.reports(1, with(body, `"supportedFeatures":"FFFFFFFF"`)).Has(200).At("supportedFeatures")
		require.Equal(t, agreed, refused.At("supportedFeatures"))
		d.Call("DELETE", eventsPath+"/any?all", "").Refuses(400, "INVALID_QUERY_PARAM", "")
		d.selects(pduSession, sessionOn(cranes), "colour", "red").Has(200)

		d.Call("PUT", "/admin/v1/network?force=true", testkit.Example, "Content-Type", "application/yaml").Has(200)
		d.Call("PUT", reportPath(1)+"?dry-run=true", body).Has(200)
	})
}

func TestTheNRFProfileHasTheFeaturesThatAreNegotiated(t *testing.T) {
	t.Parallel()
	const all = "FFFFFFFF"
	registry := harness.NewNRF(t, nil)
	d := deployment{harness.Serve(t, limited("{maxUes: 1}"), "--nrf", registry.URL).Client}
	eventually(t, func() bool { return registry.Saw("PUT NSSF") && registry.Saw("PUT NSACF") })
	registered := func(nfType, api string) string {
		return registry.Profile(nfType).Get("nfServiceList." + api + ".supportedFeatures").Str
	}
	agreed := func(answer harness.Answer) string { return answer.Has(200).At("supportedFeatures") }

	selected := d.selects("supported-features", all, registration, requesting(broadband))
	require.Equal(t, agreed(selected), registered("NSSF", "nnssf-nsselection"))
	reported := d.reports(1, with(report(supports(city, broadband)), `"supportedFeatures":"`+all+`"`))
	require.Equal(t, agreed(reported), registered("NSSF", "nnssf-nssaiavailability"))
	ues := numbered(2, func(ue int) string { return ueInfo(ue, "3GPP_ACCESS", op(increase, cranes)) })
	admitted := d.Call("POST", slicesPath+"/ues",
		`{"nfId":"`+nf(1)+`","supportedFeatures":"`+all+`","ueACRequestInfo":`+list(ues...)+`}`)
	require.Equal(t, agreed(admitted), registered("NSACF", "nnsacf-nsac"))
}
