package tests

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
)

const (
	slicesPath             = "/nnsacf-nsac/v1/slices"
	gpp, non3GPP           = "3GPP_ACCESS", "NON_3GPP_ACCESS"
	increase, decrease     = "INCREASE", "DECREASE"
	allFailed, notAdmitted = "ALL_SLICE_FAILED", "SLICE_NOT_FOUND"
)

// limited is a network whose slice cranes has the given admission section, and more sections after it.
func limited(admission string, more ...string) string {
	return "plmns: [001-01]\npartners: {999-70: {mapping: {2-0000bb: cranes}}}\nslices:\n  broadband: {snssai: 1}\n" +
		"  video: {snssai: 1-010203, admission: {}}\n  cranes: {snssai: 2-00c4a0, admission: " + admission + "}\n" + strings.Join(more, "\n")
}

func supi(ue int) string { return fmt.Sprintf("imsi-00101%010d", ue) }

func op(flag, snssai string) string { return `{"updateFlag":"` + flag + `","snssai":` + snssai + `}` }

func ueInfo(ue int, access string, operations ...string) string {
	return `{"supi":"` + supi(ue) + `","anType":"` + access + `","acuOperationList":` + list(operations...) + `}`
}

func uesOf(amf int, infos ...string) string {
	return `{"nfId":"` + nf(amf) + `","ueACRequestInfo":` + list(infos...) + `}`
}

func (d deployment) updates(amf int, infos ...string) harness.Answer {
	return d.Call("POST", slicesPath+"/ues", uesOf(amf, infos...))
}

func (d deployment) admits(flag string, ue int) harness.Answer {
	return d.updates(1, ueInfo(ue, gpp, op(flag, cranes)))
}

func (d deployment) admitsAll(flag string, first, last int) harness.Answer {
	var infos []string
	for ue := first; ue <= last; ue++ {
		infos = append(infos, ueInfo(ue, gpp, op(flag, cranes)))
	}
	return d.updates(1, infos...)
}

func (d deployment) gauge(kind, part string) gjson.Result {
	return gjson.Get(d.Call("GET", "/admin/v1/admission?slice=cranes", "").Has(200).Body, `0.gauges.#(kind=="`+kind+`")#|#(part=="`+part+`")`)
}

func (d deployment) admitted() int { return int(d.gauge("ues", "all").Get("count").Int()) }

func failed(ue int, items ...string) string {
	return `{"acuFailureList":{"` + supi(ue) + `":` + list(items...) + `}}`
}

func because(snssai, reason string) string {
	return `{"snssai":` + snssai + `,"reason":"` + reason + `"}`
}

func TestAUECountsOnce(t *testing.T) {
	scenario(t, limited("{maxUes: 1}"), func(t *testing.T, d deployment) {
		for _, step := range []struct {
			amf          int
			access, flag string
			count        int
		}{
			{1, gpp, decrease, 0}, // unknown
			{1, gpp, increase, 1}, {1, gpp, increase, 1}, {1, non3GPP, increase, 1},
			{1, gpp, decrease, 1},     // still on the other access
			{2, gpp, increase, 1},     // a new AMF, at the limit
			{1, non3GPP, decrease, 1}, // the old one lets go
			{1, gpp, decrease, 1},     // and repeats itself
			{2, non3GPP, "UPDATE", 1}, {2, gpp, decrease, 1}, {2, non3GPP, decrease, 0},
			{1, gpp, increase, 1},
			{2, gpp, decrease, 1}, // a repeat from before the UE came back
			{3, gpp, decrease, 0}, // a sole entry goes whoever else asks
			{1, gpp, increase, 1}, {2, gpp, increase, 1},
			{3, gpp, decrease, 1}, // one of two does not
			{1, gpp, decrease, 1}, {3, gpp, decrease, 0},
		} {
			d.updates(step.amf, ueInfo(1, step.access, op(step.flag, cranes))).Has(204)
			require.Equal(t, step.count, d.admitted(), step)
		}
	})
}

