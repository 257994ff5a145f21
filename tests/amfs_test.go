package tests

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func oaiTAI(tac string) string { return `{"plmnId":{"mcc":"001","mnc":"01"},"tac":"` + tac + `"}` }

// bracketed writes members, each as path=value with dots in the path, as SD-Core's AMF does.
func bracketed(procedure string, members ...string) string {
	target := selectionPath + query()
	for _, member := range members {
		path, value, _ := strings.Cut(member, "=")
		target += "&" + procedure + "[" + strings.ReplaceAll(path, ".", "][") + "]=" + value
	}
	return target
}

const (
	subscribedSST = "subscribedNssai.subscribedSnssai.sst="
	subscribedSD  = "subscribedNssai.subscribedSnssai.sd="
	allowedSlices = "allowedNssaiList.0.allowedSnssaiList.#.allowedSnssai"
)

func TestTheFormsOfOAIsAndSDCoresAMFs(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		// 261 is 000105, in the harbour. Four digits stay hex.
		d.selects(registration, requesting(cranes), "tai", oaiTAI("261")).Has(200)
		d.selects(registration, requesting(cranes), "tai", oaiTAI("1")).Refuses(403, "SNSSAI_NOT_SUPPORTED", "001-01-000001")
		d.selects(registration, requesting(cranes), "tai", oaiTAI("40960")).Refuses(403, "SNSSAI_NOT_SUPPORTED", "001-01-00a000")
		d.selects(registration, requesting(cranes), "tai", oaiTAI("0261")).Refuses(403, "SNSSAI_NOT_SUPPORTED", "0261")
		d.selects(registration, requesting(cranes), "tai", oaiTAI("16777216")).Has(400)

		// Either subscription may have the SD, and so either may be the default.
		mixed := []string{subscribedSST + "1", subscribedSST + "1", subscribedSD + "010203", "subscribedNssai.defaultIndication=true", "subscribedNssai.defaultIndication=false"}
		asksForVideo := bracketed(registration, append(mixed, "requestedNssai.sst=1", "requestedNssai.sd=010203")...)
		require.Equal(t, list(video), d.Call("GET", asksForVideo, "").Has(200).At(allowedSlices))
		d.Call("GET", bracketed(registration, mixed...), "").Refuses(400, "MANDATORY_QUERY_PARAM_INCORRECT", "ambiguous")

		// These pairings differ in what is subscribed, so the answer leaves that out.
		three := []string{subscribedSST + "1", subscribedSST + "1", subscribedSST + "2", subscribedSD + "00c4a0", "requestedNssai.sst=1", "defaultConfiguredSnssaiInd=true"}
		answer := d.Call("GET", bracketed(registration, three...), "").Has(200)
		require.Equal(t, list(broadband), answer.At(allowedSlices))
		require.Empty(t, answer.At("configuredNssai"))

		zeroSD := bracketed(pduSession, "roamingIndication=NON_ROAMING", "sNssai.sst=1", "sNssai.sd=000000")
		require.Equal(t, "broadband-1", d.Call("GET", zeroSD, "").Has(200).At("nsiInformation.nsiId"))
		d.selects(pduSession, sessionOn(`{"sst":1,"sd":"000000"}`)).Has(403)
		for _, target := range []string{asksForVideo, zeroSD} {
			require.Contains(t, d.cli(t, "explain", d.URL+target), "200 OK")
		}
		padded := bracketed(registration, slices.Concat(slices.Repeat([]string{subscribedSST + "1"}, 16), slices.Repeat([]string{subscribedSD + "010203"}, 8))...)
		// API Gateway takes no query of that length.
		if strings.HasSuffix(t.Name(), "/serve") {
			d.Call("GET", padded+strings.Repeat("&x=1", 7000), "").Refuses(400, "MANDATORY_QUERY_PARAM_INCORRECT", "all that are tried")
		}

		d.cli(t, "apply", harness.WriteFile(t, "zero.yaml", strings.Replace(testkit.Example, "1-010203", "1-000000", 1)), "--force")
		require.Contains(t, d.Call("GET", zeroSD, "").Has(200).At("nsiInformation.nsiId"), "video")

		d.cli(t, "apply", harness.WriteFile(t, "strict.yaml", strings.Replace(testkit.Example, "wire: compatible", "wire: strict", 1)), "--force")
		d.selects(registration, requesting(cranes), "tai", oaiTAI("261")).Has(400)
		d.Call("GET", asksForVideo, "").Has(400)
		d.Call("GET", zeroSD, "").Has(403)
	})
}

func TestCheckSessionsJudgesTheTAAndTheBars(t *testing.T) {
	const network = `{plmns: [001-01], checkSessions: true, areas: {harbour: {tacs: ["000105"]}},
slices: {cranes: {snssai: 2-00c4a0, areas: [harbour], instances: [{id: c, nrf: "http://nrf"}]}},
partners: {999-70: {barred: [{slice: cranes}]}}}`
	scenario(t, network, func(t *testing.T, d deployment) {
		d.selects(pduSession, sessionOn(cranes), "tai", harbour).Has(200)
		d.selects(pduSession, sessionOn(cranes)).Has(200)
		d.selects(pduSession, sessionOn(cranes), "tai", city).Refuses(403, "SNSSAI_NOT_SUPPORTED", "is not offered in TA 001-01-000001")
		require.Contains(t, harness.Run(t, "explain", "--session", "cranes", "--tai", "000001", "--url", d.URL).Stdout, "is not offered in TA")

		homeRouted := `{"sNssai":` + cranes + `,"homeSnssai":{"sst":1},"roamingIndication":"HOME_ROUTED_ROAMING"}`
		for _, session := range []string{sessionOn(cranes), homeRouted} {
			d.selects(pduSession, session, "tai", harbour, "home-plmn-id", partner).Refuses(403, "SNSSAI_NOT_SUPPORTED", "barred")
			d.selects(pduSession, session, "home-plmn-id", partner).Has(403)
		}
		visitedTA := `{"plmnId":` + partner + `,"tac":"00000a"}`
		d.selects(pduSession, sessionOn(cranes), "tai", visitedTA).Refuses(403, "SNSSAI_NOT_SUPPORTED", "not served")
		d.selects(pduSession, sessionOn(cranes), "tai", visitedTA, "nf-type", "NSSF").Has(200)

		d.cli(t, "apply", harness.WriteFile(t, "off.yaml", strings.Replace(network, "true", "false", 1)))
		d.selects(pduSession, sessionOn(cranes), "tai", city).Has(200)
	})
}
