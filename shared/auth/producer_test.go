package auth_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

const producerNetwork = `
plmns: [001-01, 001-02]
slices:
  free: {snssai: 1, instances: [{id: free-1, nsiId: "10", nrf: "http://nrf.example"}]}
  counted: {snssai: 2-00000a, admission: {}, instances: [{id: counted-1, nrf: "http://nrf.example"}]}
`

// claiming signs a good token, with the members of a JSON object laid over its claims.
func claiming(t *testing.T, members string) string {
	claims := jwt.MapClaims{"sub": "amf", "scope": "nnssf-nsselection nnsacf-nsac", "exp": time.Now().Unix() + 600}
	require.NoError(t, json.Unmarshal([]byte("{"+members+"}"), &claims))
	return testkit.Must(jwt.NewWithClaims(jwt.SigningMethodRS256, claims).SignedString(rsaKey))
}

func TestClaimsAboutTheProducer(t *testing.T) {
	const (
		ours, foreign     = `{"mcc":"001","mnc":"02"}`, `{"mcc":"999","mnc":"70"}`
		mismatch, missing = sbi.AccessTokenClaimMismatch, sbi.AccessTokenClaimMissing
		nssf, nsacf       = catalog.Selection, catalog.AdmitUEs
	)
	snapshots := snapshot.NewSource(testkit.Store(t), 0)
	testkit.Apply(t, snapshots, testkit.Network(producerNetwork))
	gate := auth.NewGate(auth.Keys{NRF: both}, snapshots)
	for _, c := range []struct {
		function catalog.Name
		claims   string
		status   int
		cause    sbi.Cause
		named    []string
	}{
		{function: nssf, claims: `"producerPlmnId":` + ours + `,"consumerPlmnId":` + foreign},
		{function: nssf, claims: `"consumerPlmnId":` + ours},
		{function: nssf, claims: `"producerPlmnId":null,"producerNsiList":null,"producerNfSetId":""`},
		{function: nssf, claims: `"producerSnssaiList":[{"sst":9},{"sst":1,"sd":"FFFFFF"}]`},
		{function: nssf, claims: `"producerNsiList":["9","10"]`},
		{function: nsacf, claims: `"producerSnssaiList":[{"sst":2,"sd":"00000A"}],"producerNsiList":["counted-1"]`},

		{nssf, `"producerPlmnId":` + foreign, 403, mismatch, []string{"producerPlmnId"}},
		{nssf, `"producerSnssaiList":[{"sst":2}]`, 403, mismatch, []string{"producerSnssaiList"}},
		{nssf, `"producerNsiList":["free-1"]`, 403, mismatch, []string{"producerNsiList"}},
		{nssf, `"producerNfSetId":"set1.nssfset.5gc.mnc001.mcc001"`, 403, mismatch, []string{"producerNfSetId"}},
		{nssf, `"producerSnpnId":` + ours, 403, mismatch, []string{"producerSnpnId"}},
		{
			nsacf, `"producerSnssaiList":[{"sst":1}],"producerNsiList":["10"]`,
			403, mismatch, []string{"producerSnssaiList", "producerNsiList"},
		},

		{nssf, `"consumerPlmnId":` + foreign, 401, missing, []string{"producerPlmnId"}},
		{nssf, `"sub":""`, 401, missing, []string{"sub"}},
		{nssf, `"exp":null`, 401, missing, []string{"exp"}},
		{nssf, `"producerPlmnId":{}`, 401, "", nil},
		{nssf, `"producerSnssaiList":[]`, 401, "", nil},
		{nssf, `"producerNsiList":"10"`, 401, "", nil},
	} {
		request, answer := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+claiming(t, c.claims))
		_, err := gate.Admit(answer, request, new(catalog.Lookup(c.function)))
		if c.status == 0 {
			require.NoError(t, err, c.claims)
			continue
		}
		var problem *sbi.Problem
		require.ErrorAs(t, err, &problem, c.claims)
		require.Equal(t, c.status, problem.Status, c.claims)
		require.Equal(t, c.cause, problem.Cause, c.claims)
		named := lists.Map(problem.InvalidParams, func(p sbi.InvalidParam) string { return p.Param })
		require.Equal(t, c.named, named, c.claims)
		require.Contains(t, answer.Header().Get("WWW-Authenticate"), `error="invalid_token"`, c.claims)
	}
}

func TestARememberedTokenIsJudgedByThePresentNetwork(t *testing.T) {
	snapshots := snapshot.NewSource(testkit.Store(t), 0)
	testkit.Apply(t, snapshots, testkit.Network(producerNetwork))
	gate, token := auth.NewGate(auth.Keys{NRF: both}, snapshots), claiming(t, `"producerSnssaiList":[{"sst":1}]`)
	require.NoError(t, admit(gate, token))
	testkit.Apply(t, snapshots, testkit.Network("plmns: [001-01]\nslices: {other: {snssai: 3}}"))
	require.ErrorContains(t, admit(gate, token), "producerSnssaiList")
}
