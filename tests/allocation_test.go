package tests

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
)

// commService takes the names and values of its requirements in turn.
func commService(area string, requirements ...string) string {
	var profile []string
	for pair := range slices.Chunk(requirements, 2) {
		profile = append(profile, fmt.Sprintf(`%q:{"reqName":%[1]q,"reqValue":%q}`, pair[0], pair[1]))
	}
	return `{"valServName":"Cameras","valServId":"cameras","areaOfInterest":` + area + `,"servProfile":{` + strings.Join(profile, ",") + `}}`
}

func (d deployment) commissions(area string, requirements ...string) harness.Answer {
	return d.Call("POST", catalog.ServicesPath, commService(area, requirements...))
}

func circleAtTheStadium(metres int) string {
	return fmt.Sprintf(`{"geoAreas":[{"shape":"POINT_UNCERTAINTY_CIRCLE","point":{"lat":53.587,"lon":9.899},"uncertainty":%d}]}`, metres)
}

const inTheHarbour = `{"tais":[` + harbour + `]}`

func TestAServiceLeasesASlice(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		for _, unmet := range [][2]string{{"maxUes", "3"}, {"maxPdus", "101"}, {"latency", "19.5"}, {"downlink", "1.6 Gbps"}, {"uplink", "201Mbps"}, {"jitter", "1"}} {
			refusal := s.commissions(inTheHarbour, unmet[0], unmet[1]).Refuses(403, "REQUIREMENT_NOT_SUPPORTED", unmet[0])
			require.Equal(t, "/servProfile/"+unmet[0], refusal.At("invalidParams.0.param"))
		}
		s.commissions(inTheHarbour, "maxUes", "many").Refuses(400, "MANDATORY_IE_INCORRECT", "not a count")
		s.commissions(inTheHarbour).Refuses(400, "MANDATORY_IE_INCORRECT", "at least one")
		s.commissions(`{"geoAreas":[{"shape":"POINT"}]}`, "maxUes", "1").Refuses(400, "OPTIONAL_IE_INCORRECT", "point")
		s.commissions(`{"tais":[`+harbour+`,`+city+`]}`, "maxUes", "1").Refuses(403, "AREA_NOT_SUPPORTED", "all of the area")
		s.commissions(circleAtTheStadium(450), "maxUes", "1").Refuses(403, "AREA_NOT_SUPPORTED", "inside no area")
		later := s.books("harbour", inHours(100), inHours(101)).Has(201).At("id")
		s.commissions(inTheHarbour, "maxUes", "1").Refuses(403, "NO_SLICE_AVAILABLE", "booked for later")
		s.cancels(later).Has(204)

		made := s.commissions(inTheHarbour, "maxUes", "1", "latency", "20ms", "downlink", "1500Mbps").Has(201)
		at := made.Header.Get("Location")
		require.JSONEq(t, `{"snssai":`+wide+`,"attributes":{"sst":2,"plmnInfoList":[{"plmnId":`+ourPLMN+`,"snssai":`+wide+`}],
			"networkSliceSharingIndicator":"NON_SHARED","maxNumberofUEs":{"3GPPNoOfUEs":1},"maxNumberofPDUSessions":{"nOofPDUSessions":100},
			"supportedDataNetworks":{"dnnList":["video"]},"dLLatency":20,"uLLatency":20,"dLThptPerSlice":{"maxThpt":1500000},"uLThptPerSlice":{"maxThpt":200000}}}`, made.At("sliceInfo"))
		s.Call("GET", at, "").Is(200, made.Body)
		require.Equal(t, "cameras", s.hook.Expect("slicefn.lease.started").Get("service").Str)
		s.retrieves("cameras", "").Is(200, `{"sliceInfo":{"snssai":`+wide+`,"sst":2,"sliceCovArea":`+inTheHarbour+`}}`)
		s.delivers("cameras", "+15550100").Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.session(wide, ta(0x106)).Has(403)
		s.Call("GET", catalog.NetworksPath, "").Is(200, "[]")

		admits := func(ue int) harness.Answer { return s.updates(1, ueInfo(ue, "3GPP_ACCESS", op(increase, wide))) }
		admits(1).Has(204)
		admits(2).Has(403)
		patches := func(patch string) harness.Answer {
			return s.Call("PATCH", at, patch, "Content-Type", "application/merge-patch+json")
		}
		s.Call("PATCH", at, "[]").Has(415)
		patches(`{"valServId":"other"}`).Refuses(403, "MODIFICATION_NOT_ALLOWED", "valServId")
		patches(`{"areaOfInterest":{"tais":[`+city+`]}}`).Refuses(403, "AREA_NOT_SUPPORTED", "")
		require.Equal(t, `["downlink","maxUes"]`, patches(`{"servProfile":{"latency":null,"maxUes":{"reqValue":"2"}}}`).Has(200).At("servProfile.@keys"))
		require.EqualValues(t, 2, s.hook.Expect("slicefn.lease.changed").Get("maxUes").Int())
		admits(2).Has(204)
		admits(3).Has(403)
		require.JSONEq(t, wide, s.Call("PUT", at, commService(circleAtTheStadium(400), "maxUes", "2")).Has(200).At("sliceInfo.snssai"))
		s.session(wide, stadium).Has(200)
		s.session(wide, harbour).Has(403)

		s.Call("DELETE", at, "").Has(204)
		s.Call("GET", at, "").Refuses(404, "RESOURCE_NOT_FOUND", "no lease")
		require.JSONEq(t, broadband, s.retrieves("cameras", "").At("sliceInfo.snssai"))
	})
}

