package tests

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
)

func TestBookingsAndTheirRefusals(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		s.Call("GET", catalog.ProfilesPath, "").Is(200, `[{"id":"live-video","maxNumberOfDevices":2,"aggregatedUlThroughput":{"value":200,"unit":"Mbps"},
			"aggregatedDlThroughput":{"value":1,"unit":"Gbps"},"qosProfiles":["video-hd","video-sd"],"defaultQosProfile":"video-hd"}]`)
		s.books("harbour", inHours(-2), inHours(-1)).Fails(400, "INVALID_ARGUMENT", "in the past")
		s.books("harbour", inHours(2), inHours(1)).Fails(400, "INVALID_ARGUMENT", "after start")
		s.books("harbour", inHours(1), inHours(2+7*24)).Fails(400, "OUT_OF_RANGE", "at most 7d")
		s.books("moon", inHours(1), inHours(2)).Fails(400, "INVALID_ARGUMENT", `no area "moon"`)
		s.books("city", inHours(1), inHours(2)).Fails(400, "INVALID_ARGUMENT", `no area "city"`)
		s.books("harbour", inHours(1), inHours(2), `"sink":"http://sink.example"`).Fails(400, "INVALID_ARGUMENT", "https")
		for _, credential := range []string{
			`{"credentialType":"ACCESSTOKEN","accessToken":"s3cret","accessTokenType":"bearer","accessTokenExpiresUtc":"2001-01-01T00:00:00Z"}`,
			`{"credentialType":"PLAIN","identifier":"a","secret":"s3cret"}`,
			`{"credentialType":"ACCESSTOKEN","accessToken":"s3cret\r\nX: y","accessTokenType":"bearer","accessTokenExpiresUtc":"2100-01-01T00:00:00Z"}`,
		} {
			refusal := s.books("harbour", inHours(1), inHours(2), `"sinkCredential":`+credential).Fails(400, "INVALID_ARGUMENT", "/sinkCredential")
			require.NotContains(t, refusal.Body, "s3cret")
		}
		s.Call("POST", catalog.NetworksPath, strings.Replace(booking("harbour", inHours(1), inHours(2)), "live-video", "other", 1)).Fails(400, "INVALID_ARGUMENT", "no profile")
		require.Equal(t, "c-2", s.Call("POST", catalog.NetworksPath, "{", "x-correlator", "c-2").Fails(400, "INVALID_ARGUMENT", "body").Header.Get("x-correlator"))
		s.Call("GET", catalog.NetworksPath, "", "x-correlator", "a b").Fails(400, "INVALID_ARGUMENT", "x-correlator")
		s.Call("PUT", catalog.NetworksPath, "{}").Fails(405, "METHOD_NOT_ALLOWED", "GET or POST")
		for _, odd := range []string{"2100-01-01T00:00:00,5Z", "2100-01-01T1:00:00Z", "2100-01-01T00:00:00+24:00"} {
			s.Call("POST", catalog.NetworksPath, strings.Replace(booking("harbour", time.Time{}, inHours(2)), stamp(time.Time{}), odd, 1)).Fails(400, "INVALID_ARGUMENT", "not a time")
		}
		s.booked("nonsense").Fails(400, "INVALID_ARGUMENT", "UUID")
		require.Equal(t, "0", s.allLeases().At("total"))

		start := inHours(1)
		end := start.Add(time.Hour)
		first := s.books("stadium", start, end).Has(201).At("id")
		s.books("harbour", start, end).Has(201) // the stadium took the narrow slice
		s.books("stadium", end.Add(-time.Millisecond), end.Add(time.Hour)).Fails(409, "CONFLICT", "no slice")
		s.books("stadium", end, end.Add(time.Hour)).Has(201)
		s.books("stadium", start.Add(-time.Minute), start).Has(201)
		s.books("stadium", inHours(8), inHours(9)).Fails(429, "QUOTA_EXCEEDED", "maxLeases")
		require.Equal(t, `["RESERVED","RESERVED","RESERVED","RESERVED"]`, s.Call("GET", catalog.NetworksPath, "").At("#.status"))
		s.cancels(first).Has(204)
		s.cancels(first).Fails(404, "NOT_FOUND", first)
		s.books("stadium", start, end).Has(201)
	})
}

