package tests

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	registeredUEs  = `{"metricName":"NUM_OF_REG_UES"}`
	loadLevel      = `{"metricName":"LOAD_LEVEL"}`
	availableShare = `{"metricName":"OTHER","metricCustName":"availability"}`
	refusedCount   = `{"metricName":"OTHER","metricCustName":"refusals"}`
)

func between(start, end time.Time) string {
	return fmt.Sprintf(`"startTime":%q,"endTime":%q`, stamp(start), stamp(end))
}

func monitored(service, window string, metrics ...string) string {
	return `{"valServId":"` + service + `",` + window + `,"perfAnalyList":` + list(metrics...) + `}`
}

func aroundNow() string { return between(inHours(-1), inHours(1)) }

func (d deployment) measures(entry string) harness.Answer {
	return d.Call("POST", catalog.FiguresPath, `{"monMetrics":[`+entry+`]}`)
}

// decoded joins the bytes that a path finds.
func decoded(body, path string) string {
	var texts []string
	for _, value := range gjson.Get(body, path).Array() {
		texts = append(texts, string(testkit.Must(base64.StdEncoding.DecodeString(value.Str))))
	}
	return strings.Join(texts, " ")
}

func (d deployment) figures(entry string) string {
	return decoded(d.measures(entry).Body, "perfResults.0.perfResults.#.metricValue")
}

func (d deployment) diagnoses(service, snssai, window string) harness.Answer {
	return d.Call("POST", catalog.DiagnosticsPath, `{"servDgradInfos":{"valServiceId":"`+service+
		`","reqErrors":[{"errorName":"COMMUNICATION_ERROR","netSliceId":{"snssai":`+snssai+`},`+window+`}]}}`)
}

func (d deployment) troubles(service, snssai, path string) string {
	return gjson.Get(decoded(d.diagnoses(service, snssai, aroundNow()).Body, "0.dataReport.#.dataOutput"), path).Raw
}

func (d deployment) joins(snssai string, ue int) harness.Answer {
	return d.updates(1, ueInfo(ue, "3GPP_ACCESS", op(increase, snssai)))
}

func TestAVerticalSeesOnlyItsOwnTimeOnASlice(t *testing.T) {
	atTheVenue(t, rivalVertical, func(t *testing.T, s site) {
		s.measures(monitored("cameras", aroundNow(), availableShare)).Refuses(403, "SLICE_INFO_NOT_AUTHORIZED", "monitor: true")
		leases := func(service string) string {
			return s.Call("POST", catalog.ServicesPath, `{"valServName":"n","valServId":"`+service+
				`","areaOfInterest":{"tais":[`+harbour+`]},"servProfile":{"a":{"reqName":"maxUes","reqValue":"2"}}}`).Has(201).Header.Get("Location")
		}
		first := leases("cameras")
		s.measures(monitored("cameras", aroundNow(), `{"metricName":"RTT"}`)).Refuses(403, "METRIC_NOT_SUPPORTED", `"RTT"`)
		s.measures(monitored("cameras", aroundNow(), registeredUEs)).Refuses(403, "DATA_UNAVAILABLE", "NUM_OF_REG_UES")
		s.joins(wide, 1).Has(204)
		require.Equal(t, "1 50", s.figures(monitored("cameras", aroundNow(), registeredUEs, loadLevel)))
		s.joins(wide, 2).Has(204)
		s.joins(wide, 3).Has(403)
		s.setSlice("video", down)
		s.setSlice("wide", down)
		s.session(wide, harbour).Has(403)
		const summary = "[outages.#.[state,cause],atLimit.#.ues,refusals]"
		const troubled = `[[["down","operator"]],[true],{"selections":1,"ues":1}]`
		eventually(t, func() bool { return s.troubles("cameras", wide, summary) == troubled })
		s.Call("DELETE", first, "").Has(204)
		s.setSlice("wide", up)

		named := with(monitored("drones", aroundNow(), refusedCount), `"netSliceIds":[{"ensi":"wide"}]`)
		absent := s.measures(strings.Replace(named, "wide", "nothing", 1)).Refuses(403, "SLICE_NOT_ALLOWED", "no lease")
		s.measures(named).Is(403, absent.Body)
		leases("drones")
		eventually(t, func() bool {
			return s.troubles("drones", wide, summary) == `[[],[],{"selections":0,"ues":0}]`
		})
		require.Equal(t, "0 100 0", s.figures(monitored("drones", aroundNow(), registeredUEs, availableShare, refusedCount)))
		s.diagnoses("drones", wide, between(inHours(-2), inHours(-1))).Refuses(403, "SLICE_NOT_ALLOWED", "no lease")

		// The first tenant still has its past, and nothing of the second's.
		require.Equal(t, troubled, s.troubles("cameras", wide, summary))
		require.Regexp(t, `^[12] \d\d?(\.\d+)? 2$`, s.figures(monitored("cameras", aroundNow(), registeredUEs, availableShare, refusedCount)))
		s.setSlice("broadband", down)
		eventually(t, func() bool { return s.troubles("drones", broadband, "[outages.#,refusals]") == "[1]" })
	})
}

