package tests

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

// keyring is the keys that closed deployments trust.
type keyring struct {
	dir string
	nrf *rsa.PrivateKey
}

func (k keyring) path(name string) string { return filepath.Join(k.dir, name) }

var keys = sync.OnceValue(func() keyring {
	k := keyring{filepath.Join(testkit.Root(), "build", "test", "keys"), testkit.Must(rsa.GenerateKey(rand.Reader, 2048))}
	public := pem.EncodeToMemory(&pem.Block{Type: "RSA PUBLIC KEY", Bytes: x509.MarshalPKCS1PublicKey(&k.nrf.PublicKey)})
	return testkit.Must(k, errors.Join(os.RemoveAll(k.dir), keyfile.Generate(k.dir), os.WriteFile(k.path("nrf.pem"), public, 0o600)))
})

func operatorToken(subject, scope string) string {
	return testkit.Must(auth.Sign(testkit.Must(keyfile.ReadPrivate(keys().path(keyfile.PrivateName))), subject, scope, time.Hour))
}

// nrfToken is as free5GC's: RS512, with no key id, and an empty issuer and audience.
func nrfToken(subject, scope string, audience ...string) string {
	claims := jwt.MapClaims{"iss": "", "sub": subject, "aud": "", "scope": scope, "exp": time.Now().Add(time.Hour).Unix()}
	if audience != nil {
		claims["aud"] = audience
	}
	return testkit.Must(jwt.NewWithClaims(jwt.SigningMethodRS512, claims).SignedString(keys().nrf))
}

func keyFlags(more ...string) []string {
	return append(more, "--operator-key", keys().path(keyfile.PublicName), "--nrf-key", keys().path("nrf.pem"))
}

var closedStack = sync.OnceValue(func() rehearsal.Synthesis {
	return rehearsal.Synthesize("closed", "OPERATOR_KEYS="+keys().path(keyfile.PublicName), "NRF_KEYS="+keys().path("nrf.pem"))
})

// closedScenario is scenario for deployments of the example network that want tokens.
func closedScenario(t *testing.T, test func(t *testing.T, d deployment)) {
	t.Parallel()
	t.Run("serve", func(t *testing.T) { test(t, deployment{harness.Serve(t, testkit.Example, keyFlags()...).Client}) })
	t.Run("stack", func(t *testing.T) { test(t, deployment{rehearsal.Deploy(t, closedStack().Assembly(t)).Client}) })
}

func (d deployment) as(token string) deployment {
	client := *d.Client
	client.Token = token
	return deployment{&client}
}

func TestEveryRouteWantsTheRightToken(t *testing.T) {
	foreign := filepath.Join(t.TempDir(), "keys")
	require.NoError(t, keyfile.Generate(foreign))
	sign := func(dir, scope string, life time.Duration) string {
		return testkit.Must(auth.Sign(testkit.Must(keyfile.ReadPrivate(filepath.Join(dir, keyfile.PrivateName))), anAMF, scope, life))
	}
	closedScenario(t, func(t *testing.T, d deployment) {
		var open []string
		for _, function := range catalog.Functions() {
			for _, route := range function.Routes {
				call := func(token string) harness.Answer {
					return d.as(token).Call(route.Method, regexp.MustCompile(`\{\w+\}`).ReplaceAllString(route.Path, anAMF), "")
				}
				if call("").Status != 401 {
					open = append(open, route.Path)
					continue
				}
				others := strings.ReplaceAll(" admin nsce-nsid nnssf-nsselection nnssf-nssaiavailability nnsacf-nsac nnsacf-slice-ee", " "+function.Scope, "")
				api := regexp.MustCompile(`^/[^/]+/v[\d.]+`).FindString(route.Path)
				require.Equal(t, `Bearer realm="`+d.URL+api+`"`, call("").Challenge(), route)
				expired := call(sign(keys().dir, function.Scope, -time.Second)).Has(401)
				require.Contains(t, expired.Challenge(), `error="invalid_token"`)
				// CAMARA's errors have a message.
				require.Contains(t, expired.At("[detail,message]"), "expired")
				require.Contains(t, call(sign(foreign, function.Scope, time.Hour)).Has(401).At("[detail,message]"), "a key that is known")
				require.Contains(t, call(operatorToken(anAMF, others)).Has(403).Challenge(), `error="insufficient_scope"`)
				require.Empty(t, call(operatorToken(anAMF, function.Scope)).Challenge(), route)

				forNFs := function.Part == catalog.NSSF || function.Part == catalog.NSACF
				require.Equal(t, forNFs, call(operatorToken("bridge", catalog.ProxyScope)).Challenge() == "", route)
				require.Equal(t, forNFs && function.Name != catalog.Enforce, call(nrfToken(anAMF, function.Scope)).Challenge() == "", route)
			}
		}
		require.ElementsMatch(t, []string{
			"/healthz", "/console", "/console/{file}", "/nssf-relay/v1/{subscriptionId}/{secret}",
			"/portal", "/portal/{file}", "/.well-known/oauth-authorization-server", "/oauth2/token",
		}, open)
	})
}

