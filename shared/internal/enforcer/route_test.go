package enforcer

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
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

func TestOnlyAnAMFThatCanUseTheEnforcerIsLed(t *testing.T) {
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
		r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
		r.RemoteAddr = c.amf
		assert.Equal(t, c.isLed, e.canServe(r), c)
	}
}
