package tests

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	availabilityPath = "/nnssf-nssaiavailability/v1/nssai-availability"
	authorized       = "authorizedNssaiAvailabilityData"
	ourPLMN          = `{"mcc":"001","mnc":"01"}`
	harbourNSAG      = `"nsagInfos":[{"nsagIds":[7],"snssaiList":[` + cranes + `],"taiList":[` + harbour + `]}]`
	videoBarred      = `"restrictedSnssaiList":[{"homePlmnId":` + partner + `,"sNssaiList":[` + video + `]}]`
)

func reportPath(amf int) string { return availabilityPath + "/" + nf(amf) }

func ta(tac int) string { return fmt.Sprintf(`{"plmnId":%s,"tac":"%06x"}`, ourPLMN, tac) }

func supports(tai string, snssais ...string) string {
	return `{"tai":` + tai + `,"supportedSnssaiList":` + list(snssais...) + `}`
}

// with adds members to a JSON object.
func with(object string, members ...string) string {
	return strings.Join(append([]string{strings.TrimSuffix(object, "}")}, members...), ",") + "}"
}

func report(entries ...string) string {
	return `{"supportedNssaiAvailabilityData":` + list(entries...) + `}`
}

func answerOf(entries ...string) string { return `{"` + authorized + `":` + list(entries...) + `}` }

func tacRanges(ranges ...string) string {
	return `"taiRangeList":[{"plmnId":` + ourPLMN + `,"tacRangeList":` + list(ranges...) + `}]`
}

func (d deployment) reports(amf int, body string) harness.Answer {
	return d.Call("PUT", reportPath(amf), body)
}

func TestAReportIsAuthorizedAgainstTheNetwork(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		unknown := `{"sst":9}`
		d.reports(1, report(supports(city, broadband, cranes, unknown), supports(harbour, video, `{"sst":2,"sd":"00C4A0"}`), supports(ta(0x999), cranes))).
			Is(200, answerOf(supports(city, broadband), with(supports(harbour, video, cranes), videoBarred, harbourNSAG)))
		d.reports(1, report(supports(city, cranes))).Has(204)
		d.reports(2, report(supports(city, unknown))).Refuses(403, "SNSSAI_NOT_SUPPORTED", "none of the reported")
		d.Call("DELETE", reportPath(2), "").Refuses(404, "RESOURCE_NOT_FOUND", nf(2))
		d.Call("DELETE", reportPath(1), "").Has(204)
		d.Call("PATCH", reportPath(1), `[{"op":"remove","path":"/0"}]`).Refuses(404, "RESOURCE_NOT_FOUND", "PUT one first")

		bad := d.reports(1, report(supports(city, broadband), supports(`{"tac":"1"}`, "null"))).Refuses(400, "MANDATORY_IE_INCORRECT", "must not be null")
		const at = `"/supportedNssaiAvailabilityData/1/`
		require.Equal(t, `[`+at+`supportedSnssaiList/0",`+at+`tai/plmnId",`+at+`tai/tac"]`, bad.At("invalidParams.#.param"))
		d.Call("PUT", availabilityPath+"/amf-1", report(supports(city, broadband))).Refuses(400, "MANDATORY_IE_INCORRECT", "write a UUID")
		require.Equal(t, "POST", d.Call("PUT", availabilityPath+"/subscriptions", "{}").Has(405).Header.Get("Allow"))
		require.Equal(t, "gzip", d.Call("OPTIONS", availabilityPath, "").Has(200).Header.Get("Accept-Encoding"))
	})
}

func TestONSSAIAndThePeerWithoutIt(t *testing.T) {
	scenario(t, testkit.Example, func(_ *testing.T, d deployment) {
		wide := report(
			with(supports(city, `{"sst":1,"sd":"000001","wildcardSd":true}`), `"taiList":[`+ta(9)+`]`, tacRanges(`{"pattern":"^00010[E-F]$"}`, `{"start":"100000","end":"1fffff"}`)),
			supports(ta(2), `{"sst":1,"sd":"010200","sdRanges":[{"start":"010200","end":"0102ff"}]}`))
		d.reports(1, with(wide, `"supportedFeatures":"1"`)).Is(200, with(answerOf(
			supports(city, video, broadband),
			supports(ta(2), video),
			with(supports(ta(9), broadband), tacRanges(`{"start":"100000","end":"1fffff"}`)),
			with(supports(ta(0x10e), video, broadband), videoBarred, tacRanges(`{"start":"00010e","end":"00010f"}`)),
		), `"supportedFeatures":"1"`))
		// The large range names no TA; the pattern's are named by the harbour.
		d.reports(1, wide).Is(200, answerOf(supports(city, video, broadband), supports(ta(2), video), supports(ta(9), broadband),
			with(supports(ta(0x10e), video, broadband), videoBarred), with(supports(ta(0x10f), video, broadband), videoBarred)))

		tooMany := report(with(supports(city, broadband), tacRanges(`{"start":"010000","end":"01a000"}`, `{"start":"020000","end":"02a000"}`)))
		d.reports(2, tooMany).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "negotiate the feature ONSSAI")
		d.Call("DELETE", reportPath(2), "").Has(404)
	})
}