func TestAnNFActsOnlyAsItself(t *testing.T) {
	closedScenario(t, func(_ *testing.T, d deployment) {
		const all, denied = "nnssf-nsselection nnssf-nssaiavailability nnsacf-nsac nnsacf-slice-ee", "NOT_AUTHORIZED"
		one, two := d.as(nrfToken(strings.ToUpper(nf(1)), all)), d.as(nrfToken(nf(2), all+" nf-proxy"))
		one.selects("nf-id", nf(1), pduSession, sessionOn(cranes)).Has(200)
		two.selects("nf-id", nf(1), pduSession, sessionOn(cranes)).Refuses(403, denied, "the token is for")
		one.reports(1, report(supports(city, broadband))).Has(200)
		two.reports(1, report(supports(city, video))).Refuses(403, denied, "")
		two.Call("DELETE", reportPath(1), "").Refuses(403, denied, "")
		two.admits(increase, 1).Refuses(403, denied, "")
		one.admits(increase, 1).Has(204)
		two.Call("POST", subscriptionsPath, statusIn("http://amf.example/", city, `"amfId":"`+nf(1)+`"`)).Refuses(403, denied, "")
		two.Call("POST", eventsPath, eventsOf("http://nef.example/", atThreshold(`{"numericValNumUes":9}`))).Refuses(403, denied, "")
		one.Call("POST", slicesPath+"/configs", `{"snssai":`+cranes+`,"maxUesNumber":1}`).Refuses(403, denied, "nsacf.primary.id")

		nef := d.as(nrfToken(anAMF, all))
		for owner, location := range map[deployment]string{
			one: one.subscribes(statusIn("http://amf.example/", harbour)).Header.Get("Location"),
			nef: nef.follows(eventsOf("http://nef.example/", atThreshold(`{"numericValNumUes":9}`))).Header.Get("Location"),
		} {
			two.Call("PATCH", location, `[{"op":"add","path":"/notifyCorrelationId","value":"x"}]`).Refuses(403, denied, "belongs to another NF")
			two.Call("DELETE", location, "").Refuses(403, denied, "belongs to another NF")
			owner.Call("DELETE", location, "").Has(204)
		}
		d.as(operatorToken("bridge", "nf-proxy")).Call("DELETE", reportPath(1), "").Has(204)
	})
}

func TestAudienceAndOperationScopes(t *testing.T) {
	closedScenario(t, func(_ *testing.T, d deployment) {
		selects := func(audience string) harness.Answer {
			return d.as(nrfToken(anAMF, "nnssf-nsselection", audience)).selects(pduSession, sessionOn(cranes))
		}
		selects("NSSF").Has(200)
		detail := selects("NSACF").Refuses(401, "", "audience is neither NSSF nor").At("detail")
		selects(strings.ToUpper(detail[len(detail)-len(anAMF):])).Has(200)

		d.as(nrfToken(nf(1), "nnsacf-nsac nnsacf-nsac:slice-ues")).admits(increase, 1).Has(204)
		d.as(nrfToken(nf(1), "nnsacf-nsac nnsacf-nsac:slice-pdus")).admits(increase, 1).Has(403)
		d.as(nrfToken(nf(1), "nnsacf-nsac:slice-ues")).admits(increase, 1).Has(403)
	})
}

