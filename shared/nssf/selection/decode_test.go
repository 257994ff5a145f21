package selection_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	fromAMF      = "nf-type=AMF&nf-id=" + declaredAMF + "&"
	registration = "slice-info-request-for-registration"
	pduSession   = "slice-info-request-for-pdu-session"
	aSession     = pduSession + `={"sNssai":{"sst":1},"roamingIndication":"NON_ROAMING"}`
	everything   = `{"subscribedNssai":[{"subscribedSnssai":{"sst":1,"sd":"0000AA"},"defaultIndication":true,"subscribedNsSrgList":["a"]}],` +
		`"requestedNssai":[{"sst":1,"sd":"010203"}],"mappingOfNssai":[{"servingSnssai":{"sst":1},"homeSnssai":{"sst":2}}],"nsagSupported":true,` +
		`"allowedNssaiOtherAccess":{"accessType":"NON_3GPP_ACCESS","allowedSnssaiList":[{"allowedSnssai":{"sst":1},"mappedHomeSnssai":{"sst":1}}]}}`
)

func brackets(name string, fields ...string) string {
	return name + strings.Join(fields, "&"+name)
}

func TestFormsThatMeanTheSame(t *testing.T) {
	for name, c := range map[string]struct{ query, want string }{
		"percent-encoded": {registration + "=" + url.QueryEscape(everything), registration + "=" + everything},
		"brackets": {
			brackets(pduSession, "[roamingIndication]=NON_ROAMING", "[sNssai][sst]=1", "[sNssai][sd]=FFFFFF", "[foreign]=%zz") + "&tai%5Btac%5D=0001&tai[plmnId][mcc]=001&tai[plmnId][mnc]=01",
			aSession + `&tai={"plmnId":{"mcc":"001","mnc":"01"},"tac":"000001"}`,
		},
		"brackets pair by position where the counts agree": {
			brackets(registration, "[requestedNssai][sd]=010203", "[requestedNssai][sd]=112233", "[requestedNssai][sst]=2", "[requestedNssai][sst]=1",
				"[subscribedNssai][defaultIndication]=true", "[subscribedNssai][subscribedSnssai][sst]=0", "[subscribedNssai][subscribedNsSrgList]=a", "[subscribedNssai][subscribedNsSrgList]=7"),
			registration + `={"requestedNssai":[{"sst":2,"sd":"010203"},{"sst":1,"sd":"112233"}],"subscribedNssai":[{"subscribedSnssai":{"sst":0},"defaultIndication":true,"subscribedNsSrgList":["a","7"]}]}`,
		},
		"foreign and malformed parameters":  {aSession + `&snssai={"sst":&%zz=1&a;b=%&&=`, aSession},
		"unknown members and nulls":         {pduSession + `={"x":[{}],"sNssai":{"sst":1.0,"sd":null},"homeSnssai":null,"roamingIndication":"NON_ROAMING"}&tai=null`, aSession},
		"a name that is spelt with escapes": {pduSession + `={"s\u004essai":{"\u0073st":1},"roamingIndication":"NON_ROAMING"}`, aSession},
		"a repeat with the same value":      {aSession + "&" + aSession, aSession},
	} {
		t.Run(name, func(t *testing.T) {
			got, _, err := selection.ParseQuery(fromAMF + c.query)
			require.NoError(t, err)
			want, _, err := selection.ParseQuery(fromAMF + c.want)
			require.NoError(t, err)
			require.Equal(t, want, got)
		})
	}
}