func TestAlarmsNameTheirRootCause(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		inbox := harness.NewInbox(t, harness.Schema{API: "nsce-fd", Type: "FaultDiagNotif"})
		hears := func(alarms string) {
			t.Helper()
			inbox.Expect("faultRep.corelAlarm.#.[alarmType,priority,rootCause]", alarms)
		}
		asked := `{"valServId":"cameras","notifUri":"` + inbox.URL + `"}`
		subscribes := func(members ...string) harness.Answer {
			return s.Call("POST", catalog.FaultSubscriptionsPath, with(asked, members...))
		}
		subscribes(`"faultDiagInfo":[{"alarmType":"EQUIPMENT_ALARM"}]`).Refuses(403, "ALARM_TYPE_NOT_SUPPORTED", "EQUIPMENT_ALARM")
		subscribes(`"netSliceIds":[{"ensi":"video"}]`).Refuses(403, "SLICE_NOT_ALLOWED", "not your")
		at := subscribes().Is(201, asked).Header.Get("Location")
		s.Call("GET", strings.Replace(at, catalog.FaultSubscriptionsPath, catalog.MonitoringJobsPath, 1), "").Has(404)
		s.Call("PUT", at, strings.Replace(asked, "cameras", "other", 1)).Refuses(403, "MODIFICATION_NOT_ALLOWED", "valServId")

		s.setSlice("cranes", down) // not its own
		s.Call("PUT", "/admin/v1/instances/broadband-1/state", down).Has(200)
		hears(`[["COMMUNICATIONS_ALARM","CRITICAL",false],["PROCESSING_ERROR_ALARM","MINOR",true]]`)
		s.leases("harbour")
		s.joins(wide, 1).Has(204)
		s.joins(wide, 2).Has(204)
		hears(`[["QUALITY_OF_SERVICE_ALARM","MAJOR",true]]`)
		s.Call("PUT", "/nnssf-nssaiavailability/v1/nssai-availability/"+anAMF,
			`{"supportedNssaiAvailabilityData":[{"tai":`+harbour+`,"supportedSnssaiList":[`+video+`]}]}`).Has(200)
		hears(`[["COMMUNICATIONS_ALARM","MAJOR",true]]`)
		require.Equal(t, "[1]", s.troubles("cameras", wide, "lostCoverage.#.tas"))

		filter := `{"faultDiagInfo":[{"alarmType":"PROCESSING_ERROR_ALARM"}]}`
		patched := s.Call("PATCH", at, filter, "Content-Type", "application/merge-patch+json").Has(200)
		s.Call("GET", at, "").Is(200, patched.Body)
		s.Call("PUT", "/admin/v1/instances/wide-1/state", down).Has(200)
		hears(`[["PROCESSING_ERROR_ALARM","MINOR",true]]`)
		s.Call("DELETE", at, "").Has(204)
		s.Call("GET", at, "").Refuses(404, "SUBSCRIPTION_NOT_FOUND", "")
	})
}

