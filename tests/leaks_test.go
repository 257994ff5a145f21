package tests

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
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
		"video":                 {"show", "vidoe", "--by-nf"},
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

func TestARoamerThatMovesAfterTheMappingHasChangedStaysCounted(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, limited("{}")).Client}
	send := func(amf int, flag string, ue int) {
		d.updates(amf, ueInfo(ue, gpp, with(op(flag, `{"sst":2,"sd":"0000bb"}`), `"plmnId":`+partner))).Has(204)
	}
	counts := func() string { return d.Call("GET", "/admin/v1/admission", "").At("#.gauges.0.count") }
	send(1, increase, 1)
	send(1, increase, 2)
	d.applies(strings.Replace(limited("{}"), "2-0000bb: cranes", "2-0000bb: video", 1)).Has(200)
	send(2, increase, 1)
	for range 2 {
		send(1, decrease, 1)
		require.Equal(t, "[1,1]", counts(), "the new AMF has it on video")
	}
	send(2, decrease, 1)
	send(2, decrease, 2)
	require.Equal(t, "[0,0]", counts(), "a sole entry goes whoever asks")
}

func TestMembersLeaveAfterTheirPLMNHasChangedSides(t *testing.T) {
	t.Parallel()
	const slices = "slices: {broadband: {snssai: 1, admission: {}}, cranes: {snssai: 2-00c4a0, admission: {}}}"
	asPartner := "{plmns: [001-01], partners: {999-70: {mapping: {2-0000bb: cranes}}}, " + slices + "}"
	asOurs := "{plmns: [001-01, 999-70], " + slices + "}"
	for _, c := range []struct{ before, after, snssai, serving string }{
		{asPartner, asOurs, `{"sst":2,"sd":"0000bb"}`, `{"mcc":"001","mnc":"01"}`},
		{asOurs, asPartner, cranes, partner},
		{asOurs, asPartner, broadband, partner},
	} {
		d := deployment{harness.Serve(t, c.before).Client}
		send := func(flag string) {
			d.updates(1, ueInfo(1, gpp, with(op(flag, c.snssai), `"plmnId":`+partner, `"servingPlmnId":`+c.serving))).Has(204)
		}
		send(increase)
		d.applies(c.after).Has(200)
		require.Contains(t, d.Call("GET", "/admin/v1/admission", "").At("#.gauges.0.count"), "1")
		send(decrease)
		require.Equal(t, "[0,0]", d.Call("GET", "/admin/v1/admission", "").At("#.gauges.0.count"))
	}
}

func TestAnApplyWhoseMaximaMayNotBindIsNotAcknowledged(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	d := deployment{stack.Client}
	d.forces(limited("{maxUes: 100}"))
	d.admits(increase, 1).Has(204)
	stack.Inject(func(call fakeaws.Call) fakeaws.Fault {
		if call.Operation == "PutItem" && gjson.GetBytes(call.Body, "Item.pk.S").Str == quota.ControlPartition {
			return fakeaws.Throttle
		}
		return fakeaws.NoFault
	})
	d.applies(limited("{maxUes: 1}")).Refuses(503, "NF_CONGESTION", "apply it again")
	stack.Inject(nil)
	require.Equal(t, "0", d.applies(limited("{maxUes: 1}")).Has(200).At("total"))
	require.Contains(t, string(storedControl(stack)), `"limits":{"all":1}`)
}

func storedControl(stack *rehearsal.Stack) []byte {
	value := stack.Dump("nsacf").Get(`#(sk.S=="2-00c4a0#ues").val.B`)
	return testkit.Must(base64.StdEncoding.DecodeString(value.Str))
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
		member.applies(leaving).Refuses(409, "", "`slicefn admission release --slice cranes --nf "+nf(101)+"` at the primary")
	}
	member.applies(limited(closed, asLocal)).Has(200)
	require.Contains(t, primary.cli(t, "admission", "release", "--slice", "cranes", "--nf", nf(101)), "Freed 90 places")
	member.applies(limited("{}")).Has(200)
	primary.applies(limited("{maxUes: 100}")).Has(200)
	primary.admitsAll(increase, 1, 100).Has(204)
}

func TestAPrimaryKeepsASliceOfWhichALocalHoldsAShare(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100}", "step: 90")
	h.locals[0].admits(increase, 1).Has(204)
	section := fmt.Sprintf("\nnsacf: {id: %s, locals: {%s: '%s'}}", nf(100), nf(101), h.locals[0].URL)
	h.primary.applies("plmns: [001-01]\nslices: {cranes: {snssai: 2-00c4a0}}" + section).Has(200)
	require.Equal(t, [][]string{{nf(101), "90", "0"}}, h.primary.holders(t))
	h.primary.applies("plmns: [001-01]\nslices: {other: {snssai: 1}}"+section).Refuses(409, "", "hold shares of slice cranes (90 UEs)")
}

func TestAPrimaryFreesTheShareOfALocalThatHasLeft(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100}", "step: 90")
	former := h.locals[0]
	former.admits(increase, 1).Has(204)
	former.forces(limited("{maxUes: 50}"))
	h.primary.admitsAll(increase, 1, 100).Has(204)
	require.Equal(t, 50, former.share(), "its own maximum is left alone")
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
