package enforcer

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOurOwnCallsGoOnlyToTheNFsAPIs(t *testing.T) {
	c := New(Config{}).core
	c.peers = nil // no call may be made
	for _, uri := range []string{
		"",
		"http://127.0.0.1:1/admin/v1/sessions/removals",
		"http://127.0.0.1:1/admin/v1/sessions/removals?/namf-callback/v1/x",
		"http://127.0.0.1:1/admin/v1/namf-callback/v1/x",
		"http://127.0.0.1:1/namf-callback/v1/%2e%2e/%2e%2e/admin/v1/network",
		"http://127.0.0.1:1/nudm-sdm/v2/x",
		"/namf-callback/v1/x",
	} {
		_, err := c.post(t.Context(), amfCallbacks, uri, "", nil)
		assert.ErrorContains(t, err, "not calling the AMF", uri)
	}

	assert.NoError(t, c.router.checkURI(t.Context(), "http://127.0.0.1:1/a/namf-callback/v1/x?y=1", amfStart))
	assert.Equal(t, "http://namf-0:80", rootOf("http://namf-0:80/namf-callback/v1/x", amfStart))
}

func TestOurOwnCallsFollowNoRedirect(t *testing.T) {
	amf := httptest.NewUnstartedServer(http.RedirectHandler("/admin/v1/network", http.StatusTemporaryRedirect))
	amf.Config.Protocols = new(http.Protocols)
	amf.Config.Protocols.SetUnencryptedHTTP2(true)
	amf.Start()
	defer amf.Close()

	_, err := New(Config{}).core.post(t.Context(), amfCallbacks, amf.URL+"/namf-callback/v1/x", "", nil)
	assert.ErrorContains(t, err, "answered 307")

	_, err = readPDUInfo(t.Context(), New(Config{}).core.peers, amf.URL)
	assert.ErrorContains(t, err, "answered 307")
}

func TestOnlyAnAMFThatCanUseTheEnforcerIsLed(t *testing.T) {
	selection := "/nnssf-nsselection/v2/network-slice-information?nf-type=AMF&nf-id=00000000-0000-4000-8000-000000000001" +
		"&slice-info-request-for-pdu-session=" + url.QueryEscape(`{"sNssai":{"sst":1},"roamingIndication":"NON_ROAMING"}`)
	nssf := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(`{"nsiInformation":{"nrfId":"http://nrf/nnrf-disc/v1"}}`))
	})

	for _, c := range []struct {
		root, amf string
		isLed     bool
	}{
		{"http://127.0.0.1:8532", "127.0.0.18:1", true},
		{"http://10.0.0.1:8532", "10.0.0.2:1", true},
		{"http://10.0.0.1:8532", "10.9.0.2:1", false},
		{"http://127.0.0.1:8532", "10.0.0.2:1", false},
		{"http://localhost:8532", "10.0.0.2:1", false},
	} {
		e := New(Config{Root: func(*http.Request) string { return c.root }, Allow: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}})
		r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, selection, nil)
		r.RemoteAddr = c.amf
		answer := httptest.NewRecorder()
		e.Lead(nssf).ServeHTTP(answer, r)
		assert.Equal(t, c.isLed, strings.Contains(answer.Body.String(), c.root), c)
	}
}