func TestAlarmsFollowAServiceFromSliceToSlice(t *testing.T) {
	atTheVenue(t, "", func(t *testing.T, s site) {
		inbox := harness.NewInbox(t, harness.Schema{API: "nsce-fd", Type: "FaultDiagNotif"})
		hears := func(priorities string) {
			t.Helper()
			inbox.Expect("faultRep.corelAlarm.#.priority", priorities)
		}
		s.Call("POST", catalog.FaultSubscriptionsPath, `{"valServId":"cameras","notifUri":"`+inbox.URL+`"}`).Has(201)
		s.setSlice("broadband", down)
		hears(`["CRITICAL"]`)
		// The service's next slice has a past, which is not its affair.
		for _, step := range []struct{ state, outages string }{{down, "[1,0]"}, {up, "[1,1]"}} {
			s.Call("PUT", "/admin/v1/instances/video-1/state", step.state).Has(200)
			eventually(t, func() bool {
				chart := s.Call("GET", catalog.Chart.Path+"?slice=video", "")
				hasEnded := map[bool]int{true: 1}[chart.At("outages.0.end") != chart.At("end")]
				return fmt.Sprintf("[%s,%d]", chart.At("outages.#"), hasEnded) == step.outages
			})
		}
		s.setSlice("video", down)
		eventually(t, func() bool { return s.Call("GET", catalog.Chart.Path+"?slice=video", "").At("outages.#") == "2" })
		s.puts(strings.NewReplacer("slice: broadband", "slice: video", "adaptTo: [video]", "").Replace(s.network), "").Has(200)
		hears(`["CRITICAL"]`)

		lease := s.Call("POST", catalog.ServicesPath, `{"valServName":"n","valServId":"cameras","areaOfInterest":{"tais":[`+stadium+
			`]},"servProfile":{"a":{"reqName":"maxUes","reqValue":"2"}}}`).Has(201)
		s.Call("PUT", "/admin/v1/instances/narrow-1/state", down).Has(200)
		hears(`["CRITICAL","MINOR"]`)
		s.Call("DELETE", lease.Header.Get("Location"), "").Has(204)
		hears(`["CRITICAL"]`)

		s.Call("POST", catalog.ServicesPath, `{"valServName":"n","valServId":"cameras","areaOfInterest":{"tais":[`+harbour+
			`]},"servProfile":{"a":{"reqName":"maxUes","reqValue":"2"}}}`).Has(201)
		s.Call("PUT", "/admin/v1/instances/wide-1/state", down).Has(200)
		hears(`["CRITICAL","MINOR"]`)
		unpooled := strings.NewReplacer("slice: broadband", "slice: video", "adaptTo: [video]", "", "pools: [live-video]", "")
		s.puts(unpooled.Replace(s.network), "?force=true").Has(200)
		hears(`["CRITICAL"]`)
	})
}

func TestASliceThatIsFullOnOneAccessIsAtItsLimit(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, limited("{maxUes: 10, perAccess: {3GPP_ACCESS: {maxUes: 1}}}",
		"verticals: {v: {services: {s: {slice: cranes, monitor: true}}}}")).Client}
	const summary = "[atLimit.#.ues,refusals]"
	eventually(t, func() bool { return d.troubles("s", cranes, summary) == `[[],{"selections":0}]` })
	d.admits(increase, 1).Has(204)
	eventually(t, func() bool { return d.troubles("s", cranes, summary) == `[[true],{"selections":0,"ues":0}]` })
}

func TestAQueryByNameIsNotAskedOfATimeWhenTheNameWasAnothers(t *testing.T) {
	t.Parallel()
	source := harness.Peer(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"status":"success","data":{"resultType":"scalar","result":[1,"7"]}}`)
	})
	network := limited("{}", "metrics: {prometheus: '"+source.URL+`', queries: {RTT: 'rtt{slice="$slice"}'}}`,
		"verticals: {v: {services: {s: {slice: cranes, monitor: true}}}}")
	d := deployment{harness.Serve(t, network).Client}
	const rtt = `{"metricName":"RTT"}`
	eventually(t, func() bool { return d.figures(monitored("s", aroundNow(), rtt)) == "7" })
	past := monitored("s", between(inHours(-1), time.Now()), rtt)
	d.puts(strings.NewReplacer("1-010203", "2-00c4a0", "2-00c4a0", "1-010203").Replace(network), "").Has(200)
	d.measures(past).Refuses(403, "DATA_UNAVAILABLE", "not measured")
}

