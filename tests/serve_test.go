package tests

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestWithoutKeysOnlyLoopbackIsServed(t *testing.T) {
	t.Parallel()
	// The refusal comes before the listener, so nothing is opened.
	outcome := harness.Run(t, "serve", "--listen", "192.0.2.1:8531")
	require.Equal(t, 1, outcome.Code)
	require.Contains(t, outcome.Stderr, "add --operator-key, or --insecure")
}

func TestWebPagesCannotReachAnOpenOperatorsAPI(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	const state = "/admin/v1/slices/video/state"
	d.Call("PUT", state, down, "Origin", "https://page.example").Refuses(403, "NOT_AUTHORIZED", "another origin")
	d.Call("GET", "/admin/v1/network", "", "Sec-Fetch-Site", "cross-site").Has(403)
	d.Call("GET", "/admin/v1/network", "", "Host", "rebound.example:8531").Refuses(403, "NOT_AUTHORIZED", "rebound.example")
	d.Call("PUT", state, down, "Origin", d.URL, "Sec-Fetch-Site", "same-origin").Has(200)

	location := d.Call("POST", subscriptionsPath, statusIn("http://amf.example/", city), "Host", "client.example").Has(201).Header.Get("Location")
	require.True(t, strings.HasPrefix(location, d.URL), "the client's Host is not repeated: %s", location)
}

func TestKeygenAndToken(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "keys")
	private := filepath.Join(dir, "operator.key")
	require.Zero(t, harness.Run(t, "keygen", "--out", dir).Code)
	require.Equal(t, os.FileMode(0o600), testkit.Must(os.Stat(private)).Mode())
	require.Contains(t, string(testkit.Must(os.ReadFile(filepath.Join(dir, ".gitignore")))), "operator.key")
	require.Contains(t, harness.Run(t, "keygen", "--out", dir).Stderr, "exists")
	require.Contains(t, harness.Run(t, "serve", "--operator-key", private).Stderr, "holds a private key")

	token := func(more ...string) harness.Outcome {
		return harness.Run(t, append([]string{"token", "--key", private, "--subject", "ops", "--scope", "admin"}, more...)...)
	}
	require.Contains(t, token("--ttl", "0").Stderr, "always expires")
	require.Contains(t, token("--scope", "admn").Stderr, `did you mean "admin"?`)

	server := harness.Serve(t, testkit.Example, "--operator-key", filepath.Join(dir, "operator.pub"))
	d, signed := deployment{server.Client}, token("--ttl", "30d").Stdout
	require.Contains(t, harness.Run(t, "slice", "down", "video", "--url", d.URL).Stderr, "slicefn token")
	d.cli(t, "slice", "down", "video", "--token", signed)
	require.Equal(t, "ops", server.Await(`"msg":"changed","who":"(\w+)".*"requestId":"[\w-]+"`))

	d.Call("GET", "/metrics", "").Has(401)
	metrics := d.as(strings.TrimSpace(signed)).Call("GET", "/metrics", "").Has(200).Body
	require.Contains(t, metrics, `slicefn_refusals_total{function="admin",status="401"} 1`)
	require.Contains(t, metrics, `slicefn_request_seconds_count{function="admin"} 2`)
}

// tlsFiles writes the certificate of the standard library's test server, and returns a client that trusts it.
func tlsFiles(t *testing.T) (certificate, key string, client *http.Client) {
	donor := httptest.NewUnstartedServer(nil)
	donor.EnableHTTP2 = true
	donor.StartTLS()
	defer donor.Close()
	write := func(kind string, der []byte) string {
		return harness.WriteFile(t, "tls.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	return write("CERTIFICATE", donor.Certificate().Raw), write("PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey))), donor.Client()
}

func TestTLS(t *testing.T) {
	t.Parallel()
	certificate, key, client := tlsFiles(t)
	d := deployment{harness.Serve(t, testkit.Example, "--tls-cert", certificate, "--tls-key", key).Client}
	d.Client.Client = client
	require.Regexp(t, "^https://127.0.0.1:", d.subscribes(statusIn("http://amf.example/", city)).Header.Get("Location"))
	response, err := client.Get(d.URL + "/healthz")
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, "HTTP/2.0", response.Proto)
}
