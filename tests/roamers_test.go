package tests

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
)

// cranesAtHome is the partner's value for cranes.
const cranesAtHome = `{"sst":2,"sd":"0000bb"}`

func (d deployment) updatesSession(id int, access string, operations ...string) harness.Answer {
	info := with(ueInfo(1, access, operations...), fmt.Sprint(`"pduSessionId":`, id))
	return d.Call("POST", slicesPath+"/pdus", `{"pduACRequestInfo":[`+info+`]}`)
}

func (d deployment) roamers() int { return int(d.gauge("ues", "999-70").Get("count").Int()) }

func ofPartner(snssai string) string { return with(op(increase, snssai), `"plmnId":`+partner) }

func TestAPartnersLimitHoldsWithBothValues(t *testing.T) {
	scenario(t, limited("{perPartner: {999-70: {maxUes: 1}}}"), func(t *testing.T, d deployment) {
		both := func(ue int) harness.Answer {
			return d.updates(1, ueInfo(ue, gpp, op(increase, cranes), ofPartner(cranesAtHome)))
		}
		both(1).Has(204)
		both(2).Refuses(403, allFailed, "no room for more UEs for 999-70")
		byIMSI := strings.Replace(ueInfo(3, gpp, op(increase, cranes)), "imsi-00101", "imsi-99970", 1)
		d.updates(1, byIMSI).Refuses(403, allFailed, "for 999-70")

		d.setsMaximum(cranesAtHome, 2).Has(204)
		both(2).Has(204)
		both(3).Has(403)
		d.admits(increase, 4).Has(204)
		require.Equal(t, []int{3, 2}, []int{d.admitted(), d.roamers()}, "a home value's maximum is that of its roamers")
	})
}

func TestAValueWithAnotherPLMNsIDIsNeverOurs(t *testing.T) {
	network := strings.Replace(limited("{}"), "2-0000bb", "1-010203", 1)
	scenario(t, network, func(t *testing.T, d deployment) {
		d.updates(1, ueInfo(1, gpp, ofPartner(video), op(increase, cranes))).Has(204)
		require.Equal(t, 1, d.admitted())
		require.Equal(t, "0", d.Call("GET", "/admin/v1/admission?slice=video", "").At("0.gauges.0.count"))
		d.updates(1, ueInfo(2, gpp, ofPartner(cranes))).Refuses(403, notAdmitted, "see partners.999-70.mapping")
	})
}

// TS 23.502 4.2.11.5.2.5.
func TestAnOutboundRoamerCountsByItsHomeValueAlone(t *testing.T) {
	scenario(t, limited("{maxUes: 2, perPartner: {999-70: {maxUes: 0}}}"), func(t *testing.T, d deployment) {
		abroad := func(operation string) string { return with(operation, `"servingPlmnId":`+partner) }
		d.updates(1, ueInfo(1, gpp, abroad(ofPartner(cranesAtHome)), abroad(op(increase, cranes)))).Has(204)
		// The visited AMF may instead mark the home value, and leave its own bare.
		d.updates(1, ueInfo(2, gpp, op(increase, video), abroad(with(op(increase, cranes), `"plmnId":`+ourPLMN)))).Has(204)
		require.Equal(t, []int{2, 0}, []int{d.admitted(), d.roamers()})
		require.Equal(t, "0", d.Call("GET", "/admin/v1/admission?slice=video", "").At("0.gauges.0.count"))

		d.updates(1, ueInfo(3, gpp, abroad(ofPartner(video)), op(increase, cranes))).Refuses(403, allFailed, "no room")
		d.updates(1, ueInfo(3, gpp, abroad(ofPartner(video)))).Refuses(403, notAdmitted, "send the home S-NSSAI too")
	})
}

func TestOnlyASessionOnBothAccessesKeepsALeg(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		for _, step := range []struct {
			access, flag string
			count        int64
		}{
			{gpp, increase, 1}, {non3GPP, decrease, 0},
			{gpp, increase, 1}, {non3GPP, increase, 1}, {gpp, decrease, 1},
			{gpp, decrease, 1}, // a repeat
			{non3GPP, decrease, 0},
		} {
			d.updatesSession(1, step.access, op(step.flag, cranes)).Has(204)
			require.Equal(t, step.count, d.gauge("pdus", "all").Get("count").Int(), step)
		}
	})
}
