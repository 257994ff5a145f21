package tests

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const sliceInfoPath = "/nsce-nsid/v1/slice-info-sets"

var nsceCallback = harness.Schema{API: "nsce-sliceinfo", Type: "NSInfoDel"}

func (d deployment) retrieves(service, more string) harness.Answer {
	return d.Call("GET", sliceInfoPath+"?val-serv-id="+service+more, "")
}

func (d deployment) delivers(service string, ues ...string) harness.Answer {
	return d.Call(
		"POST",
		sliceInfoPath+"/deliver",
		`{"valServId":"`+service+`","valUeIds":["`+strings.Join(ues, `","`)+`"]}`,
	)
}

// billed sums over days, since a test may run at midnight.
func (d deployment) billed() (totals [2]int64) {
	for _, day := range gjson.Parse(d.Call("GET", "/admin/v1/usage", "").Has(200).Body).Array() {
		totals[0], totals[1] = totals[0]+day.Get("retrievals").Int(), totals[1]+day.Get("deliveredUes").Int()
	}
	return totals
}

func withVerticals(section string) string {
	before, _, _ := strings.Cut(testkit.Example, "verticals:")
	return before + "verticals: " + section
}

func TestSliceInformationIsLive(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		const circle = `[{"shape":"POINT_UNCERTAINTY_CIRCLE","point":{"lat":53.54,"lon":9.93},"uncertainty":1500}]`
		require.Equal(t, "16", d.retrieves("crane-control", "").At("sliceInfo.sliceCovArea.tais.#"))
		d.Call("PUT", availabilityPath+"/"+listedAMF,
			with(report(supports(harbour, cranes, video)), `"amfSetId":"001-01-ca-3f9"`)).Has(200)
		d.retrieves("crane-control", "").
			Is(200, `{"sliceInfo":{"snssai":`+cranes+`,"sst":2,`+
				`"sliceCovArea":{"tais":[`+harbour+`],"geoAreas":`+circle+`}}}`)
		d.setSlice("cranes", down)
		for _, asked := range []string{
			"&req-slice-info=SST,SNSSAI",
			"&req-slice-info=SST&req-slice-info=SNSSAI,COLOUR",
			"&req-slice-info=SST%2CSNSSAI",
		} {
			d.retrieves("crane-control", asked).Is(200, `{"sliceInfo":{"snssai":`+video+`,"sst":1}}`)
		}
		d.setSlice("video", down)
		d.retrieves("crane-control", "").Refuses(404, "SLICE_UNAVAILABLE", "has no alternative")
		d.setSlice("cranes", up)
		d.Call("PUT", availabilityPath+"/"+listedAMF,
			with(report(supports(harbour, broadband)), `"amfSetId":"001-01-ca-3f9"`)).Has(200)
		d.retrieves("crane-control", "&req-slice-info=SLICE_COV_AREA").Refuses(404, "COVERAGE_UNKNOWN", "no TA")
		d.retrieves("nobody", "").Refuses(404, "VAL_SERVICE_NOT_FOUND", "nobody")
		d.Call("GET", sliceInfoPath, "").Refuses(400, "MANDATORY_QUERY_PARAM_MISSING", "val-serv-id")
		require.Equal(t, [2]int64{5, 0}, d.billed(), "a refusal is not billed")
	})
}

func TestRevealAndASliceThatIsOfferedEverywhere(t *testing.T) {
	network := withVerticals(
		`{v: {services: {maps: {slice: broadband, reveal: [SLICE_COV_AREA], ues: {a: "http://ue.example/"}}}}}`,
	)
	scenario(t, network, func(t *testing.T, d deployment) {
		d.reports(1, report(supports(ta(0x999), broadband))).Has(200)
		answer := d.retrieves("maps", "").Has(200)
		require.Equal(
			t,
			`[["sliceCovArea"],19,"000999"]`,
			answer.At("sliceInfo.[@keys,sliceCovArea.tais.#,sliceCovArea.tais.18.tac]"),
		)
		d.retrieves("maps", "&req-slice-info=SNSSAI").
			Refuses(403, "SLICE_INFO_NOT_AUTHORIZED", "may see: [SLICE_COV_AREA]")
		require.Equal(
			t,
			"POINT_UNCERTAINTY_CIRCLE",
			answer.At("sliceInfo.sliceCovArea.geoAreas.0.shape"),
			"the shapes of all areas where it is available",
		)
	})
}

