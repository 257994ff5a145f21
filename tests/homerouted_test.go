package tests

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const homeNetwork = `
plmns: [999-70]
slices:
  home-video: {snssai: 1-0000aa, instances: [{id: home-1, nrf: "http://nrf.home.example"}]}
  home-spare: {snssai: 1-0000ab}
`

func withPartnerAt(url string) string {
	return strings.Replace(testkit.Example, "http://127.0.1.14:7777", url, 1)
}

func homeRoutedTo(sd string) string {
	return selectionPath + query("home-plmn-id", partner, pduSession,
		`{"sNssai":`+video+`,"homeSnssai":{"sst":1,"sd":"`+sd+`"},"roamingIndication":"HOME_ROUTED_ROAMING"}`)
}

func TestHomeRoutedBetweenTwoServers(t *testing.T) {
	home := harness.Serve(t, homeNetwork)
	scenario(t, withPartnerAt(home.URL), func(_ *testing.T, d deployment) {
		d.Call("GET", homeRoutedTo("0000aa"), "").Is(200, `{"nsiInformation":{"nsiId":"home-1",
			"nrfId":"http://nrf.home.example/nnrf-disc/v1/nf-instances","nrfAccessTokenUri":"http://nrf.home.example/oauth2/token",
			"nrfNfMgtUri":"http://nrf.home.example/nnrf-nfm/v1","nrfNfManagementUri":"http://nrf.home.example/nnrf-nfm/v1"}}`)
		d.Call("GET", homeRoutedTo("0000ab"), "").Refuses(403, "SNSSAI_NOT_SUPPORTED", "refused home S-NSSAI 1-0000ab")
	})
}

func TestAHomeNSSFThatFails(t *testing.T) {
	var asked atomic.Int32
	home := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "NSSF", r.FormValue("nf-type"))
		switch session := r.FormValue(pduSession); {
		case strings.Contains(session, "000001"):
			w.WriteHeader(http.StatusInternalServerError)
		case strings.Contains(session, "000002"):
			_, _ = io.WriteString(w, `{"nsiInformation":{}}`)
		case strings.Contains(session, "000003"):
			<-r.Context().Done()
		case strings.Contains(session, "000004"):
			panic(http.ErrAbortHandler)
		default:
			asked.Add(1)
			_, _ = io.WriteString(w, `{"nsiInformation":{"nrfId":"http://nrf"}}`)
		}
	})
	scenario(t, withPartnerAt(home.URL), func(t *testing.T, d deployment) {
		d.Call("GET", homeRoutedTo("000001"), "").Refuses(502, "INBOUND_SERVER_ERROR", "answered 500")
		d.Call("GET", homeRoutedTo("000002"), "").Refuses(502, "INBOUND_SERVER_ERROR", "/nsiInformation/nrfId: is required")
		d.Call("GET", homeRoutedTo("000003"), "", "3gpp-Sbi-Max-Rsp-Time", "100").Refuses(504, "TARGET_NF_NOT_REACHABLE", "did not answer in time")
		d.Call("GET", homeRoutedTo("000004"), "").Refuses(504, "TARGET_NF_NOT_REACHABLE", home.URL)

		asked.Store(0)
		for range 5 {
			d.Call("GET", homeRoutedTo("0000aa"), "").Is(200, `{"nsiInformation":{"nrfId":"http://nrf"}}`)
		}
		require.Less(t, asked.Load(), int32(5), "answers are remembered")
	})
}
