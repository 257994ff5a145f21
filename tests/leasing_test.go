package tests

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

// venue has a pool of two slices, of which only the first covers the harbour. HOOK and CLIENTS stand for URLs.
const venue = `
plmns: [001-01]
areas:
  stadium:
    tacs: ["000200-000203"]
    geo: [{shape: POINT_UNCERTAINTY_CIRCLE, point: {lat: 53.587, lon: 9.898}, uncertainty: 500}]
  harbour: {tacs: ["000100-00010f"]}
  city: {tacs: ["000001"]}
slices:
  broadband: {snssai: "1", instances: [{id: broadband-1, nrf: "http://nrf"}]}
  video: {snssai: 1-010203, instances: [{id: video-1, nrf: "http://nrf"}]}
  cranes: {snssai: 2-00c4a0}
  wide: {snssai: 2-0000e1, areas: [stadium, harbour], alternative: video, instances: [{id: wide-1, nrf: "http://nrf"}]}
  narrow: {snssai: 2-0000e2, areas: [stadium], instances: [{id: narrow-1, nrf: "http://nrf"}]}
pools:
  live-video:
    slices: [wide, narrow]
    maxUes: 2
    maxPdus: 100
    dnn: video
    longest: 7d
    declared: {downlink: 1500Mbps, uplink: 200Mbps, latency: 20ms, qosProfiles: [video-hd, video-sd]}
    hook: HOOK
verticals:
  broadcaster:
    pools: [live-video]
    maxLeases: 4
    services:
      cameras:
        slice: broadband
        adaptTo: [video]
        ues: {"+15550100": CLIENTS/0, "+15550101": CLIENTS/1, "cam@example.org": CLIENTS/2, "10.45.0.2": CLIENTS/3}
`

const rivalVertical = `
  rival:
    pools: [live-video]
    services:
      drones: {slice: broadband, ues: {"+15550199": CLIENTS/9}}
`

const (
	wide    = `{"sst":2,"sd":"0000e1"}`
	narrow  = `{"sst":2,"sd":"0000e2"}`
	stadium = `{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000201"}`

	verticalScopes = "nsce-nsid nsce-scs nsce-nsa ss-nsa nsce-pam nsce-fd nsce-nsd account dedicated-network dedicated-network-profiles dedicated-network-accesses"
)

// site is a deployment of the venue, with the servers that it calls.
type site struct {
	deployment
	hook    *harness.Events
	clients *harness.Inbox
	network string
}

func newSite(t *testing.T, more string) site {
	s := site{hook: harness.NewEvents(t), clients: harness.NewInbox(t, nsceCallback)}
	s.network = strings.NewReplacer("HOOK", s.hook.URL, "CLIENTS", s.clients.URL).Replace(venue + more)
	return s
}

func (d deployment) puts(network, query string) harness.Answer {
	return d.Call("PUT", "/admin/v1/network"+query, network, "Content-Type", "application/yaml")
}

// atTheVenue is scenario for the venue and some more lines.
func atTheVenue(t *testing.T, more string, test func(t *testing.T, s site)) {
	t.Parallel()
	t.Run("serve", func(t *testing.T) {
		s := newSite(t, more)
		s.Client = harness.Serve(t, s.network).Client
		test(t, s)
	})
	t.Run("stack", func(t *testing.T) {
		s := newSite(t, more)
		s.Client = rehearsal.Deploy(t, openStack().Assembly(t)).Client
		s.puts(s.network, "?force=true").Has(200)
		test(t, s)
	})
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// inHours is exact to the second, as a window that is shown again.
func inHours(hours int) time.Time {
	return time.Now().Truncate(time.Second).Add(time.Duration(hours) * time.Hour)
}

func booking(area string, start, end time.Time, members ...string) string {
	return with(fmt.Sprintf(`{"profileId":"live-video","serviceTime":{"start":%q,"end":%q},"serviceArea":{"areaType":"AREANAME","areaName":%q}}`,
		stamp(start), stamp(end), area), members...)
}

func (d deployment) books(area string, start, end time.Time, members ...string) harness.Answer {
	return d.Call("POST", catalog.NetworksPath, booking(area, start, end, members...))
}

// leases books an area from now, and returns the id.
func (d deployment) leases(area string, members ...string) string {
	return d.books(area, time.Now(), inHours(1), members...).Has(201).At("id")
}

func (d deployment) booked(id string) harness.Answer {
	return d.Call("GET", catalog.NetworksPath+"/"+id, "")
}

func (d deployment) cancels(id string) harness.Answer {
	return d.Call("DELETE", catalog.NetworksPath+"/"+id, "")
}

func phone(number string) string { return `{"phoneNumber":"` + number + `"}` }

func (d deployment) addsDevice(network, device string, members ...string) harness.Answer {
	return d.Call("POST", catalog.AccessesPath, with(`{"networkId":"`+network+`","device":`+device+`}`, members...))
}

func (d deployment) session(snssai, tai string) harness.Answer {
	return d.selects(pduSession, sessionOn(snssai), "tai", tai)
}

func (d deployment) allLeases() harness.Answer {
	return d.Call("GET", "/admin/v1/leases?ended=true", "").Has(200)
}

const seat = "[valUeIds.0,nSInfos.0.netSliceId.snssai,nSInfos.0.dnn]"
