package demo

import (
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
)

// harbourNetwork lacks the addresses of the pool's hook and of the crane's NSCE client.
const harbourNetwork = `
plmns: [001-01]
areas:
  harbour: {tacs: ["000100"]}
slices:
  video:
    snssai: 1-010203
    instances: [{id: video-1, nrf: "http://nrf.example"}]
  cranes:
    snssai: 2-00c4a0
    areas: [harbour]
    alternative: video
    instances: [{id: cranes-1, nrf: "http://nrf.example"}]
    admission: {maxUes: 2}
  event:
    snssai: 2-00e001
    instances: [{id: event-1, nrf: "http://nrf.example"}]
pools:
  live-video: {slices: [event], maxUes: 50, hook: %q}
verticals:
  port-authority:
    pools: [live-video]
    services:
      crane-control: {slice: cranes, ues: {crane-1: %q}}
`

const (
	amfID   = "0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3"
	harbour = `{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000100"}`
	video   = `{"sst":1,"sd":"010203"}`
	event   = `{"sst":2,"sd":"00e001"}`
	cranes  = `{"sst":2,"sd":"00c4a0"}`

	availability = "/nnssf-nssaiavailability/v1/nssai-availability/"
)

func (s *stage) play() {
	s.sayf("A harbour has a slice for cranes (2-00c4a0), for two UEs. Video (1-010203) is its alternative.")

	s.begin("An AMF reports what it supports, and subscribes.")
	s.call("PUT its availability", http.MethodPut, availability+amfID,
		`{"amfSetId":"001-01-ca-3f8","supportedNssaiAvailabilityData":[{"tai":`+harbour+`,"supportedSnssaiList":[`+video+`,`+cranes+`,`+event+`]}]}`,
		http.StatusOK, "authorizedNssaiAvailabilityData.0.supportedSnssaiList")
	s.call("subscribe to slice replacement", http.MethodPost, availability+"subscriptions",
		fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_REPLACEMENT_REPORT","supportedFeatures":"40","nsrpSubscribeInfo":{"snssaiToSubscribe":[%s],"nfType":"AMF","nfId":%q}}`, s.uri(amf), cranes, amfID),
		http.StatusCreated, "")

	s.begin("A crane registers, and its session is placed.")
	s.place()
	s.call("the port asks for its slice", http.MethodGet, "/nsce-nsid/v1/slice-info-sets?val-serv-id=crane-control&req-slice-info=SNSSAI", "", http.StatusOK, "@this")

	s.begin("The slice fills. The core knows no NSACF, so its sessions pass the enforcer.")
	s.call("an NEF subscribes to 100% of the UEs", http.MethodPost, "/nnsacf-slice-ee/v1/subscriptions",
		fmt.Sprintf(`{"nfId":%q,"eventNotifyUri":%q,"event":{"eventType":"NUM_OF_REGD_UES","eventTrigger":"THRESHOLD","eventFilter":[%s],"notifThreshold":{"percValueNumUes":100}}}`, amfID, s.uri(monitor), cranes),
		http.StatusCreated, "")
	s.asksForSession(1, http.StatusCreated)
	s.asksForSession(2, http.StatusCreated)
	s.hears(monitor, "report.sliceStautsInfo")
	s.asksForSession(3, http.StatusForbidden)
	s.call("an AMF that does ask the NSACF", http.MethodPost, "/nnsacf-nsac/v1/slices/ues",
		fmt.Sprintf(`{"nfId":%q,"ueACRequestInfo":[{"supi":"imsi-001010000000003","anType":"3GPP_ACCESS","acuOperationList":[{"updateFlag":"INCREASE","snssai":%s}]}]}`, amfID, cranes),
		http.StatusForbidden, "cause")

	s.begin("The slice fails over.")
	s.call("the operator takes cranes down", http.MethodPut, "/admin/v1/slices/cranes/state", `{"down":true}`, http.StatusOK, "summary")
	s.hears(amf, "altNssai")
	s.hears(ran, "released")
	s.hears(ran, "released")
	s.place()

	s.begin("The vertical sees the change, and is billed for what it had.")
	s.call("the port has its crane told", http.MethodPost, "/nsce-nsid/v1/slice-info-sets/deliver", `{"valServId":"crane-control","valUeIds":["crane-1"]}`, http.StatusNoContent, "")
	s.hears(crane, "nSInfos")
	s.call("usage", http.MethodGet, "/admin/v1/usage", "", http.StatusOK, "0.{vertical,retrievals,deliveredUes}")

	s.book()
	s.sayf("\nNext: `slicefn serve`, and open the console that it names.")
}

func (s *stage) book() {
	s.begin("The vertical books a slice of its own for an hour, and the core follows.")
	session := selection("slice-info-request-for-pdu-session", `{"sNssai":`+event+`,"roamingIndication":"NON_ROAMING"}`)
	s.call("select for a PDU session on event", http.MethodGet, session, "", http.StatusForbidden, "detail")
	now := time.Now().UTC()
	booking := fmt.Sprintf(`{"profileId":"live-video","serviceTime":{"start":%q,"end":%q},`+
		`"serviceArea":{"areaType":"AREANAME","areaName":"harbour"}}`, now.Format(time.RFC3339), now.Add(time.Hour).Format(time.RFC3339))
	id := s.call("the port books live-video", http.MethodPost, catalog.NetworksPath, booking, http.StatusCreated, "").Get("id").Str
	s.hears(hook, "{type,data.snssai,data.areas}")
	s.call("select for a PDU session on event", http.MethodGet, session, "", http.StatusOK, "nsiInformation.{nsiId}")
	s.call("the port ends it early", http.MethodDelete, catalog.NetworksPath+"/"+id, "", http.StatusNoContent, "")
	s.hears(hook, "{type,data.reason}")
}

func selection(procedure, value string) string {
	query := url.Values{"nf-type": {"AMF"}, "nf-id": {amfID}, "tai": {harbour}, procedure: {value}}
	return catalog.Select.Path + "?" + query.Encode()
}

func (s *stage) place() {
	s.call("select for a registration on cranes", http.MethodGet,
		selection("slice-info-request-for-registration", `{"subscribedNssai":[{"subscribedSnssai":`+cranes+`}],"requestedNssai":[`+cranes+`]}`),
		"", http.StatusOK, "allowedNssaiList.0.allowedSnssaiList")
	s.call("select for a PDU session on cranes", http.MethodGet,
		selection("slice-info-request-for-pdu-session", `{"sNssai":`+cranes+`,"roamingIndication":"NON_ROAMING"}`), "", http.StatusOK, "nsiInformation.{nsiId}")
}
