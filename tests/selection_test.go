package tests

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	cityAMFs = `"targetAmfSet":"001-01-ca-3f8","nrfAmfSet":"http://127.0.0.10:8000/nnrf-disc/v1/nf-instances",
		"nrfAmfSetNfMgtUri":"http://127.0.0.10:8000/nnrf-nfm/v1","nrfAmfSetAccessTokenUri":"http://127.0.0.10:8000/oauth2/token"`
	cityDraftURIs  = `"nrfNfManagementUri":"http://127.0.0.10:8000/nnrf-nfm/v1","nrfAccessTokenUri":"http://127.0.0.10:8000/oauth2/token"`
	cranesInstance = `"nrfId":"http://127.0.0.12:8000/nnrf-disc/v1/nf-instances","nsiId":"cranes-1","nrfNfMgtUri":"http://127.0.0.12:8000/nnrf-nfm/v1",
		"nrfAccessTokenUri":"http://127.0.0.12:8000/oauth2/token","nrfOauth2Required":{"nnrf-disc":true,"nnrf-nfm":true}`
	cranesAnswer = `{"nsiInformation":{` + cranesInstance + `,"nrfNfManagementUri":"http://127.0.0.12:8000/nnrf-nfm/v1"}}`
	videoAllowed = `"allowedNssaiList":[{"accessType":"3GPP_ACCESS","allowedSnssaiList":[{"allowedSnssai":` + video + `}]}]`
)

func TestRealClients(t *testing.T) {
	scenario(t, testkit.Example, func(_ *testing.T, d deployment) {
		free5GC := []string{"Accept", "application/json, application/problem+json", "Content-Type", "application/json"}
		ue := `{"subscribedNssai":[{"subscribedSnssai":{"sst":1,"sd":"010203"},"defaultIndication":true},{"subscribedSnssai":{"sst":1,"sd":"112233"}}],` +
			`"requestedNssai":[{"sst":1,"sd":"010203"},{"sst":1,"sd":"112233"}]}`
		placed := `{` + videoAllowed + `,"configuredNssai":[{"configuredSnssai":` + video + `}],"rejectedNssaiInPlmn":[{"sst":1,"sd":"112233"}],` + cityAMFs + `,` + cityDraftURIs + `}`
		d.Call("GET", selectionPath+query(registration, ue, "tai", city), "", free5GC...).Is(200, placed)
		// Older free5GC: v1 and no TAI.
		d.Call("GET", strings.Replace(selectionPath, "v2", "v1", 1)+query(registration, ue), "", free5GC...).Is(200, placed)
		// OAI: JSON that is not escaped.
		d.Call("GET", selectionPath+query()+"&"+registration+"="+ue+"&tai="+city, "").Is(200, placed)
		// SD-Core: brackets.
		d.selects(pduSession+"[roamingIndication]", "NON_ROAMING", pduSession+"[sNssai][sd]", "00C4A0", pduSession+"[sNssai][sst]", "2").Is(200, cranesAnswer)
		// Open5GS as V-NSSF: its own TAI, a parameter that is not in the API, and a header with a comma.
		d.Call("GET", selectionPath+query("nf-type", "NSSF", "tai", `{"plmnId":`+partner+`,"tac":"00000a"}`, "snssai", cranes,
			pduSession, `{"sNssai":`+cranes+`,"roamingIndication":"HOME_ROUTED_ROAMING"}`), "",
			"3gpp-Sbi-Max-Rsp-Time", "10000", "3gpp-Sbi-Sender-Timestamp", "Sun, 20 Dec 2026 00:27:27.298 GMT").Is(200, cranesAnswer)
	})
}

func TestStrictWireHasOnlyPublishedNames(t *testing.T) {
	scenario(t, strings.Replace(testkit.Example, "wire: compatible", "wire: strict", 1), func(_ *testing.T, d deployment) {
		apiURI := strings.NewReplacer("/nnrf-disc/v1/nf-instances", "/nnrf-disc/v1").Replace
		d.selects(registration, requesting(video), "tai", city).Is(200, `{`+videoAllowed+`,`+apiURI(cityAMFs)+`}`)
		d.selects(pduSession, sessionOn(cranes)).Is(200, `{"nsiInformation":{`+apiURI(cranesInstance)+`}}`)
	})
}

