package tests

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// holders returns the first three cells of each row of `admission show --by-nf`.
func (d deployment) holders(t *testing.T) (rows [][]string) {
	for _, line := range slices.Collect(strings.Lines(d.cli(t, "admission", "show", "cranes", "--by-nf")))[1:] {
		rows = append(rows, strings.Fields(line)[:3])
	}
	return rows
}

func (d deployment) applies(network string) harness.Answer {
	return d.Call("PUT", "/admin/v1/network", network, "Content-Type", "application/yaml")
}

func (d deployment) forces(network string) {
	d.Call("PUT", "/admin/v1/network?force=true", network, "Content-Type", "application/yaml").Has(200)
}

func TestTheOperatorFindsAndMendsALeak(t *testing.T) {
	scenario(t, limited("{maxUes: 5}"), func(t *testing.T, d deployment) {
		require.Equal(t, "Nobody holds a place on slice cranes.\n", d.cli(t, "admission", "show", "cranes", "--by-nf"))
		d.admitsAll(increase, 1, 3).Has(204)
		d.updates(1, ueInfo(1, gpp, op(increase, video))).Has(204)
		d.updates(2, ueInfo(3, gpp, op(increase, cranes)), ueInfo(4, gpp, op(increase, cranes))).Has(204)
		d.Call("POST", slicesPath+"/pdus", `{"pduACRequestInfo":[`+with(ueInfo(1, gpp, op(increase, cranes)), `"pduSessionId":1`)+`]}`).Has(204)
		require.Equal(t, [][]string{{nf(1), "3", "0"}, {nf(2), "2", "0"}, {"none", "0", "1"}}, d.holders(t))

		require.Equal(t, "Released 3 UEs and 0 PDU sessions of NF "+nf(1)+" on slice cranes.\n",
			d.cli(t, "admission", "release", "--nf", nf(1), "--slice", "cranes"))
		require.Equal(t, "Released 0 UEs and 1 PDU session of no NF.\n", d.cli(t, "admission", "release", "--nf", "none"))
		require.JSONEq(t, `{"slice":"cranes","nfs":[{"nf":"`+nf(2)+`","ues":2,"pdus":0}]}`,
			d.cli(t, "admission", "show", "cranes", "--by-nf", "--json"))
		require.Contains(t, d.cli(t, "admission", "release", "--all", "--slice", "cranes"), "Released 2 UEs")
		require.Zero(t, d.admitted())
		require.Equal(t, "1", d.Call("GET", "/admin/v1/admission/holders?slice=video", "").Has(200).At("nfs.0.ues"))
	})
}

func TestAReleaseThatIsUnclearReleasesNothing(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, limited("{}")).Client}
	d.admits(increase, 1).Has(204)
	for want, args := range map[string][]string{
		"say whose entries go":  {"release", "--slice", "cranes"},
		"or --all":              {"release", "--all", "--nf", nf(1), "--slice", "cranes"},
		"--all needs --slice":   {"release", "--all"},
		"leave the flag out":    {"release", "--nf", nf(1), "--slice", ""},
		"cranes":                {"release", "--nf", nf(1), "--slice", "crane"},
		"--by-nf needs a slice": {"show", "--by-nf"},
		"not subject to":        {"show", "broadband", "--by-nf"},
	} {
		outcome := harness.Run(t, slices.Concat([]string{"admission"}, args, []string{"--url", d.URL})...)
		require.NotZero(t, outcome.Code, args)
		require.Contains(t, outcome.Stderr, want)
	}
	for _, body := range []string{`{}`, `{"everyone":true}`, `{"nf":"` + nf(1) + `","noNf":true}`} {
		d.Call("POST", "/admin/v1/admission/releases", body).Has(400)
	}
	require.Equal(t, 1, d.admitted())
}

func TestASliceThatWasRemovedByForceComesBackEmpty(t *testing.T) {
	scenario(t, limited("{maxUes: 2}"), func(t *testing.T, d deployment) {
		d.admitsAll(increase, 1, 2).Has(204)
		d.forces("{plmns: [001-01], slices: {broadband: {snssai: 1}}}")
		d.applies(limited("{maxUes: 2}")).Has(200)
		require.Zero(t, d.admitted())
		d.admitsAll(increase, 2, 3).Has(204)
		d.admits(increase, 1).Has(403)
	})
}