func TestDevicesOnABooking(t *testing.T) {
	atTheVenue(t, "", func(_ *testing.T, s site) {
		id := s.leases("harbour")
		s.addsDevice(id, phone("+15550177")).Fails(404, "IDENTIFIER_NOT_FOUND", "none of your")
		s.addsDevice(id, phone("555")).Fails(400, "INVALID_ARGUMENT", "/device/phoneNumber")
		s.addsDevice(id, "null").Fails(422, "MISSING_IDENTIFIER", "device")
		s.addsDevice(anAMF, phone("+15550100")).Fails(404, "NOT_FOUND", "no network")
		s.addsDevice(id, phone("+15550100"), `"qosProfiles":["gold"]`).Fails(400, "INVALID_ARGUMENT", "gold")
		first := s.addsDevice(id, phone("+15550100")).Has(201)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.addsDevice(id, phone("+15550100")).Is(201, first.Body)
		s.addsDevice(id, phone("+15550100"), `"defaultQosProfile":"video-sd"`).Fails(409, "ALREADY_EXISTS", first.At("id"))
		s.addsDevice(id, `{"ipv4Address":{"publicAddress":"192.0.2.1","privateAddress":"10.45.0.2"}}`).Has(201)
		s.clients.Expect("valUeIds", `["10.45.0.2"]`)
		s.addsDevice(id, `{"networkAccessIdentifier":"cam@example.org"}`).Fails(429, "QUOTA_EXCEEDED", "at most 2")
		s.Call("GET", catalog.AccessesPath, "", "x-device", `phonenumber="+15550100"`).Is(200, list(first.Body))
		s.Call("GET", catalog.AccessesPath, "", "x-device", `phonenumber=+1`).Fails(400, "INVALID_ARGUMENT", "RFC 8941")

		s.delivers("cameras", "+15550100").Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.delivers("cameras", "+15550101").Has(204)
		s.clients.Expect(seat, list(`"+15550101"`, broadband))
		s.Call("DELETE", first.Header.Get("Location"), "").Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, broadband))
		s.Call("GET", first.Header.Get("Location"), "").Fails(404, "NOT_FOUND", "no access")
		s.addsDevice(id, `{"networkAccessIdentifier":"cam@example.org"}`).Has(201)
	})
}

func TestAnotherVerticalsLeaseLooksAbsent(t *testing.T) {
	t.Parallel()
	s := newSite(t, rivalVertical)
	s.Client = harness.Serve(t, s.network, keyFlags()...).Client
	owner, rival := s.as(operatorToken("broadcaster", verticalScopes)), s.as(operatorToken("rival", verticalScopes))
	id := owner.leases("harbour")
	access := owner.addsDevice(id, phone("+15550100")).Has(201).At("id")
	service := strings.TrimPrefix(owner.commissions(`{"tais":[`+stadium+`]}`, "maxUes", "1").Has(201).Header.Get("Location"), s.URL+catalog.ServicesPath+"/")
	for _, route := range [][4]string{
		{"GET", catalog.NetworksPath + "/ID", "", id},
		{"DELETE", catalog.NetworksPath + "/ID", "", id},
		{"GET", catalog.AccessesPath + "?networkId=ID", "", id},
		{"POST", catalog.AccessesPath, `{"networkId":"ID","device":` + phone("+15550199") + `}`, id},
		{"GET", catalog.AccessesPath + "/ID", "", access},
		{"DELETE", catalog.AccessesPath + "/ID", "", access},
		{"GET", catalog.ServicesPath + "/ID", "", service},
		{"PUT", catalog.ServicesPath + "/ID", commService(`{"tais":[`+stadium+`]}`, "maxUes", "2"), service},
		{"DELETE", catalog.ServicesPath + "/ID", "", service},
	} {
		ask := func(id string) string {
			answer := rival.Call(route[0], strings.Replace(route[1], "ID", id, 1), strings.Replace(route[2], `"ID"`, `"`+id+`"`, 1))
			return strings.ReplaceAll(answer.Has(404).Body, id, "ID")
		}
		require.Equal(t, ask(anAMF), ask(route[3]), route)
	}
	rival.Call("GET", catalog.NetworksPath, "").Is(200, "[]")
	rival.Call("GET", catalog.AccessesPath, "").Is(200, "[]")
	rival.commissions(`{"tais":[`+stadium+`]}`, "maxUes", "1").Refuses(404, "VAL_SERVICE_NOT_FOUND", "cameras")
	adapts := func(snssai string) string {
		return rival.Call("POST", catalog.AdaptationPath, `{"valServiceId":"drones","valTgtUeIds":["+15550199"],"snssai":`+snssai+`}`).Has(403).Body
	}
	require.Equal(t, adapts(`{"sst":99}`), adapts(wide))

	reader := s.as(operatorToken("broadcaster", "dedicated-network:networks:read"))
	reader.booked(id).Has(200)
	reader.cancels(id).Fails(403, "PERMISSION_DENIED", "dedicated-network:networks:delete")
	s.booked(id).Fails(401, "UNAUTHENTICATED", "token")
	s.as(nrfToken("broadcaster", "dedicated-network")).booked(id).Fails(403, "PERMISSION_DENIED", "NRF")
	require.Contains(t, s.cli(t, "smoke", "--key", keys().path("operator.key")), "booking: create")

	open := deployment{harness.Serve(t, s.network).Client}
	open.books("harbour", inHours(1), inHours(2)).Fails(401, "UNAUTHENTICATED", "use a token")
	open.commissions(`{"tais":[`+stadium+`]}`, "maxUes", "1").Has(201)
	require.Equal(t, "broadcaster", open.allLeases().At("leases.0.vertical"))
}

func TestADeviceGoesBackToItsOtherLease(t *testing.T) {
	atTheVenue(t, "", func(_ *testing.T, s site) {
		first, second := s.leases("harbour"), s.leases("stadium")
		s.addsDevice(first, phone("+15550100")).Has(201)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.addsDevice(second, phone("+15550100")).Has(201)
		s.clients.Expect(seat, list(`"+15550100"`, narrow, `"video"`))
		s.cancels(second).Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.cancels(first).Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, broadband))
	})
}