func TestADeliveryCarriesWhatWasAskedAndIsRevealed(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		ue := harness.NewInbox(t, nsceCallback)
		d.cli(t, "apply", harness.WriteFile(t, "net.yaml", withVerticals(fmt.Sprintf(
			`{v: {services: {all: {slice: cranes, ues: {a: "%s"}}, `+
				`sst: {slice: cranes, reveal: [SST], ues: {a: "%[1]s"}}}}}`,
			ue.URL,
		))))
		deliver := func(service, asked string) harness.Answer {
			return d.Call(
				"POST",
				sliceInfoPath+"/deliver",
				`{"valServId":"`+service+`","valUeIds":["a"],"reqSliceInfo":[`+asked+`]}`,
			)
		}
		const sent = "[nSInfos.0.netSliceId,sliceInfo]"
		coverage := d.retrieves("all", "").At("sliceInfo.sliceCovArea")
		deliver("all", `"SNSSAI"`).Has(204)
		ue.Expect(sent, `[{"snssai":`+cranes+`}]`)
		deliver("all", `"SST"`).Has(204)
		ue.Expect(sent, `[{"ensi":"all"},{"sst":2}]`)
		deliver("all", `"SNSSAI","SLICE_COV_AREA"`).Has(204)
		ue.Expect(sent, `[{"snssai":`+cranes+`},{"snssai":`+cranes+`,"sliceCovArea":`+coverage+`}]`)
		d.delivers("sst", "a").Has(204)
		ue.Expect(sent, `[{"ensi":"sst"},{"sst":2}]`)
		deliver("sst", `"SNSSAI"`).Refuses(403, "SLICE_INFO_NOT_AUTHORIZED", "may see: [SST]")
	})
}

func TestALargeCoverageIsDeliveredOnlyIfItIsAskedFor(t *testing.T) {
	t.Parallel()
	ue := harness.NewInbox(t, nsceCallback)
	d := deployment{
		harness.Serve(t, fmt.Sprintf(`{plmns: [001-01], areas: {a: {tacs: [000001-0003e9]}}, slices: {x: {snssai: 1}},
verticals: {v: {services: {s: {slice: x, ues: {a: "%s"}}}}}}`, ue.URL)).Client,
	}
	d.delivers("s", "a").Has(204)
	ue.Expect("sliceInfo", `{"snssai":{"sst":1},"sst":1}`)
	d.Call("POST", sliceInfoPath+"/deliver", `{"valServId":"s","valUeIds":["a"],"reqSliceInfo":["SLICE_COV_AREA"]}`).
		Has(204)
	ue.Expect("sliceInfo.sliceCovArea.tais.#", "1001")
}

func TestDeliveryAndItsBill(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		good, bad := harness.NewInbox(t, nsceCallback), harness.NewInbox(t, nsceCallback)
		bad.Misbehave(harness.Refuse(500, ""))
		d.cli(t, "apply", harness.WriteFile(t, "net.yaml", withVerticals(fmt.Sprintf(
			`{"=1+1": {dailyQuota: 4, services: {s: {slice: cranes, dnn: cranes, `+
				`ues: {a: "%s", b: "%[1]s", broken: "%s"}}}}}`,
			good.URL,
			bad.URL,
		))))

		d.delivers("s", "a", "ghost").Refuses(400, "MANDATORY_IE_INCORRECT", "ghost: it is no UE of this service")
		require.Zero(t, good.Tries())
		d.delivers("s", "a", "a").Has(204)
		good.Expect(
			"[valServId,tgtNsceAddr,valUeIds,nSInfos]",
			`["s",{"uri":"`+d.URL+`"},["a"],[{"netSliceId":{"snssai":`+cranes+`},"dnn":"cranes"}]]`,
		)

		partly := d.delivers("s", "a", "broken", "b").Refuses(502, "DELIVERY_FAILED", "1 of 3 UEs failed")
		require.JSONEq(
			t,
			`[{"param":"/valUeIds/1","reason":"broken: its client answered 500"}]`,
			partly.At("invalidParams"),
		)
		d.delivers("s", "a", "b").Refuses(429, "QUOTA_EXCEEDED", "daily quota of 4")
		d.retrieves("s", "").Has(200)
		wait := testkit.Must(strconv.Atoi(d.retrieves("s", "").Has(429).Header.Get("Retry-After")))
		require.True(t, 0 < wait && wait <= 86400)

		require.Equal(t, 3, good.Tries())
		require.Regexp(
			t,
			`^day,vertical,retrievals,deliveredUes,total\n[0-9-]{10},'=1\+1,1,3,4\n$`,
			d.cli(t, "usage", "--csv"),
		)
		require.Equal(t, "[]\n", d.cli(t, "usage", "--json", "--to", "2001-01-01"))
	})
}

func TestAThousandUEsOfWhichSomeHang(t *testing.T) {
	clients := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "00") {
			harness.Hang(w, r)
		}
		w.WriteHeader(http.StatusNoContent)
	})
	var ids, entries []string
	for i := 1; i <= 1000; i++ {
		ids, entries = append(
			ids,
			fmt.Sprint("ue", i),
		), append(
			entries,
			fmt.Sprintf(`ue%d: "%s/%[1]d"`, i, clients.URL),
		)
	}
	network := withVerticals("{v: {services: {s: {slice: cranes, ues: {" + strings.Join(entries, ", ") + "}}}}}")
	scenario(t, network, func(t *testing.T, d deployment) {
		answer := d.delivers("s", ids...).
			Refuses(502, "DELIVERY_FAILED", "ue100: its client did not answer in time")
		require.Equal(t, "10", answer.At("invalidParams.#"))
		require.Equal(t, [2]int64{0, 990}, d.billed())
		d.delivers("s", append(ids, "one-more")...).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "more than 1000 UEs")
	})
}
