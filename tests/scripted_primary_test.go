package tests

import (
	"fmt"
	"io"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/schemas"
)

// scriptedPrimary gives the answers of TS 23.502 4.2.11.2a step 7 and 4.2.11.4a step 7 that a test lines up,
// and refuses when there is none.
type scriptedPrimary struct {
	mu       sync.Mutex
	answers  []string
	requests []gjson.Result
}

// holdsIt is the answer of a primary that has stored the entry, or removed it.
const holdsIt = ""

func underScriptedPrimary(t *testing.T, d deployment, admission string) *scriptedPrimary {
	p := &scriptedPrimary{}
	url := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		schema := map[string]string{slicesPath + "/ues": "UeACRequestData", slicesPath + "/pdus": "PduACRequestData"}[r.URL.Path]
		assert.NoError(t, schemas.CheckType("nnsacf-nsac", schema, body))
		p.mu.Lock()
		defer p.mu.Unlock()
		p.requests = append(p.requests, gjson.GetBytes(body, "*ACRequestInfo"))
		if len(p.answers) == 0 {
			harness.Refuse(http.StatusForbidden, allFailed)(w, r)
			return
		}
		answer := p.answers[0]
		p.answers = p.answers[1:]
		if answer == holdsIt {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		w.Header().Set("Content-Type", sbi.JSON)
		_, _ = io.WriteString(w, answer)
	}).URL
	d.cli(t, "apply", harness.WriteFile(t, "local.yaml", limited(admission, localOf(101, url))))
	return p
}

func (p *scriptedPrimary) willAnswer(answers ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.answers = answers
}

// asked returns what came since the last call, each request's list of infos as JSON.
func (p *scriptedPrimary) asked() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	requests := p.requests
	p.requests = nil
	return lists.Map(requests, func(request gjson.Result) string { return request.Raw })
}

func ueValues(members string) string {
	return `{"ueAdmissionList":[{"snssai":` + cranes + `,` + members + `}]}`
}

func (d deployment) setsMaximum(snssai string, maximum int) harness.Answer {
	return d.Call("POST", slicesPath+"/local-configs/update", fmt.Sprintf(`{"snssai":%s,"maxUesNumber":%d}`, snssai, maximum))
}

func TestAsALocalUnderQuotaControl(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		primary := underScriptedPrimary(t, d, "{}")
		primary.willAnswer(ueValues(`"maxNumUes":2`))
		d.admitsAll(increase, 1, 2).Has(204)
		require.Len(t, primary.asked(), 1, "step 8: it decides again with the new maximum")

		d.admits(increase, 3).Refuses(403, allFailed, "no room")
		require.Equal(t, []string{list(ueInfo(3, gpp, op(increase, cranes)))}, primary.asked())

		same := ueValues(`"maxNumUes":2`)
		primary.willAnswer(same, same, same, same)
		d.admits(increase, 3).Refuses(403, allFailed, "no room")
		require.Len(t, primary.asked(), 2, "a maximum that brings nothing ends the asking")

		primary.willAnswer(holdsIt, holdsIt)
		d.updates(1, movedIn(3, 3)...).Has(204)
		require.Equal(t, []string{list(movedIn(3, 3)...)}, primary.asked(), "step 5: ueRegInd is passed on")
		require.Equal(t, 2, d.admitted())
		d.admits(decrease, 3).Has(204)
		require.Contains(t, primary.asked()[0], op(decrease, cranes))

		d.admits(decrease, 1).Has(204)
		d.admits(decrease, 1).Has(204)
		require.Empty(t, primary.asked(), "step 3: a UE that was stored here is no matter for the primary")
		primary.willAnswer(holdsIt)
		d.updates(1, ueInfo(9, non3GPP, op(decrease, cranes))).Has(204)
		require.Equal(t, []string{list(ueInfo(9, non3GPP, op(decrease, cranes)))}, primary.asked(), "step 3: any other is")
	})
}

func TestAsALocalUnderThresholdControl(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		primary := underScriptedPrimary(t, d, "{}")
		primary.willAnswer(ueValues(`"maxNumUes":4,"ueAdmissionThreshold":50`))
		d.admitsAll(increase, 1, 2).Has(204)
		primary.asked()

		d.admits(increase, 3).Refuses(403, allFailed, "no room")
		d.updates(1, movedIn(3, 4)...).Has(204)
		d.admits(increase, 5).Refuses(403, allFailed, "no room")
		require.Empty(t, primary.asked(), "step 3: at its threshold it decides alone")

		primary.willAnswer(holdsIt)
		d.updates(1, movedIn(5, 5)...).Has(204)
		require.Equal(t, []string{list(ueInfo(5, gpp, op(increase, cranes)))}, primary.asked(), "step 5: with no ueRegInd")

		primary.willAnswer(ueValues(`"ueAdmissionThreshold":80`))
		d.updates(1, movedIn(6, 6)...).Refuses(403, allFailed, "no room")
		d.setsMaximum(cranes, 10).Has(204)
		d.admitsAll(increase, 11, 15).Is(200, failed(15, because(cranes, "EXCEED_MAX_UE_NUM")))
		require.Len(t, primary.asked(), 1, "step 8: a threshold alone is adopted")
	})
}

func TestAsALocalOfSessions(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		primary := underScriptedPrimary(t, d, "{}")
		primary.willAnswer(`{"pduAdmissionList":[{"snssai":` + cranes + `,"maxNumPdus":1}]}`)
		d.updatesSession(1, gpp, op(increase, cranes)).Has(204)
		d.updatesSession(2, gpp, op(increase, cranes)).Refuses(403, allFailed, "no room")
		d.updatesSession(3, gpp, op(decrease, cranes)).Has(204)
		require.Len(t, primary.asked(), 2)
	})
}

func TestALocalPassesOnBothValuesOfARoamer(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		primary := underScriptedPrimary(t, d, "{}")
		home := with(op(increase, cranesAtHome), `"plmnId":`+partner)
		d.updates(1, ueInfo(1, gpp, op(increase, cranes), home)).Has(403)
		require.Equal(t, []string{list(ueInfo(1, gpp, home, op(increase, cranes)))}, primary.asked())
	})
}

// TS 23.502 4.2.11.6 step 3.
func TestAnUpdateReplacesTheMaximumInALocalsFile(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		primary := underScriptedPrimary(t, d, "{maxUes: 2}")
		primary.willAnswer(ueValues(`"maxNumUes":10`))
		d.admitsAll(increase, 1, 3).Is(200, failed(3, because(cranes, "EXCEED_MAX_UE_NUM")))
		d.setsMaximum(cranes, 4).Has(204)
		d.admitsAll(increase, 3, 5).Is(200, failed(5, because(cranes, "EXCEED_MAX_UE_NUM")))
	})
}