func TestAnswersAndRefusalsOfAdmission(t *testing.T) {
	scenario(t, limited("{maxUes: 2}"), func(t *testing.T, d deployment) {
		d.admitsAll(increase, 1, 3).Is(200, failed(3, because(cranes, "EXCEED_MAX_UE_NUM")))
		d.admits(increase, 3).Refuses(403, allFailed, "2-00c4a0 (cranes) has no room for more UEs")
		d.updates(1, ueInfo(3, gpp, op(increase, broadband))).Refuses(403, notAdmitted, "1 is not subject to admission control")
		d.updates(1, ueInfo(3, gpp, op(increase, broadband), op(increase, cranes))).Refuses(403, allFailed, "")
		d.updates(1, ueInfo(3, gpp, op(increase, broadband), op(increase, video))).Is(200, failed(3, because(broadband, notAdmitted)))
		d.updates(1, ueInfo(1, gpp, op(decrease, cranes)), ueInfo(3, gpp, op(increase, cranes))).Has(204)

		d.updates(1, ueInfo(1, gpp, op("RAISE", cranes))).Refuses(400, "MANDATORY_IE_INCORRECT", "/ueACRequestInfo/0/acuOperationList/0/updateFlag")
		d.Call("POST", slicesPath+"/ues", `{"ueACRequestInfo":[`+ueInfo(1, gpp, op(increase, cranes))+`]}`).Refuses(400, "MANDATORY_IE_MISSING", "/nfId")
		d.admitsAll(increase, 1, 1001).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "more than 1000 UEs")
		require.Equal(t, 2, d.admitted())
	})
}

func TestLocalMaxima(t *testing.T) {
	scenario(t, limited("{maxUes: 10}"), func(t *testing.T, d deployment) {
		set := func(path string, maximum int) harness.Answer {
			return d.Call("POST", slicesPath+path, fmt.Sprintf(`{"snssai":%s,"maxUesNumber":%d}`, cranes, maximum))
		}
		d.admitsAll(increase, 1, 4).Has(204)
		set("/configs", -1).Refuses(400, "OPTIONAL_IE_INCORRECT", "/maxUesNumber")
		set("/configs", 2).Has(204)
		require.Equal(t, 4, d.admitted(), "nobody is evicted")
		d.admits(increase, 4).Has(204)
		for leaving, status := range []int{403, 403, 204} {
			d.admits(decrease, leaving+1).Has(204)
			d.admits(increase, 9).Has(status)
		}
		set("/local-configs/update", 0).Has(204)
		d.cli(t, "apply", harness.WriteFile(t, "other.yaml", limited("{maxUes: 10, maxPdus: 3}")))
		d.admits(increase, 10).Has(403)
		require.Contains(t, d.cli(t, "admission", "show", "cranes"), "cranes  UEs           all   2      0        maximum set through the API or by a primary\n")
		d.cli(t, "apply", harness.WriteFile(t, "raised.yaml", limited("{maxUes: 11}")))
		d.admits(increase, 10).Has(204)
		d.Call("POST", slicesPath+"/configs", `{"snssai":`+broadband+`,"maxUesNumber":1}`).Refuses(403, notAdmitted, "not subject")
	})
}

func TestLimitsPerAccessAndPartner(t *testing.T) {
	scenario(t, limited("{maxUes: 10, maxPdus: 7, perAccess: {NON_3GPP_ACCESS: {maxUes: 1}}, perPartner: {999-70: {maxUes: 1}}}"), func(_ *testing.T, d deployment) {
		d.updates(1, ueInfo(1, non3GPP, op(increase, cranes))).Has(204)
		d.updates(1, with(ueInfo(2, gpp, op(increase, cranes)), `"additionalAnType":"NON_3GPP_ACCESS"`)).Is(200, failed(2, because(cranes, "EXCEED_MAX_UE_NUM_N3GPP")))
		const homeValue = `{"sst":2,"sd":"0000bb"}`
		roaming := `"plmnId":` + partner
		d.updates(1, ueInfo(3, gpp, op(increase, cranes), with(op(increase, homeValue), roaming)), ueInfo(4, gpp, with(op(increase, homeValue), roaming))).
			Is(200, failed(4, with(because(homeValue, "EXCEED_MAX_UE_NUM"), roaming)))

		ask := func(plmn string) harness.Answer {
			return d.Call("POST", slicesPath+"/roaming-quotas/query", `{"snssai":`+cranes+`,"plmnId":`+plmn+`,"quotaType":"BOTH"}`)
		}
		ask(partner).Is(200, `{"snssai":`+cranes+`,"maxUesNumber":1,"maxPdusNumber":7}`)
		ask(`{"mcc":"310","mnc":"410"}`).Refuses(403, "NOT_AUTHORIZED", "not in partners")
	})
}