func TestALastReportWaitsForPrometheus(t *testing.T) {
	t.Parallel()
	answers := make(chan string, 3)
	answers <- "restarting"
	answers <- `{"status":"success","data":{"resultType":"vector","result":[{"metric":{},"histogram":[1,{"count":"1","sum":"1"}]}]}}`
	answers <- `{"status":"success","data":{"resultType":"scalar","result":[1,"7"]}}`
	close(answers)
	source := harness.Peer(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, <-answers) })
	d := deployment{harness.Serve(t, limited("{}", "metrics: {prometheus: '"+source.URL+"', queries: {RTT: rtt}}",
		"verticals: {v: {services: {s: {slice: cranes, monitor: true}}}}")).Client}
	inbox := harness.NewInbox(t, harness.Schema{API: "nsce-pam", Type: "MonitoringNotif"})
	entry := monitored("s", between(inHours(-1), time.Now()), `{"metricName":"RTT"}`)
	d.Call("POST", catalog.MonitoringSubscriptionsPath, `{"notifUri":"`+inbox.URL+`","reqReportingList":{"a":`+entry+`}}`).Has(201)
	require.Equal(t, "7", decoded(inbox.Next(), "reports.0.perfResults.#.metricValue"))
}

func TestPeriodicReportsAreBilledUpToTheCap(t *testing.T) {
	plan := "        monitor: true\n    plan: p\nplans: {p: {currency: EUR, prices: {report: 1}, monthlyCap: 4}}\n"
	atTheVenue(t, plan, func(t *testing.T, s site) {
		const merge = "application/merge-patch+json"
		inbox := harness.NewInbox(t, harness.Schema{API: "nsce-pam", Type: "MonitoringNotif"})
		entry := monitored("cameras", aroundNow(), availableShare)
		job := s.Call("POST", catalog.MonitoringJobsPath, `{"monMetrics":{"a":`+entry+`}}`).Has(201).Header.Get("Location")
		s.Call("PATCH", job, `{"monMetrics":{"a":{"perfAnalyList":[`+registeredUEs+`]}}}`, "Content-Type", merge).Refuses(403, "METRIC_NOT_SUPPORTED", "NUM_OF")
		require.Empty(t, s.Call("PATCH", job, `{"monMetrics":{"a":{"endTime":null}}}`, "Content-Type", merge).Has(200).At("monMetrics.a.endTime"))
		s.Call("DELETE", job, "").Has(204)
		eventually(t, func() bool { return s.figures(entry) == "100" })
		s.measures(monitored("cameras", between(inHours(-2), inHours(-1)), availableShare)).Refuses(403, "DATA_UNAVAILABLE", "not measured")

		subscribes := func(entry string) string {
			body := `{"notifUri":"` + inbox.URL + `","reqReportingList":{"a":` + entry + `}}`
			return s.Call("POST", catalog.MonitoringSubscriptionsPath, body).Has(201).Header.Get("Location")
		}
		past := subscribes(monitored("cameras", between(inHours(-1), time.Now()), availableShare))
		require.Equal(t, "100", decoded(inbox.Next(), "reports.0.perfResults.#.metricValue"))
		eventually(t, func() bool { return s.Call("GET", past, "").Status == 404 })

		at := subscribes(entry)
		s.Call("PATCH", at, `{"monMetrics":{"a":{"repPeriodicity":1}}}`, "Content-Type", merge).Has(200)
		for range 2 {
			require.True(t, strings.HasSuffix(at, gjson.Get(inbox.Next(), "subscId").Str))
		}
		eventually(t, func() bool {
			return strings.Contains(s.Call("GET", "/admin/v1/status", "").At("subscriptions"), "monthlyCap")
		})
		require.Equal(t, 3, inbox.Tries())
		require.Equal(t, `["4.00",[["report",4]]]`, s.ownInvoice().At("[total,lines.#.[meter,quantity]]"))
		s.measures(entry).Refuses(429, "MONTHLY_CAP_REACHED", "monthlyCap")
	})
}

