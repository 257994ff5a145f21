package tests

import (
	"crypto/rand"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// addClient needs the operator's token, if the deployment is closed.
func (d deployment) addClient(t *testing.T, vertical string, flags ...string) *clientcredentials.Config {
	if d.Token != "" {
		flags = append(flags, "--token", d.Token)
	}
	added := gjson.Parse(d.cli(t, append([]string{"client", "add", vertical, "--json"}, flags...)...))
	return &clientcredentials.Config{
		ClientID: added.Get("clientId").Str, ClientSecret: added.Get("clientSecret").Str, AuthStyle: oauth2.AuthStyleInHeader,
		TokenURL: d.as("").Call("GET", catalog.Metadata.Path, "").Has(200).At("token_endpoint"),
	}
}

func refusalOf(t *testing.T, client clientcredentials.Config) string {
	t.Helper()
	_, err := client.Token(t.Context())
	refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
	require.True(t, refused, err)
	return refusal.Response.Status[:4] + refusal.ErrorCode
}

func TestAClientOpensItsVerticalsAPIsUntilItIsRevoked(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		operator := d.as(operatorToken("operator", "admin"))
		client := operator.addClient(t, "port-authority")
		vertical := d.as(testkit.Must(client.Token(t.Context())).AccessToken)
		vertical.retrieves("crane-control", "").Has(200)
		vertical.Call("GET", catalog.Offers.Path, "").Has(200)
		vertical.Call("GET", "/admin/v1/status", "").Has(403)
		vertical.selects(registration, requesting(video)).Has(403)
		d.as(vertical.Token+"A").retrieves("crane-control", "").Has(401)

		narrow := *client
		narrow.AuthStyle = oauth2.AuthStyleInParams
		narrow.Scopes = []string{"dedicated-network:networks:read"}
		reader := d.as(testkit.Must(narrow.Token(t.Context())).AccessToken)
		reader.Call("GET", catalog.NetworksPath, "").Has(200)
		reader.books("harbour", inHours(1), inHours(2)).Has(403)
		narrow.Scopes = []string{"admin"}
		require.Equal(t, "400 invalid_scope", refusalOf(t, narrow))
		for form, code := range map[string]string{"": "invalid_request", "grant_type=password": "unsupported_grant_type", "grant_type=a&grant_type=a": "invalid_request"} {
			require.Equal(t, code, d.Call("POST", catalog.Token.Path, form, "Content-Type", "application/x-www-form-urlencoded").Has(400).At("error"))
		}

		operator.cli(t, "client", "revoke", client.ClientID, "--token", operator.Token)
		require.Equal(t, "401 invalid_client", refusalOf(t, *client))
		eventually(t, func() bool { return vertical.Call("GET", catalog.Offers.Path, "").Status == 401 })
		require.Regexp(t, client.ClientID+` +port-authority +client_secret +\d.* 2\d{3}-`, operator.cli(t, "client", "list", "--token", operator.Token))
	})
}

func TestAnAssertionIsTakenOnce(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		dir := filepath.Join(t.TempDir(), "keys")
		require.NoError(t, keyfile.Generate(dir))
		key := testkit.Must(keyfile.ReadPrivate(filepath.Join(dir, keyfile.PrivateName)))
		client := d.addClient(t, "port-authority", "--public-key", filepath.Join(dir, keyfile.PublicName))
		require.Empty(t, client.ClientSecret)
		asserting := func(edit func(*jwt.RegisteredClaims)) clientcredentials.Config {
			claims := jwt.RegisteredClaims{
				Issuer: client.ClientID, Subject: client.ClientID, Audience: []string{client.TokenURL},
				ID: rand.Text(), ExpiresAt: jwt.NewNumericDate(time.Now().Add(4 * time.Minute)),
			}
			edit(&claims)
			return clientcredentials.Config{
				TokenURL: client.TokenURL, Scopes: []string{"nsce-nsid"}, AuthStyle: oauth2.AuthStyleInParams,
				EndpointParams: url.Values{
					"client_assertion_type": {"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"},
					"client_assertion":      {testkit.Must(jwt.NewWithClaims(jwt.SigningMethodES256, claims).SignedString(key))},
				},
			}
		}
		good := asserting(func(*jwt.RegisteredClaims) {})
		d.as(testkit.Must(good.Token(t.Context())).AccessToken).retrieves("crane-control", "").Has(200)
		require.Equal(t, "401 invalid_client", refusalOf(t, good))
		for _, edit := range []func(*jwt.RegisteredClaims){
			func(c *jwt.RegisteredClaims) { c.Audience = []string{"https://elsewhere.example/oauth2/token"} },
			func(c *jwt.RegisteredClaims) { c.ExpiresAt = jwt.NewNumericDate(time.Now().Add(time.Hour)) },
			func(c *jwt.RegisteredClaims) { c.ExpiresAt = jwt.NewNumericDate(time.Now().Add(-time.Second)) },
			func(c *jwt.RegisteredClaims) { c.Issuer = "another" },
			func(c *jwt.RegisteredClaims) { c.ID = "" },
		} {
			require.Equal(t, "401 invalid_client", refusalOf(t, asserting(edit)))
		}
	})
}

func TestGuessingIsThrottledAndNoSecretIsKept(t *testing.T) {
	t.Parallel()
	server := harness.Serve(t, testkit.Example, "--log-requests")
	d := deployment{server.Client}
	client, other := d.addClient(t, "port-authority"), d.addClient(t, "port-authority")
	token := testkit.Must(client.Token(t.Context())).AccessToken
	d.as(token).retrieves("crane-control", "").Has(200)
	guess := *client
	guess.ClientSecret = other.ClientSecret
	for range 10 {
		require.Equal(t, "401 invalid_client", refusalOf(t, guess))
	}
	require.Equal(t, "429 temporarily_unavailable", refusalOf(t, *client), "a right guess must look like a wrong one")
	testkit.Must(other.Token(t.Context()))

	kept := server.Output.String() + string(testkit.Must(os.ReadFile(filepath.Join(server.Data, "slicefn.db"))))
	require.Contains(t, kept, client.ClientID)
	for _, secret := range []string{client.ClientSecret, other.ClientSecret, token} {
		require.False(t, strings.Contains(kept, secret))
	}
}