func TestAllocationGivesAServiceOneSlice(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		allocates := func(members ...string) harness.Answer {
			return s.Call("POST", catalog.AllocationPath, with(`{"valServiceId":"cameras","locArea":{"tais":[`+stadium+`]}}`, members...))
		}
		allocates(`"valUeIds":["nobody"]`).Refuses(400, "MANDATORY_IE_INCORRECT", "nothing was leased")
		allocates(`"nwSliceServProf":{"uESpeed":120}`).Refuses(403, "REQUIREMENT_NOT_SUPPORTED", "uESpeed")
		allocates(`"nwSliceServProf":{"uLThptPerSlice":{"guaThpt":200001}}`).Refuses(403, "REQUIREMENT_NOT_SUPPORTED", "200Mbps")
		allocates(`"sliceId":{"ensi":"broadband"}`).Refuses(403, "REQUIREMENT_NOT_SUPPORTED", "sliceId")
		require.Equal(t, "0", s.allLeases().At("total"))
		first := allocates(`"sliceId":{"nsiId":"wide-1"}`, `"valUeIds":["+15550100"]`, `"nwSliceServProf":{"dLLatency":25,"maxNumberofUEs":{"3GPPNoOfUEs":1}}`).Has(200)
		require.JSONEq(t, wide, first.At("0.snssai"))
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		allocates(`"nwSliceServProf":`+first.At("0.nwSliceServProf")).Is(200, first.Body)
		require.Equal(t, `[["nsce-nsa",1]]`, s.allLeases().At("leases.#.[api,devices]"))
	})
}