func TestATokenForAnotherProducerIsRefused(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		claiming := func(name, value string) deployment {
			claims := jwt.MapClaims{
				"sub": nf(1), "scope": "nnsacf-nsac nnssf-nsselection", "exp": time.Now().Add(time.Hour).Unix(),
				name: json.RawMessage(value),
			}
			return d.as(testkit.Must(jwt.NewWithClaims(jwt.SigningMethodRS512, claims).SignedString(keys().nrf)))
		}
		for name, values := range map[string]struct{ ours, foreign string }{
			"producerPlmnId":     {`{"mcc":"001","mnc":"01"}`, partner},
			"producerSnssaiList": {list(`{"sst":9}`, cranes), list(`{"sst":9}`)},
			"producerNsiList":    {`["other","cranes-1"]`, `["other"]`},
		} {
			ours, foreign := claiming(name, values.ours), claiming(name, values.foreign)
			ours.selects("nf-id", nf(1), pduSession, sessionOn(cranes)).Has(200)
			ours.admits(increase, 1).Has(204)
			for _, answer := range []harness.Answer{foreign.selects(), foreign.admits(increase, 1)} {
				answer.Refuses(403, "ACCESS_TOKEN_CLAIM_MISMATCH", name)
				require.Equal(t, name, answer.At("invalidParams.0.param"))
			}
		}
	})
}

func TestTheRealmStartsWithTheAdvertisedRoot(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example, keyFlags("--advertise", "https://nssf.example/5gc")...).Client}
	challenge := d.Call("GET", selectionPath, "", "Host", "client.example").Has(401).Challenge()
	require.Equal(t, `Bearer realm="https://nssf.example/5gc/nnssf-nsselection/v2"`, challenge)
}

func TestAnotherVerticalsServiceLooksLikeNone(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		rival := d.as(operatorToken("airport", "nsce-nsid"))
		d.as(operatorToken("port-authority", "nsce-nsid")).retrieves("crane-control", "").Has(200)
		for _, ask := range []func(string) harness.Answer{
			func(service string) harness.Answer { return rival.retrieves(service, "") },
			func(service string) harness.Answer { return rival.delivers(service, "crane-1") },
		} {
			require.Equal(t, strings.ReplaceAll(ask("no-such-thing").Has(404).Body, "no-such-thing", "crane-control"), ask("crane-control").Body)
		}
	})
}

func TestSmokeLeavesNothingBehind(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		require.Contains(t, harness.Run(t, "smoke", "--url", d.URL).Stderr, "give --key or --token")
		state := func() string {
			return d.as(operatorToken("me", "admin")).Call("GET", "/admin/v1/admission", "").Has(200).Body
		}
		d.as(operatorToken("me", "admin")).puts(netfile.Example, "").Has(200)
		before := state()
		output := d.cli(t, "smoke", "--key", keys().path(keyfile.PrivateName))
		// The rehearsal's API Gateway damages JSON in gzip, as the real one may.
		gzipVerdict := "ok"
		if strings.HasSuffix(t.Name(), "/stack") {
			gzipVerdict = "note"
		}
		require.Regexp(t, `^(ok .*\n){18}`+gzipVerdict+` +JSON in gzip .*\n(ok +booking.*\n)+$`, output)
		require.Equal(t, before, state())
	})
}

func TestNSACFsOfAHierarchySendTokens(t *testing.T) {
	t.Parallel()
	const scopes = "nnsacf-nsac nnsacf-nsac:ac-info-update nnsacf-slice-ee"
	localURL := "http://" + harness.FreeAddress()
	primary := harness.Serve(t, limited("{maxUes: 4}", "nsacf: {id: "+nf(100)+", reserve: 0, step: 100, locals: {"+nf(101)+": '"+localURL+"'}}"),
		keyFlags("--peer-token", localURL+"=file:"+harness.WriteFile(t, "token", "\ufeff"+operatorToken(nf(100), scopes)+"\r\n"))...)
	registry := harness.NewNRF(t, func(form url.Values) string {
		return nrfToken(form.Get("nfInstanceId"), form.Get("scope"), form.Get("targetNfType"))
	})
	local := harness.ServeAt(t, localURL, limited("{}", "nsacf: {id: "+nf(101)+", primary: {id: "+nf(100)+", url: '"+primary.URL+"'}}"),
		keyFlags("--nrf", registry.URL, "--peer-token", primary.URL+"=nrf")...)

	amf := nrfToken(nf(1), "nnsacf-nsac")
	deployment{local.Client}.as(amf).admits(increase, 1).Has(204)
	deployment{primary.Client}.as(amf).admitsAll(increase, 2, 5).Is(200, failed(5, because(cranes, "EXCEED_MAX_UE_NUM")))
}