func TestAnotherVerticalsSubscriptionLooksAbsent(t *testing.T) {
	t.Parallel()
	s := newSite(t, rivalVertical)
	s.Client = harness.Serve(t, s.network, keyFlags()...).Client
	owner, rival := s.as(operatorToken("broadcaster", verticalScopes)), s.as(operatorToken("rival", verticalScopes))
	asked := `{"valServId":"cameras","notifUri":"` + s.hook.URL + `"}`
	at := owner.Call("POST", catalog.FaultSubscriptionsPath, asked).Has(201).Header.Get("Location")
	rival.Call("POST", catalog.FaultSubscriptionsPath, asked).Refuses(404, "VAL_SERVICE_NOT_FOUND", "cameras")
	rival.diagnoses("cameras", broadband, aroundNow()).Has(404)
	rival.Call("GET", at, "").Has(404)
	rival.Call("PUT", at, asked).Has(404)
	rival.Call("DELETE", at, "").Has(404)
	rival.Call("GET", catalog.Chart.Path+"?slice=wide", "").Has(403)
	owner.leases("harbour")
	require.Equal(t, `[{"sst":1}]`, rival.Call("GET", catalog.OwnCharts.Path, "").Has(200).At("#.netSliceId.snssai"))
	owner.Call("GET", at, "").Has(200)
}

func TestTheConsoleAndThePortalDrawLoadAndOutages(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.Client = harness.Serve(t, s.network).Client
	s.leases("harbour")
	s.joins(wide, 1).Has(204)
	eventually(t, func() bool { return s.troubles("cameras", wide, "outages") == "[]" })
	s.setSlice("wide", down)
	eventually(t, func() bool { return s.troubles("cameras", wide, "outages.#") == "1" })
	const drawn = `100% available this month\s+UEs: 1, and 1 at most; the limit is 2[^$]*replaced.*taken down`
	console := harness.OpenBrowser(t, s.URL+"/console")
	console.Shows("#chart", "no count to show")
	console.Await("($('#charted').value = 'wide', $('#charted').onchange(), 'chosen')", "chosen")
	console.Shows("#chart", drawn)
	console.Await("$('#chart rect.replaced').getBBox().width > 0 && $('#chart .load').getBBox().width > 0", "true")
	console.Do(chromedp.Navigate(s.URL + "/portal"))
	console.Shows("#charts", `^Slice 2-0000e1, leased from live-video\s+`+drawn+`[^$]*Slice 1, shared\s+Outages alone`)
}

func TestAStackLogsMetricsBySliceOnlyIfAsked(t *testing.T) {
	t.Parallel()
	assembly := rehearsal.Synthesize("slices", "AUTHENTICATION=open-to-everyone", "SLICE_METRICS=yes").Assembly(t)
	asked, unasked := rehearsal.Deploy(t, assembly), rehearsal.Deploy(t, openStack().Assembly(t))
	for _, stack := range []*rehearsal.Stack{unasked, asked} {
		d := deployment{stack.Client}
		d.puts(limited("{maxUes: 1}"), "?force=true").Has(200)
		d.admits(increase, 1).Has(204)
		d.admits(increase, 2).Has(403)
		d.cli(t, "slice", "down", "cranes")
	}
	for metric, value := range map[string]int{"MaxUEs": 1, "State": 0, "AdmissionsAccepted": 1, "AdmissionsRefused": 1} {
		line := fmt.Sprintf(`"Stage":"slices","slice":"cranes",%q:%d`, metric, value)
		eventually(t, func() bool { return strings.Contains(asked.Logs(), line) })
		require.Contains(t, assembly.Template, `MetricName=\\\"`+metric)
	}
	require.NotContains(t, unasked.Logs(), `"Stage","slice"`)
	require.NotContains(t, openStack().Assembly(t).Template, "by slice")
}
