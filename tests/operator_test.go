package tests

import (
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func (d deployment) status() harness.Answer { return d.Call("GET", "/admin/v1/status", "").Has(200) }

func TestExplainGivesTheAnswerThatTheAMFGets(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		d.setSlice("cranes", down)
		target := selectionPath + query(registration, requesting(cranes), "tai", harbour)
		raw := selectionPath + "?nf-type=AMF&nf-id=" + anAMF + "&tai=" + harbour + "&" + registration + "=" + strings.ReplaceAll(requesting(cranes), ",", ", ")
		for _, args := range [][]string{
			{"--requested", "cranes", "--tai", "000105"},
			{"--subscribed", "2-00C4A0", "--requested", "cranes", "--tai", "harbour"},
			{"http://nssf" + target},
			{"2030-01-01T10:00:00Z [INFO][NSSF][GIN] | 200 | 127.0.0.1 | GET     | " + target + " | what?"},
			{`{"level":"info","url":"` + strings.ReplaceAll(target, "&", `\u0026`) + `","status":200}`},
			{"[sbi] ERROR: [http://nssf" + raw + "] (../lib/sbi/client.c:1)"},
			{"GET " + target + ", status 403"}, {"Get <http://nssf" + target + ">: dial tcp"}, {`{"url":` + strconv.Quote(raw) + `}`},
		} {
			explained := gjson.Parse(d.cli(t, append([]string{"explain", "--json"}, args...)...))
			d.Call("GET", target, "").Is(200, explained.Get("answer").Raw)
			require.Equal(t, []any{"located", "replaced", "allowed", "passed over", "chosen"}, explained.Get("steps.#.outcome").Value(), args)
		}
		for args, want := range map[string]string{
			"--requested video,cranes --tai harbour":           `video\) +allowed +requested.*\n.*cranes\) +replaced`,
			"--default video,cranes --tai harbour":             `cranes\) +replaced`,
			"--subscribed cranes --requested video --tai city": `1-010203 is not subscribed, and cannot stand in for 2-00c4a0 here`,
			"--session cranes --tai harbour":                   `video\) +allowed +it stands in for cranes`,
			"--requested broadband --tai 000009":               `AMF support +located +none is known here`,
		} {
			require.Regexp(t, want, d.cli(t, append([]string{"explain"}, strings.Fields(args)...)...))
		}
		held := `{"accessType":"3GPP_ACCESS","allowedSnssaiList":[{"allowedSnssai":{"sst":9}},{"allowedSnssai":` + video + `},{"allowedSnssai":` + broadband + `}]}`
		require.Regexp(t, `\n9 +left out +the UE holds it, but 9 is no slice.*\n.*video\) +left out .* not among the subscribed.*\n.*broadband\) +allowed +the UE holds it`,
			d.cli(t, "explain", query("slice-info-request-for-ue-cu", `{"subscribedNssai":[{"subscribedSnssai":`+broadband+`}],"allowedNssaiCurrentAccess":`+held+`}`, "tai", city)))
		refused := d.selects(registration, requesting(cranes), "tai", city).Has(403).At("detail")
		require.Contains(t, d.cli(t, "explain", "--requested", "cranes", "--tai", "city"), "403 SNSSAI_NOT_SUPPORTED: "+refused)
		require.Contains(t, d.cli(t, "explain", "?nf-type=AMF"), "400 MANDATORY_QUERY_PARAM_MISSING")
		require.Contains(t, d.cli(t, "explain", homeRoutedTo("0000aa")), "the NSSF of 999-70 at http://127.0.1.14:7777 names the instance")
		require.Equal(t, "rejected", d.Call("POST", "/admin/v1/explanations", `{"session":"9"}`).At("steps.0.outcome"))
	})
}