func TestPDUSessions(t *testing.T) {
	scenario(t, limited("{maxPdus: 2, access: [3GPP_ACCESS]}"), func(t *testing.T, d deployment) {
		session := func(id int, access, flag string) string {
			return with(ueInfo(1, access, op(flag, cranes)), fmt.Sprint(`"pduSessionId":`, id))
		}
		send := func(infos ...string) harness.Answer {
			return d.Call("POST", slicesPath+"/pdus", `{"pgwFqdn":"pgw.example.org","pduACRequestInfo":`+list(infos...)+`}`)
		}
		send(session(0, gpp, increase), session(0, gpp, increase), session(1, gpp, increase), session(2, gpp, increase)).
			Is(200, failed(1, with(because(cranes, "EXCEED_MAX_PDU_NUM_3GPP"), `"pduSessionId":2`)))
		send(session(3, non3GPP, increase)).Has(204)
		send(session(3, gpp, "UPDATE")).Has(403)
		send(session(0, non3GPP, "UPDATE"), session(3, gpp, "UPDATE")).Has(204)
		d.Call("POST", slicesPath+"/pdus", `{"nfId":"`+nf(7)+`","pduACRequestInfo":[`+session(1, gpp, decrease)+`]}`).Has(204)
		require.EqualValues(t, 1, d.gauge("pdus", "all").Get("count").Int())
	})
}

func TestReleasingADeadNFAndRemovingASlice(t *testing.T) {
	scenario(t, limited("{maxUes: 10}"), func(t *testing.T, d deployment) {
		d.admitsAll(increase, 1, 3).Has(204)
		d.updates(2, ueInfo(3, gpp, op(increase, cranes))).Has(204)
		require.Equal(t, "Released 3 UEs and 0 PDU sessions of NF "+nf(1)+".\n", d.cli(t, "admission", "release", "--nf", nf(1)))
		require.Equal(t, 1, d.admitted())

		without := harness.WriteFile(t, "without.yaml", "{plmns: [001-01], slices: {broadband: {snssai: 1}}}")
		require.Contains(t, harness.Run(t, "apply", without, "--url", d.URL).Stderr, "2-00c4a0 of slice cranes would be removed, and has admitted UEs (1)")
		d.cli(t, "apply", without, "--force")
		d.updates(2, ueInfo(3, gpp, op(decrease, cranes))).Refuses(403, notAdmitted, "")
		d.cli(t, "apply", harness.WriteFile(t, "back.yaml", limited("{maxUes: 10}")))
		require.Zero(t, d.admitted(), "the UE left meanwhile")
	})
}

func TestKillLosesNoAnsweredAdmissionAndNoSUPIIsLogged(t *testing.T) {
	t.Parallel()
	server := harness.Serve(t, limited("{maxUes: 100000}"))
	d := deployment{Client: server.Client}
	var next atomic.Int64
	var answered sync.Map
	var clients sync.WaitGroup
	for range 16 {
		clients.Go(func() {
			for ue := int(next.Add(1)); ue < 20_000; ue = int(next.Add(1)) {
				if answer, err := d.Try("POST", slicesPath+"/ues", uesOf(1, ueInfo(ue, gpp, op(increase, cranes)))); err != nil {
					return
				} else if answer.Status == 204 {
					answered.Store(ue, true)
				}
			}
		})
	}
	eventually(t, func() bool { return next.Load() > 200 })
	server.Kill()
	clients.Wait()
	server.Restart()

	// With a maximum of 0, only a UE that is known is admitted.
	d.Call("POST", slicesPath+"/configs", `{"snssai":`+cranes+`,"maxUesNumber":0}`).Has(204)
	for ue := range answered.Range {
		d.admits(increase, ue.(int)).Has(204)
	}
	d.admits(increase, 30_000).Has(403)
	require.NotContains(t, server.Output.String(), "imsi-")
}