func TestARoamerLeavesByItsHomeValueAfterTheMappingHasChanged(t *testing.T) {
	mapped := func(mapping string) string {
		return strings.Replace(limited("{maxUes: 2}"), "{2-0000bb: cranes}", mapping, 1)
	}
	scenario(t, mapped("{2-0000bb: cranes, 2-0000cc: video}"), func(t *testing.T, d deployment) {
		roams := func(flag, sd string, ue int) harness.Answer {
			return d.updates(1, ueInfo(ue, gpp, with(op(flag, `{"sst":2,"sd":"`+sd+`"}`), `"plmnId":`+partner)))
		}
		counts := func() string { return d.Call("GET", "/admin/v1/admission", "").At("#.gauges.0.count") }
		roams(increase, "0000bb", 1).Has(204)
		roams(increase, "0000cc", 1).Has(204)
		roams(increase, "0000bb", 2).Has(204)

		d.applies(mapped("{2-0000bb: video, 2-0000cc: cranes}")).Has(200)
		roams(decrease, "0000bb", 1).Has(204)
		require.Equal(t, "[1,1]", counts(), "it stays on video, where it came by the other value")
		roams(decrease, "0000cc", 1).Has(204)
		require.Equal(t, "[0,1]", counts())

		roams(increase, "0000bb", 2).Has(204)
		d.applies(mapped("{}")).Has(200)
		roams(decrease, "0000bb", 2).Has(204)
		require.Equal(t, "[0,0]", counts(), "it had come to both by that value")
	})
}

// The test follows what each refusal says to do.
func TestJoiningAndLeavingAHierarchyKeepTheMaximumAndStrandNoShare(t *testing.T) {
	t.Parallel()
	const closed = "{maxUes: 0, maxPdus: 0}"
	member := deployment{harness.Serve(t, limited("{maxUes: 80}")).Client}
	primary := deployment{harness.Serve(t, limited("{maxUes: 100}",
		fmt.Sprintf("nsacf: {id: %s, locals: {%s: '%s'}, reserve: 0, step: 90}", nf(100), nf(101), member.URL))).Client}
	asLocal := localOf(101, primary.URL)

	member.admitsAll(increase, 1, 80).Has(204)
	member.applies(limited("{}", asLocal)).Refuses(409, "", "admitted UEs (80) that primary NSACF "+nf(100)+" would not count")
	member.applies(limited(closed)).Has(200)
	member.cli(t, "admission", "release", "--slice", "cranes", "--all")
	member.applies(limited("{}", asLocal)).Has(200)
	member.admits(increase, 1).Has(204)
	member.admits(decrease, 1).Has(204)
	require.Equal(t, [][]string{{nf(101), "90", "0"}}, primary.holders(t))

	primary.applies(limited("{maxUes: 100}")).Refuses(409, "", "`slicefn admission release --nf "+nf(101)+"` here")
	for _, leaving := range []string{
		limited("{}"), limited("{}", localOf(102, primary.URL)), limited("{}", strings.Replace(asLocal, nf(100), nf(99), 1)),
		strings.Replace(limited("{}", asLocal), "2-00c4a0, admission: {}", "2-00c4a0", 1),
	} {
		member.applies(leaving).Refuses(409, "", "would be stranded at primary NSACF "+nf(100))
	}
	member.applies(limited(closed, asLocal)).Has(200)
	require.Contains(t, primary.cli(t, "admission", "release", "--nf", nf(101)), "Freed 90 places")
	member.applies(limited("{}")).Has(200)
	primary.applies(limited("{maxUes: 100}")).Has(200)
	primary.admitsAll(increase, 1, 100).Has(204)
}

func TestALocalThatIsDroppedByForceLeavesItsShareBehind(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100}", "step: 90")
	h.locals[0].admits(increase, 1).Has(204)
	h.primary.forces(limited("{maxUes: 100}"))
	h.primary.admitsAll(increase, 1, 100).Has(204)
}

func TestALongReleaseShowsItsProgress(t *testing.T) {
	t.Parallel()
	const next = `{"quota":"2-00c4a0#ues","bucket":16,"member":""}`
	server := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		answer := `{"ues":700,"pdus":0,"next":` + next + `}`
		if gjson.GetBytes(testkit.Must(io.ReadAll(r.Body)), "from").Raw == next {
			answer = `{"ues":2000,"pdus":1}`
		}
		w.Header().Set("Content-Type", "application/json")
		testkit.Must(io.WriteString(w, answer))
	})
	outcome := harness.Run(t, "admission", "release", "--nf", nf(1), "--url", server.URL)
	require.Equal(t, "700 UEs and 0 PDU sessions so far; 25% through the UEs of 2-00c4a0\n", outcome.Stderr)
	require.Equal(t, "Released 2700 UEs and 1 PDU session of NF "+nf(1)+".\n", outcome.Stdout)
}