func TestExplainOffline(t *testing.T) {
	t.Parallel()
	file := harness.WriteFile(t, "network.yaml", testkit.Example)
	explain := func(args string) harness.Outcome {
		return harness.Run(t, append([]string{"explain", "--network", file}, strings.Fields(args)...)...)
	}
	for args, want := range map[string]string{
		"--default broadband --subscribed cranes --requested cranes,9 --tai city":    `cranes\) +rejected +in this TA.*\n9 +rejected +in the PLMN.*\n1 \(broadband\) +allowed +a default`,
		"--requested cranes --tai harbour":                                           `3f8 +passed over +amfSets does not give it cranes\n.*3f9 +chosen +the lowest id`,
		"--requested video --tai harbour --amf 0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3": `3f9 +chosen +the caller's own set`,
		"--default broadband --subscribed video --requested video":                   `broadband\) +left out +a default, but not needed`,
		"--subscribed 1-0000aa --requested video --home-plmn 999-70 --tai city":      `allowed .* home S-NSSAI is 1-0000aa`,
		"--subscribed 1-0000aa --requested video --home-plmn 999-70 --tai harbour":   `rejected .* see partners.999-70.barred`,
		"--requested video --home-plmn 999-70 --tai city":                            `allowed .* home S-NSSAI is 1-0000aa`,
		"--session cranes --tai city":                                                `allowed .* which would fail: 2-00c4a0 is not offered`,
		"--session video --tai harbour":                                              `video-2 +passed over +another names the UE's area\n.*video-edge +chosen +the only one`,
		"--session video --tai city":                                                 `video-1 .* 3 in 4\n.*video-2 .* 1 in 4`,
	} {
		require.Regexp(t, want, explain(args).Stdout, args)
	}
	for args, want := range map[string]string{
		"--requested crane":                 `no slice is named "crane".*cranes`,
		"--requested 1 --tai moon":          "tai: .*or name an area",
		"--requested 1 --session 1":         "by its slice alone",
		"--requested 1 http://nssf?nf-id=1": "not both",
		"http://nssf":                       "has no query",
		"what?":                             "has no query",
	} {
		outcome := explain(args)
		require.Equal(t, 1, outcome.Code, args)
		require.Regexp(t, want, outcome.Stderr)
	}
	require.Equal(t, 2, explain("").Code)
}

func TestStatusAndRemovingWhatIsStale(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		require.Contains(t, d.cli(t, "status"), "Nobody has subscribed")
		good, bad := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		bad.Misbehave(harness.Refuse(http.StatusInternalServerError, "SYSTEM_FAILURE"))
		d.subscribes(statusIn(good.URL, harbour))
		stale := d.subscribes(statusIn(bad.URL, harbour)).Header.Get("Location")
		events := d.follows(eventsOf("http://nef.example/", atThreshold(`{"numericValNumUes":9}`))).Header.Get("Location")
		d.reports(1, with(report(supports(city, broadband, video), supports(harbour, broadband)), `"amfSetId":"001-01-ca-001"`)).Has(200)
		d.admitsAll(increase, 1, 3).Has(204)
		d.cli(t, "instance", "down", "video-2")
		d.setSlice("cranes", down)
		eventually(t, func() bool {
			status := d.status()
			return status.At("subscriptions.0.failing") == "true" && status.At("subscriptions.1.lastDelivery") != ""
		})
		printed := d.cli(t, "status")
		for _, want := range []string{
			`cranes +2-00c4a0 +down, replaced by video`, `video-1, video-2 \(down\)`, `cranes +UEs +all +3 +100`, nf(1) + ` +001-01-ca-001 +2 +2 +20\d\d-`,
			path.Base(stale) + ` .* failing +never .* answered 500 "SYSTEM_FAILURE`, good.URL + `\S* +ok +20\d\d-`, `NUM_OF_REGD_UES`,
		} {
			require.Regexp(t, want, printed)
		}
		require.Equal(t, `[["available","available","available"],["absent","replaced","absent"]]`, d.Call("GET", "/admin/v1/map", "").At(`[rows.#(slice=="broadband").cells.#.state,rows.#(slice=="cranes").cells.#.state]`))

		for _, location := range []string{stale, events} {
			d.cli(t, "remove", "subscription", path.Base(location))
			d.Call("DELETE", location, "").Has(404)
			d.Call("DELETE", "/admin/v1/subscriptions/"+path.Base(location), "").Refuses(404, "RESOURCE_NOT_FOUND", "slicefn status")
		}
		d.cli(t, "remove", "report", nf(1))
		d.Call("DELETE", reportPath(1), "").Has(404)
		require.Equal(t, `[1,[]]`, d.status().At("[subscriptionCount,amfs]"))
		require.Regexp(t, `WHAT\n.*anonymous at .*removed the report.*\n.*removed subscription.*\n$`, d.cli(t, "changes", "--limit", "2"))
		require.Equal(t, "2", d.Call("GET", "/admin/v1/changes?limit=2", "").At("#"))
		require.Contains(t, harness.Run(t, "__complete", "slice", "down", "--url", d.URL, "").Stdout, "video\nbroadband\ncranes\n")
	})
}

