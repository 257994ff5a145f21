package tests

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// listedAMF is the one that the example network lists in the set 001-01-ca-3f9.
const listedAMF = "0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3"

func TestNoNFWritesAsTheNilUUID(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	const (
		nilID = "00000000-0000-0000-0000-000000000000"
		nfID  = `"nfId":"` + nilID + `"`
		uri   = "http://amf.invalid/"
		ue    = `[{"supi":"imsi-001010000000001","anType":"3GPP_ACCESS","pduSessionId":1,` +
			`"acuOperationList":[{"updateFlag":"INCREASE","snssai":` + cranes + `}]}]`
	)
	for _, c := range []struct{ method, path, body, param string }{
		{"PUT", availabilityPath + "/" + nilID, report(supports(city, broadband)), "{nfId}"},
		{"PATCH", availabilityPath + "/" + nilID, `[{"op":"remove","path":"/0"}]`, "{nfId}"},
		{"DELETE", availabilityPath + "/" + nilID, "", "{nfId}"},
		{"POST", subscriptionsPath, statusIn(uri, city, `"amfId":"`+nilID+`"`), "/amfId"},
		{"POST", "/nnsacf-nsac/v1/slices/ues", `{` + nfID + `,"ueACRequestInfo":` + ue + `}`, "/nfId"},
		{"POST", "/nnsacf-nsac/v1/slices/pdus", `{` + nfID + `,"pduACRequestInfo":` + ue + `}`, "/nfId"},
		{"POST", "/nnsacf-slice-ee/v1/subscriptions", `{` + nfID + `,"eventNotifyUri":"` + uri + `"}`, "/nfId"},
	} {
		answer := d.Call(c.method, c.path, c.body).Has(400)
		reason := answer.At(`invalidParams.#(param=="` + c.param + `").reason`)
		require.Contains(t, reason, "the nil UUID", "%s %s: %s", c.method, c.path, answer.Body)
	}
}

func TestOnlyItsListedAMFsJoinADeclaredSet(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	const advice = "add it to amfSets.001-01-ca-3f9.amfs"
	joining := with(report(supports(harbour, broadband)), `"amfSetId":"001-01-ca-3f9"`)
	d.reports(2, joining).Refuses(403, "NOT_AUTHORIZED", advice)
	d.Call("DELETE", reportPath(2), "").Has(404)

	d.reports(2, strings.Replace(joining, "3f9", "3f8", 1)).Has(200) // which lists none
	d.Call("PATCH", reportPath(2), `[{"op":"replace","path":"/amfSetId","value":"001-01-ca-3f9"}]`).
		Refuses(403, "NOT_AUTHORIZED", advice)
	d.Call("PUT", availabilityPath+"/"+listedAMF, joining).Has(200)
}
