package tests

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/schemas"
)

// scriptedLocal takes the update of TS 23.502 4.2.11.6, and answers the one-time query of 4.15.3.2.10.1 with the
// count that a test sets. Its delegations are the test's own requests, with its id.
type scriptedLocal struct {
	count, maximum atomic.Int64
	silent         atomic.Bool
}

const scriptedLocalID = 101

func overScriptedLocal(t *testing.T, d deployment, admission, policy string) *scriptedLocal {
	l := &scriptedLocal{}
	url := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		switch {
		case l.silent.Load():
			w.WriteHeader(http.StatusServiceUnavailable)
		case r.URL.Path == eventsPath:
			assert.NoError(t, schemas.CheckType("nnsacf-slice-ee", "SACEventSubscription", body))
			w.WriteHeader(http.StatusCreated)
			_, _ = fmt.Fprintf(w, `{"report":{"sliceStautsInfo":{"reachedNumUes":{"numericValNumUes":%d}}}}`, l.count.Load())
		default:
			assert.NoError(t, schemas.CheckType("nnsacf-nsac", "ACUpdateData", body))
			l.maximum.Store(gjson.GetBytes(body, "maxUesNumber").Int())
			w.WriteHeader(http.StatusNoContent)
		}
	}).URL
	section := fmt.Sprintf("nsacf: {id: %s, locals: {%s: '%s'}, %s}", nf(100), nf(scriptedLocalID), url, policy)
	d.cli(t, "apply", harness.WriteFile(t, "primary.yaml", limited(admission, section)))
	return l
}

func (d deployment) delegated(infos ...string) harness.Answer {
	return d.updates(scriptedLocalID, infos...)
}

// settled repeats a delegation while its answer is that of the grant just before it.
func (d deployment) settled(t *testing.T, info string) (answer harness.Answer) {
	eventually(t, func() bool {
		answer = d.delegated(info)
		return answer.Status != http.StatusOK || answer.At("acuFailureList") != ""
	})
	return answer
}

func TestAsAPrimaryUnderQuotaControl(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		local := overScriptedLocal(t, d, "{maxUes: 10}", "reserve: 10, step: 90")
		newUE := ueInfo(1, gpp, op(increase, cranes))
		d.delegated(newUE).Is(200, ueValues(`"maxNumUes":9`))
		require.Zero(t, d.admitted(), "step 6: with a new maximum it stores no entry")
		local.count.Store(9)

		require.Contains(t, d.settled(t, newUE).At("acuFailureList"), "EXCEED_MAX_UE_NUM", "the reserve is not for new UEs")
		d.delegated(movedIn(2, 2)...).Has(204)
		require.Contains(t, d.delegated(movedIn(3, 3)...).At("acuFailureList"), "EXCEED_MAX_UE_NUM")
		d.delegated(ueInfo(2, gpp, op(decrease, cranes))).Has(204)
		require.Zero(t, d.admitted())

		local.count.Store(4)
		d.admitsAll(increase, 11, 16).Has(204)
		require.EqualValues(t, 4, local.maximum.Load(), "its own UEs get share that the local does not use")
	})
}

func TestAsAPrimaryUnderThresholdControl(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		local := overScriptedLocal(t, d, "{maxUes: 10}", "reserve: 20, threshold: 50")
		registered := func(ue int) string { return ueInfo(ue, gpp, op(increase, cranes)) }
		d.delegated(registered(1)).Is(200, ueValues(`"maxNumUes":8,"ueAdmissionThreshold":50`))
		eventually(t, func() bool { return local.maximum.Load() == 8 })
		local.count.Store(8)

		// Steps 5 and 6: a delegation has no ueRegInd, and the primary counts the UE itself.
		d.delegated(registered(1)).Has(204)
		d.delegated(registered(2)).Has(204)
		d.delegated(registered(3)).Refuses(403, allFailed, "no room")
		require.Equal(t, 2, d.admitted())
	})
}

func TestAsAPrimaryOfSessions(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		overScriptedLocal(t, d, "{maxPdus: 6}", "threshold: 50, step: 100")
		ask := func() harness.Answer {
			info := with(ueInfo(1, gpp, op(increase, cranes)), `"pduSessionId":1`)
			return d.Call("POST", slicesPath+"/pdus", `{"nfId":"`+nf(scriptedLocalID)+`","pduACRequestInfo":[`+info+`]}`)
		}
		ask().Is(200, `{"pduAdmissionList":[{"snssai":`+cranes+`,"maxNumPdus":6}]}`)
		eventually(t, func() bool { return ask().At("acuFailureList") != "" })
		require.Zero(t, d.gauge("pdus", "all").Get("count").Int(), "it never holds a session for a local")
	})
}

// TS 23.502 4.15.3.2.10.2.
func TestAPrimarysReportsAndEACCoverItsLocals(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		local := overScriptedLocal(t, d, "{maxUes: 20, eac: {activateAt: 80}}", "reserve: 10")
		amf, nef, periodic := harness.NewInbox(t, harness.Schema{}), harness.NewInbox(t, harness.Schema{}), harness.NewInbox(t, harness.Schema{})
		const reached = "report.sliceStautsInfo.reachedNumUes"
		once := func() string {
			return d.follows(with(eventsOf(nef.URL, ueCount(`"immediateFlag":true`)), `"maxReports":1`)).At(reached)
		}
		d.Call("POST", slicesPath+"/ues", with(uesOf(1, ueInfo(1, gpp, op(increase, cranes))), `"eacNotificationUri":"`+amf.URL+`"`)).Has(204)
		amf.Expect("@this", `{"2-00c4a0":"DEACTIVE"}`)
		d.follows(eventsOf(nef.URL, atThreshold(`{"numericValNumUes":10}`)))

		local.count.Store(17)
		amf.Expect("@this", `{"2-00c4a0":"ACTIVE"}`)
		nef.Expect(reached, `{"numericValNumUes":18,"percValueNumUes":90}`)
		d.follows(with(eventsOf(periodic.URL, ueCount(`"eventTrigger":"PERIODIC"`, `"notificationPeriod":1`)), `"maxReports":1`))
		periodic.Expect(reached+".numericValNumUes", "18")

		local.count.Store(3)
		require.JSONEq(t, `{"numericValNumUes":4,"percValueNumUes":20}`, once(), "a query asks the locals there and then")
		amf.Expect("@this", `{"2-00c4a0":"DEACTIVE"}`)
		nef.Expect(reached+".numericValNumUes", "4")

		local.silent.Store(true)
		require.JSONEq(t, `{"numericValNumUes":4,"percValueNumUes":20}`, once(), "a silent local's last count stands")
	})
}

func TestNewEACDoesNotActOnAnOldCount(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, limited("{}")).Client}
	local, amf := overScriptedLocal(t, d, "{maxUes: 20}", "reserve: 10"), harness.NewInbox(t, harness.Schema{})
	local.count.Store(18)
	d.follows(with(eventsOf(amf.URL, ueCount(`"immediateFlag":true`)), `"maxReports":1`))
	local.count.Store(0)
	local.silent.Store(true)
	withEAC := strings.Replace(d.cli(t, "export"), "maxUes: 20", "maxUes: 20\n      eac: {activateAt: 80}", 1)
	d.cli(t, "apply", harness.WriteFile(t, "primary.yaml", withEAC))
	d.Call("POST", slicesPath+"/ues", with(uesOf(1, ueInfo(1, gpp, op(increase, cranes))), `"eacNotificationUri":"`+amf.URL+`"`)).Has(204)
	amf.Expect("@this", `{"2-00c4a0":"DEACTIVE"}`)
}