func TestTheMapShowsPartialAndMissingSupport(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, "{plmns: [001-01], areas: {a: {tacs: [0001-0004]}, b: {tacs: [0005]}}, slices: {x: {snssai: 1, areas: [a, b]}, y: {snssai: 2}}}").Client}
	d.reports(1, report(supports(ta(1), `{"sst":2}`), supports(ta(5), `{"sst":2}`))).Has(200)
	d.setSlice("y", down)
	require.Equal(t, `[[["partial",3],["unsupported",0],["absent",0]],[["down",0],["down",0],["down",0]]]`, d.Call("GET", "/admin/v1/map", "").At("rows.#.cells.#.[state,tas]"))
	d.reports(1, report(supports(ta(3), `{"sst":2}`))).Has(204)
	require.Equal(t, "001-01-000003", d.Call("GET", "/admin/v1/map", "").At("rows.0.cells.0.tai"), "the TA that fails")
	require.Equal(t, `[3,[]]`, d.Call("GET", "/admin/v1/map?from=99", "").At("[total,columns]"))
}

func TestAnExportAppliesUnchanged(t *testing.T) {
	scenario(t, netfile.Example, func(t *testing.T, d deployment) {
		exported := d.cli(t, "export")
		file := harness.WriteFile(t, "export.yaml", exported)
		require.Equal(t, "No changes.\n", d.cli(t, "apply", file))

		theirs := harness.WriteFile(t, "theirs.yaml", strings.Replace(exported, "maxUes: 100", "maxUes: 5", 1))
		d.cli(t, "apply", theirs)
		require.Equal(t, "No changes.\n", d.cli(t, "apply", theirs))
		require.Contains(t, harness.Run(t, "apply", file, "--url", d.URL).Stderr, "somebody changed the network from version 1 to 2")
		require.Contains(t, d.cli(t, "apply", file, "--dry-run"), "--if-version 2")
		require.Contains(t, d.cli(t, "apply", file, "--if-version", "2"), "maxUes: 5 -> 100")

		elsewhere := deployment{harness.Serve(t, limited("{}")).Client}
		elsewhere.cli(t, "apply", harness.WriteFile(t, "second.yaml", limited("{maxUes: 1}")))
		require.Contains(t, elsewhere.cli(t, "apply", file), "Applied")

		d.admits(increase, 1).Has(204)
		require.Contains(t, d.cli(t, "apply", harness.WriteFile(t, "less.yaml", "{plmns: [001-01], slices: {a: {snssai: 1}}}"), "--dry-run"), "would be refused: S-NSSAI 2-00c4a0")
	})
}

// The steps of docs/operating.md.
func TestACopyOfTheDataFolderIsABackup(t *testing.T) {
	t.Parallel()
	server := harness.Serve(t, testkit.Example)
	d := deployment{server.Client}
	d.admitsAll(increase, 1, 3).Has(204)
	d.setSlice("video", down)
	before, backup := d.status().Body, filepath.Join(t.TempDir(), "backup")
	server.Stop()
	require.NoError(t, os.CopyFS(backup, os.DirFS(server.Data)))
	require.NoError(t, os.RemoveAll(server.Data))
	server.Restart("--data", backup)
	d.status().Is(200, before)
}

func TestDemo(t *testing.T) {
	t.Parallel()
	outcome := harness.Run(t, "demo", "--pause", "0s")
	require.Equal(t, harness.Outcome{Stdout: outcome.Stdout}, outcome)
	require.Regexp(t, `(?s)cranes-1.*callback to the NEF.*"percValueNumUes":100.*crane 3 asks for a session +403 session reject #69: [^\n]*no room for more UEs.*403 ALL_SLICE_FAILED.*callback to the AMF.*altSnssai.*release of the session.*release of the session.*video-1.*callback to the crane[^\n]*010203`, outcome.Stdout)
}
