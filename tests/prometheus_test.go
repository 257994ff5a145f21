package tests

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// prometheus is the real one, on loopback.
type prometheus struct {
	*harness.Process
	URL string
}

func startPrometheus(t *testing.T, target string) prometheus {
	if _, err := exec.LookPath("prometheus"); err != nil {
		require.Empty(t, os.Getenv("CI"), "CI must test with Prometheus, and has none")
		t.Skip("Prometheus is not installed")
	}
	address := harness.FreeAddress()
	config := fmt.Sprintf("global: {scrape_interval: 250ms}\nscrape_configs: [{job_name: test, static_configs: [{targets: [%q]}]}]", target)
	process := harness.Start(t, exec.Command("prometheus", "--web.listen-address="+address,
		"--config.file="+harness.WriteFile(t, "prometheus.yml", config), "--storage.tsdb.path="+t.TempDir()))
	process.Await("ready to receive")
	return prometheus{process, "http://" + address}
}

func (p prometheus) result(t *testing.T, query string) gjson.Result {
	response, err := http.PostForm(p.URL+"/api/v1/query", url.Values{"query": {query}})
	require.NoError(t, err)
	defer response.Body.Close()
	body := testkit.Must(io.ReadAll(response.Body))
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", body)
	return gjson.GetBytes(body, "data.result")
}

// open5GS has the name and labels of its SMF's metric, beside a count of UEs that some other exporter might have.
const open5GS = `lab_ues{plmnid="00101",snssai="1"} 7
lab_ues{plmnid="00101",snssai="2-0000e1"} 1
lab_ues{plmnid="00102",snssai="1"} 5
fivegs_smffunction_sm_sessionnbr{plmnid="00101",snssai="1"} 3
`

func TestFiguresComeFromTheOperatorsPrometheus(t *testing.T) {
	queries := codeBlocks("yaml", projectFile("docs/monitoring.md"))[0] + `    NUM_OF_REG_UES: sum(lab_ues{snssai="$snssai"})
    RTT: scalar(sum(count_over_time(up[$window])) > bool 0) * 1.5
    THROUGHPUT: lab_ues
`
	atTheVenue(t, "        monitor: true\n", func(t *testing.T, s site) {
		core := harness.Peer(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, open5GS) })
		source := startPrometheus(t, core.Listener.Addr().String())
		// The stack's functions may call only the test's own servers.
		front := harness.Peer(t, httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(source.URL))).ServeHTTP)
		root := map[bool]string{true: front.URL, false: source.URL}[strings.HasSuffix(t.Name(), "stack")]
		s.puts(s.network+strings.Replace(queries, "http://127.0.0.1:9090", root, 1), "").Has(200)
		const sessions = `{"metricName":"NUM_OF_EST_PDU_SESS"}`
		eventually(t, func() bool {
			return s.figures(monitored("cameras", aroundNow(), registeredUEs, sessions, `{"metricName":"RTT"}`)) == "12 3 1.5"
		})
		require.Equal(t, "12", s.Call("GET", catalog.Chart.Path+"?slice=broadband&hours=1", "").Has(200).At("ues|@reverse|0"))
		s.measures(monitored("cameras", between(inHours(-2), inHours(-1)), registeredUEs)).Refuses(403, "DATA_UNAVAILABLE", "not measured")
		s.measures(monitored("cameras", aroundNow(), `{"metricName":"THROUGHPUT"}`)).Refuses(503, "DATA_UNAVAILABLE", "source")
		s.measures(monitored("cameras", aroundNow(), `{"metricName":"up"}`)).Refuses(403, "METRIC_NOT_SUPPORTED", `"up"`)

		first := s.leases("harbour")
		require.Equal(t, "1 50", s.figures(monitored("cameras", aroundNow(), registeredUEs, loadLevel)))
		s.measures(monitored("cameras", aroundNow(), sessions)).Refuses(403, "DATA_UNAVAILABLE", "NUM_OF_EST_PDU_SESS")
		source.Kill()
		require.NotContains(t, s.measures(monitored("cameras", aroundNow(), registeredUEs)).Has(503).Body, "127.0.0.1")
		require.Contains(t, s.Call("GET", catalog.OwnCharts.Path, "").Has(200).At("0.trouble"), "source")

		// The last scrape may be from the lease before, so the next one has no figure yet.
		eventually(t, func() bool { return s.figures(monitored("cameras", aroundNow(), availableShare)) == "100" })
		s.cancels(first).Has(204)
		s.leases("harbour")
		s.measures(monitored("cameras", between(time.Now(), inHours(1)), registeredUEs)).Refuses(403, "DATA_UNAVAILABLE", "not measured")
	})
}

func TestEachQueryOfTheGrafanaDashboardFindsTheSlice(t *testing.T) {
	t.Parallel()
	const name = `a "b" \ ü`
	network := `{plmns: [001-01], slices: {idle: {snssai: "1", admission: {maxUes: 5}},
  '` + name + `': {snssai: 2-00c4a0, admission: {maxUes: 1, maxPdus: 3}, instances: [{id: i, nrf: "http://nrf"}]}}}`
	d := deployment{harness.Serve(t, network).Client}
	source := startPrometheus(t, d.Host())
	d.joins(cranes, 1).Has(204)
	d.joins(cranes, 2).Has(403)
	d.Call("POST", "/nnsacf-nsac/v1/slices/pdus", `{"nfId":"`+anAMF+`","pduACRequestInfo":[{"supi":"imsi-001010000000001","anType":"3GPP_ACCESS",
		"pduSessionId":1,"acuOperationList":[`+op(increase, cranes)+`]}]}`).Has(204)
	d.session(cranes, city).Has(200)
	d.selects(registration, requesting(cranes)).Has(200)
	d.session(`{"sst":9}`, city).Has(403)

	variables := strings.NewReplacer("$slice", ".*", "$__range", "1m", "$__rate_interval", "1m")
	queries := gjson.Get(projectFile("docs/grafana.json"), "panels.#.targets.#.expr|@flatten").Array()
	require.Len(t, queries, 8)
	for _, query := range queries {
		eventually(t, func() bool {
			return strings.Contains(source.result(t, variables.Replace(query.Str)).Get("#.metric.slice").Raw, `"a \"b\" \\ ü"`)
		})
	}
	for query, want := range map[string]string{
		`slicefn_slice_ues`:                                                `["1"]`, // nothing has been counted of the idle one
		`sum(slicefn_slice_selections_total)`:                              `["2"]`,
		`sum(slicefn_slice_admissions_total{outcome="refused",kind="ue"})`: `["1"]`,
		`count(slicefn_slice_state{state="up"} == 1)`:                      `["2"]`,
	} {
		require.Equal(t, want, source.result(t, query).Get("#.value.1").Raw, query)
	}
}