func TestBadQueries(t *testing.T) {
	const missing, incorrect, optional = sbi.MandatoryQueryParamMissing, sbi.MandatoryQueryParamIncorrect, sbi.OptionalQueryParamIncorrect
	for _, c := range []struct {
		query         string
		cause         sbi.Cause
		param, reason string
	}{
		{"nf-type=AMF&" + aSession, missing, "nf-id", "is required"},
		{"nf-type=AMF&nf-id=amf1&" + aSession, incorrect, "nf-id", "write a UUID"},
		{"nf-id=" + declaredAMF + "&" + aSession, missing, "nf-type", "is required"},
		{fromAMF, missing, registration, "or one of " + pduSession},
		{fromAMF + aSession + "&" + registration + "={}", incorrect, pduSession, "one procedure at a time"},
		{fromAMF + aSession + "&" + pduSession + "={}", incorrect, pduSession, "comes twice"},
		{fromAMF + registration + "=", incorrect, registration, "not valid JSON"},
		{fromAMF + registration + "=null", incorrect, registration, "must not be null"},
		{fromAMF + registration + "=[]", incorrect, registration, "must be an object"},
		{fromAMF + registration + "=%7", incorrect, registration, "percent-encoded"},
		{fromAMF + registration + "=" + strings.Repeat("[", 33), incorrect, registration, "deeper than 32"},
		{fromAMF + registration + `={"subscribedNssai":[{"subscribedSnssai":{"sst":1}},{"subscribedSnssai":{"sd":"010203"}}]}`, incorrect, registration, "/subscribedNssai/1/subscribedSnssai/sst is required"},
		{fromAMF + registration + `={"requestedNssai":[null]}`, incorrect, registration, "/requestedNssai/0 must not be null"},
		{fromAMF + registration + `={"requestedNssai":[]}`, incorrect, registration, "/requestedNssai must have at least one item"},
		{fromAMF + registration + `=+{"requestedNssai":+[+{"sst":256}]}`, incorrect, registration, "/requestedNssai/0/sst must be a whole number from 0 to 255"},
		{fromAMF + registration + `={"requestMapping":"yes"}`, incorrect, registration, "/requestMapping must be true or false"},
		{fromAMF + registration + `={"requestMapping":true}`, incorrect, registration, "/sNssaiForMapping is required with requestMapping"},
		{fromAMF + pduSession + `={"sNssai":{"sst":1},"roamingIndication":"ABROAD"}`, incorrect, pduSession, "write NON_ROAMING"},
		{fromAMF + pduSession + `={"sNssai":{"sst":1},"homeSnssai":{"sst":1},"roamingIndication":"HOME_ROUTED_ROAMING"}`, missing, "home-plmn-id", "is required"},
		{fromAMF + `slice-info-request-for-pdn-connection=[{"sst":1}]`, missing, "home-plmn-id", "is required"},
		{fromAMF + aSession + `&tai={"plmnId":{"mcc":"001","mnc":"01"},"tac":"40960"}`, optional, "tai", "write 4 or 6 hex digits, such as 000001 (040960 if 40960 is hex, 00a000 if it is decimal)"},
		{fromAMF + aSession + `&home-plmn-id={"mcc":1,"mnc":"01"}`, optional, "home-plmn-id", "/mcc must be a string"},
		{fromAMF + aSession + "&supported-features=xyz", optional, "supported-features", "write hex digits"},
		{fromAMF + brackets(registration, "[requestedNssai][sst]=2", "[requestedNssai][sst]=1", "[requestedNssai][sd]=010203"), incorrect, registration, "[requestedNssai] is ambiguous: it has 2 items but 1 of [sd]"},
		{fromAMF + brackets(registration, "[requestedNssai][0][sst]=2"), incorrect, registration, "has an index"},
	} {
		_, _, err := selection.ParseQuery(c.query)
		var problem *sbi.Problem
		require.ErrorAs(t, err, &problem, c.query)
		require.Equal(t, http.StatusBadRequest, problem.Status)
		require.Equal(t, c.cause, problem.Cause, c.query)
		require.Len(t, problem.InvalidParams, 1, c.query)
		require.Equal(t, "query "+c.param, problem.InvalidParams[0].Param, c.query)
		require.Contains(t, problem.InvalidParams[0].Reason, c.reason)
	}
}

func TestFeatureNegotiation(t *testing.T) {
	for offered, want := range map[string]string{"f": "F", "FFFFFFFFFFFFFFFFFFF2": "2", "10": "0", "": "0"} {
		request, agreed, err := selection.ParseQuery(fromAMF + aSession + "&supported-features=" + offered)
		require.NoError(t, err)
		require.Equal(t, want, agreed.String())
		require.Equal(t, want != "0", request.WantsTarget)
	}
}

func FuzzQuery(f *testing.F) {
	f.Add(registration + "=" + everything + `&home-plmn-id={"mcc":"999","mnc":"70"}&supported-features=F`)
	f.Add(aSession + `&tai={"plmnId":{"mcc":"001","mnc":"01"},"tac":"0001"}`)
	f.Add(`slice-info-request-for-ue-cu={"rejectedNssaiRa":[{"sst":2,"sd":"00c4a0"}]}&supported-features=2`)
	f.Add(brackets(registration, "[subscribedNssai][subscribedSnssai][sst]=1", "[subscribedNssai][subscribedSnssai][sst]=2", "[subscribedNssai][sst][sd]=1", "[subscribedNssai][sst]=1"))
	snap := given{down: "cranes"}.snapshot()
	f.Fuzz(func(t *testing.T, query string) {
		request, features, err := selection.ParseQuery(fromAMF + query)
		if problem := new(sbi.Problem); err != nil {
			require.ErrorAs(t, err, &problem)
			require.NotEmpty(t, problem.InvalidParams)
			return
		}
		result, err := selection.Decide(snap, request, func(int) int { return 0 })
		if err != nil {
			require.True(t, errors.As(err, new(selection.Refusal)) && err.Error() != "")
		} else if result.Referral == nil {
			require.NotEqual(t, &selection.Answer{Features: features.String()}, selection.Encode(&result, features, network.Strict))
		}
	})
}

func TestEveryMemberIsRead(t *testing.T) {
	got, _, err := selection.ParseQuery(fromAMF + registration + "=" + everything)
	require.NoError(t, err)
	want := given{caller: declaredAMF, subscribed: "1-0000aa*/a", requested: "1-010203", mapped: "1=2", other: "NON_3GPP_ACCESS 1", ue: selection.UE{SupportsNSAG: true}}
	require.Equal(t, want.request(), got)
}