func TestRestrictionsForSeveralPartners(t *testing.T) {
	const network = `
plmns: [001-01]
areas: {a: {tacs: [000001]}, b: {tacs: [000002]}}
slices: {video: {snssai: 1-010203}}
partners:
  999-70: {barred: [{slice: video}]}
  999-71: {barred: [{slice: video, areas: [a, b]}]}
  999-72: {barred: [{slice: video, areas: [a]}]}`
	scenario(t, network, func(t *testing.T, d deployment) {
		both, barred := report(supports(ta(1), video), supports(ta(2), video)), `{"homePlmnId":`+partner+`,"sNssaiList":[`+video+`]}`
		require.JSONEq(t, list(list(with(barred, `"roamingRestriction":true`)), list(with(barred, `"homePlmnIdList":[`+partner+`,{"mcc":"999","mnc":"71"}]`))),
			d.reports(1, with(both, `"supportedFeatures":"1"`)).At(authorized+".#.restrictedSnssaiList"))
		require.Equal(t, `[["70","71","72"],["70","71"]]`, d.reports(1, both).At(authorized+".#.restrictedSnssaiList.#.homePlmnId.mnc"))
	})
}

func TestReportsSteerSelection(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		target := func() string {
			return d.selects(registration, requesting(broadband), "tai", ta(0x999)).At("[targetAmfSet,candidateAmfList]")
		}
		require.Equal(t, `[]`, target())
		d.reports(1, report(supports(ta(0x999), broadband))).Has(200)
		require.Equal(t, `[["`+nf(1)+`"]]`, target())
		d.reports(1, with(report(supports(ta(0x999), broadband)), `"amfSetId":"001-01-CB-001"`)).Has(200)
		require.Equal(t, `["001-01-cb-001"]`, target())
		d.Call("DELETE", reportPath(1), "").Has(204)
		require.Equal(t, `[]`, target())
	})
}

func TestPatchIsAtomicAndLosesNoUpdate(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		d.reports(1, with(report(supports(city, broadband)), `"vendor":{"note":"kept"}`)).Has(200)
		d.reports(2, report(supports(city, broadband))).Has(200)
		check := `[{"op":"test","path":"/vendor/note","value":"kept"}]`
		addVideo := `{"op":"add","path":"/0/supportedSnssaiList/-","value":` + video + `}`
		d.Call("PATCH", reportPath(1), list(addVideo, `{"op":"remove","path":"/0/tai"}`)).Refuses(400, "MANDATORY_IE_MISSING", "/0/tai: is required")
		d.Call("PATCH", reportPath(1), list(addVideo, `{"op":"remove","path":"/7"}`)).Refuses(400, "MANDATORY_IE_INCORRECT", "nothing was changed")
		wrongType := d.Call("PATCH", reportPath(1), check, "Content-Type", "application/json").Has(415)
		require.Equal(t, "application/json-patch+json", wrongType.Header.Get("Accept-Patch"))
		d.Call("PATCH", reportPath(1), check, "Content-Type", "application/json-patch+json:").Is(200, answerOf(supports(city, broadband)))

		var group sync.WaitGroup
		for i := range 12 {
			group.Go(func() {
				answer, err := d.Try("PATCH", reportPath(1), `[{"op":"add","path":"/supportedNssaiAvailabilityData/-","value":`+supports(ta(0x200+i), broadband)+`}]`)
				assert.NoError(t, err)
				assert.Equal(t, 200, answer.Status, answer.Body)
			})
		}
		group.Wait()
		require.Equal(t, "13", d.Call("PATCH", reportPath(1), check).At(authorized+".#"))
		d.Call("PATCH", reportPath(2), list(addVideo)).Is(200, answerOf(supports(city, video, broadband)))
	})
}

func TestANationalReportInGzip(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		entries := make([]string, 20_000)
		for i := range entries {
			entries[i] = supports(ta(0x1000+i*797), broadband)
		}
		packed := string(sbi.Deflate([]byte(report(entries...))))
		require.Equal(t, "20000", d.Call("PUT", reportPath(1), packed, "Content-Encoding", "gzip", "Content-Type", sbi.Binary).Has(200).At(authorized+".#"))
		answer := d.Call("PATCH", reportPath(1), `[{"op":"remove","path":"/19999"}]`, "Accept-Encoding", "gzip").Has(200)
		require.Equal(t, "gzip", answer.Header.Get("Content-Encoding"))

		require.Equal(t, nf(1), d.selects(registration, requesting(broadband), "tai", ta(0x1000+19998*797)).At("candidateAmfList.0"))
		require.Empty(t, d.selects(registration, requesting(broadband), "tai", ta(0x1000+19999*797)).At("candidateAmfList.0"))
	})
}

func TestOnlyListsThatOverlapAreLimited(t *testing.T) {
	scenario(t, testkit.Example, func(_ *testing.T, d deployment) {
		reportOf := func(n int, entry func(i int) string) string {
			entries := make([]string, n)
			for i := range entries {
				entries[i] = entry(i)
			}
			return with(report(entries...), `"supportedFeatures":"1"`)
		}
		own := func(i int) string {
			return supports(ta(0x1000+2*i), broadband, fmt.Sprintf(`{"sst":9,"sd":"%06x"}`, i))
		}
		wide := tacRanges(`{"start":"001000","end":"00a000"}`)
		d.reports(1, reportOf(600, func(i int) string { return with(own(i), wide) })).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "up to 600 in one TA")
		d.reports(1, reportOf(5000, func(i int) string {
			if i < 400 {
				return with(own(i), wide)
			}
			return own(i)
		})).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "overlap")

		d.reports(1, reportOf(10_000, own)).Has(200)
		d.reports(1, reportOf(600, func(i int) string { return with(supports(city, broadband+strings.Repeat(" ", i)), wide) })).Has(200)
	})
}