func TestEveryProcedureOnTheWire(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		const homeVideo, homeCranes = `{"sst":1,"sd":"0000aa"}`, `{"sst":2,"sd":"0000bb"}`
		mappedVideo := `"allowedNssaiList":[{"accessType":"3GPP_ACCESS","allowedSnssaiList":[{"allowedSnssai":` + video + `,"mappedHomeSnssai":` + homeVideo + `}]}]`
		d.selects("tai", city, "home-plmn-id", partner, "supported-features", "1f", "slice-info-request-for-ue-cu",
			`{"subscribedNssai":[{"subscribedSnssai":`+homeVideo+`},{"subscribedSnssai":`+homeCranes+`}],"requestedNssai":[`+video+`,`+cranes+`],"nsagSupported":true}`,
		).Is(200, `{`+mappedVideo+`,"rejectedNssaiInTa":[`+cranes+`],"targetNssai":[`+cranes+`],"supportedFeatures":"F",
			"configuredNssai":[{"configuredSnssai":`+video+`,"mappedHomeSnssai":`+homeVideo+`},{"configuredSnssai":`+cranes+`,"mappedHomeSnssai":`+homeCranes+`}],
			"nsagInfos":[{"nsagIds":[7],"snssaiList":[`+cranes+`],"taiRangeList":[{"plmnId":{"mcc":"001","mnc":"01"},"tacRangeList":[{"start":"000100","end":"00010f"}]}]}]}`)
		d.selects("home-plmn-id", partner, registration, `{"requestMapping":true,"sNssaiForMapping":[`+homeVideo+`]}`).Is(200, `{`+mappedVideo+`}`)
		d.selects("home-plmn-id", partner, "slice-info-request-for-pdn-connection", `[`+homeCranes+`]`).
			Is(200, `{"mappingOfNssai":[{"servingSnssai":`+cranes+`,"homeSnssai":`+homeCranes+`}]}`)
		d.selects("nf-type", "NWDAF", "slice-info-request-for-other-purpose", `[`+cranes+`,`+broadband+`]`).
			Is(200, `{"snssaiInfoRspData":{"1":{"nsiIds":["broadband-1"]},"2-00c4a0":{"nsiIds":["cranes-1"]}}}`)
		require.Equal(t, "video-edge", d.selects("tai", harbour, pduSession, `{"sNssai":`+video+`,"roamingIndication":"LOCAL_BREAKOUT"}`).At("nsiInformation.nsiId"))
	})
}

func TestRefusals(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		good := selectionPath + query(pduSession, sessionOn(cranes))
		d.selects(registration, requesting(cranes), "tai", city).Refuses(403, "SNSSAI_NOT_SUPPORTED", "2-00c4a0 is not offered in TA 001-01-000001; its areas are: harbour")
		both := d.selects(pduSession, sessionOn("{}"), "tai", `{"tac":"000001"}`).Refuses(400, "MANDATORY_QUERY_PARAM_INCORRECT", "/sNssai/sst is required")
		require.Equal(t, `["query `+pduSession+`","query tai"]`, both.At("invalidParams.#.param"))

		for _, path := range []string{"/", selectionPath + "/", "/a/../healthz"} {
			d.Call("GET", path, "").Refuses(404, "RESOURCE_URI_STRUCTURE_NOT_FOUND", "nothing is served at")
		}
		d.Call("POST", good, "{}").Refuses(501, "", "no resource")
		d.Call("GET", good, "", "Accept", "text/html, application/json;q=0, */*").Refuses(406, "", "application/json")
		d.Call("GET", good, "", "Accept", "text/html, application/*;q=0.5").Has(200)
		d.Call("GET", good, strings.Repeat(" ", 4<<20+1)).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "larger than 4 MB")
		d.Call("GET", good, "hello", "Content-Type", "text/plain").Refuses(415, "", "send application/json")
		d.Call("GET", "/healthz", "").Is(200, `{"status":"ok"}`)
	})
}