func TestAdaptationMovesNamedUEs(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		result := harness.NewInbox(t, harness.Schema{API: "ss-nsa", Type: "AdaptStatusNotif"})
		adapts := func(members ...string) harness.Answer {
			return s.Call("POST", catalog.AdaptationPath, with(`{"valServiceId":"cameras","valTgtUeIds":["+15550100"]}`, members...))
		}
		isOn := func(ue, snssai string) {
			t.Helper()
			s.delivers("cameras", ue).Has(204)
			s.clients.Expect("nSInfos.0.netSliceId.snssai", snssai)
		}
		adapts(`"snssai":`+cranes).Refuses(403, "SLICE_NOT_ALLOWED", "adaptTo")
		adapts(`"snssai":`+wide).Refuses(403, "SLICE_NOT_ALLOWED", "lease")
		adapts(`"snssai":`+video, `"netSliceId":{"ensi":"video"}`).Refuses(400, "OPTIONAL_IE_INCORRECT", "one of the two")
		adapts(`"reqAdaptThres":[{"threshName":"DELAY","threshValue":"5"}]`).Refuses(403, "THRESHOLD_NOT_SUPPORTED", "delay")
		adapts(`"dnn":"edge"`, `"notifUri":"`+result.URL+`"`).Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, video, `"edge"`))
		result.Expect("@this", `{"status":true}`)
		isOn("+15550100", video)
		isOn("+15550101", broadband)

		s.clients.Misbehave(harness.Refuse(http.StatusInternalServerError, ""))
		adapts(`"snssai":`+broadband).Refuses(502, "DELIVERY_FAILED", "+15550100")
		adapts(`"snssai":`+broadband, `"notifUri":"`+result.URL+`"`).Has(204)
		require.Regexp(t, `"status":false.*15550100: its client answered 500`, result.Next())
		s.clients.Misbehave(nil)
		isOn("+15550100", video)

		id := s.leases("harbour")
		adapts(`"netSliceId":{"ensi":"wide"}`).Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, wide, `"video"`))
		s.hook.Expect("slicefn.lease.started")
		s.hook.Expect("slicefn.device.started")
		s.cancels(id).Has(204)
		s.clients.Expect(seat, list(`"+15550100"`, broadband))
		isOn("+15550100", broadband)
	})
}

func TestAnAdaptationLeavesOnALeaseOnlyTheUEsThatMoved(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		adapts := func(snssai string, ues ...string) harness.Answer {
			return s.Call("POST", catalog.AdaptationPath,
				`{"valServiceId":"cameras","snssai":`+snssai+`,"valTgtUeIds":["`+strings.Join(ues, `","`)+`"]}`)
		}
		devices := func() string { return s.allLeases().At("leases.0.devices") }
		id := s.leases("harbour")
		s.hook.Expect("slicefn.lease.started")
		adapts(wide, "+15550100", "+15550101", "10.45.0.2").Refuses(403, "DEVICE_LIMIT_REACHED", "at most 2")
		s.clients.Misbehave(harness.Refuse(http.StatusInternalServerError, ""))
		adapts(wide, "+15550100").Has(502)
		require.Equal(t, "0", devices())

		s.clients.Misbehave(nil)
		adapts(wide, "+15550101").Has(204)
		s.clients.Expect(seat, list(`"+15550101"`, wide, `"video"`))
		require.Equal(t, "+15550101", s.hook.Expect("slicefn.device.started").Get("device").String())
		adapts(broadband, "+15550101").Has(204)
		s.clients.Expect(seat, list(`"+15550101"`, broadband))
		s.hook.Expect("slicefn.device.ended")
		require.Equal(t, "0", devices())

		// The news of an access is still being tried when an adaptation overtakes it.
		s.clients.Misbehave(harness.Refuse(http.StatusServiceUnavailable, "", "Retry-After", "2"))
		tries := s.clients.Tries()
		s.addsDevice(id, phone("+15550100")).Has(201)
		s.clients.AwaitTries(tries + 1)
		s.clients.Misbehave(nil)
		adapts(video, "+15550100").Has(204)
		for gjson.Get(s.clients.Next(), "nSInfos.0.netSliceId.snssai").Raw != video {
			t.Log("the older news came first")
		}
		s.clients.Expect(seat, list(`"+15550100"`, video))
		require.Equal(t, "1", devices(), "an access outlasts a move")
	})
}

func TestAUEWhoseLeaseEndsDuringItsMoveIsSentBack(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		id := s.leases("harbour")
		s.clients.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
			s.clients.Misbehave(nil)
			accesses, _ := s.Try("GET", catalog.AccessesPath, "")
			assert.Equal(t, "[]", strings.TrimSpace(accesses.Body), "room that is only held is no access")
			_, err := s.Try("DELETE", catalog.NetworksPath+"/"+id, "")
			assert.NoError(t, err)
			w.WriteHeader(http.StatusNoContent)
		})
		s.Call("POST", catalog.AdaptationPath, `{"valServiceId":"cameras","snssai":`+wide+`,"valTgtUeIds":["+15550100"]}`).Refuses(403, "LEASE_ENDED", "ended")
		s.clients.Expect(seat, list(`"+15550100"`, broadband))
	})
}
