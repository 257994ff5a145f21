package tests

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
)

// hierarchy is a primary and two locals, each a process of its own.
type hierarchy struct {
	server  *harness.Server
	primary deployment
	locals  [2]deployment
	policy  string
}

type starter func(t testing.TB, network string, flags ...string) *harness.Server

func startHierarchy(t *testing.T, maxima, policy string) *hierarchy {
	t.Parallel()
	return startHierarchyOf(t, harness.Serve, harness.Serve, maxima, policy)
}

func startHierarchyOf(t *testing.T, primary, local starter, maxima, policy string) *hierarchy {
	h := &hierarchy{server: primary(t, limited(maxima)), policy: policy}
	h.primary = deployment{Client: h.server.Client}
	for i := range h.locals {
		h.locals[i] = deployment{Client: local(t, limited("{}", localOf(101+i, h.server.URL))).Client}
	}
	h.setMaxima(t, maxima)
	return h
}

func localOf(id int, primary string) string {
	return fmt.Sprintf("nsacf: {id: %s, primary: {id: %s, url: '%s'}}", nf(id), nf(100), primary)
}

func (h *hierarchy) setMaxima(t *testing.T, maxima string) {
	section := fmt.Sprintf("nsacf: {id: %s, locals: {%s: '%s', %s: '%s'}, %s}", nf(100), nf(101), h.locals[0].URL, nf(102), h.locals[1].URL, h.policy)
	h.primary.cli(t, "apply", harness.WriteFile(t, "primary.yaml", limited(maxima, section)))
}

func (d deployment) share() int { return int(d.gauge("ues", "all").Get("maximum").Int()) }

func TestLocalsTogetherNeverPassTheGlobalMaximum(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100}", "reserve: 10, step: 20")
	var next, admitted atomic.Int64
	var clients sync.WaitGroup
	for client := range 12 {
		clients.Go(func() {
			for ue := int(next.Add(1)); ue <= 240; ue = int(next.Add(1)) {
				answer, err := h.locals[client%2].Try("POST", slicesPath+"/ues", uesOf(1, ueInfo(ue, gpp, op(increase, cranes))))
				if assert.NoError(t, err) && assert.Contains(t, []int{204, 403, 503}, answer.Status) && answer.Status == 204 {
					admitted.Add(1)
				}
			}
		})
	}
	clients.Wait()
	require.EqualValues(t, admitted.Load(), h.locals[0].admitted()+h.locals[1].admitted())
	require.LessOrEqual(t, admitted.Load(), int64(90))
	h.locals[0].admitsAll(increase, 1001, 1100)
	require.Equal(t, 90, h.locals[0].admitted()+h.locals[1].admitted(), "all but the reserve can be used")
}

func TestUnusedShareComesBackAndTheReserveHoldsRegisteredUEs(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 20}", "reserve: 10, step: 50")
	a, b := h.locals[0], h.locals[1]
	a.admits(increase, 1).Has(204)
	require.Equal(t, 10, a.share())
	b.admitsAll(increase, 101, 117).Has(204)
	require.Equal(t, []int{1, 17}, []int{a.share(), b.share()})
	b.admits(increase, 118).Refuses(403, allFailed, "no room")

	moved := func(amf int, flag string) harness.Answer {
		return a.updates(amf, ueInfo(2, gpp, with(op(flag, cranes), `"ueRegInd":true`)))
	}
	moved(1, increase).Has(204)
	moved(2, increase).Has(204)
	moved(1, decrease).Has(204)
	require.Equal(t, []int{1, 1}, []int{a.admitted(), h.primary.admitted()})
	moved(2, decrease).Has(204)
	require.Zero(t, h.primary.admitted())
}

func TestWithThePrimaryDownEachLocalGoesOnWithinItsShare(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100, maxPdus: 10}", "step: 3")
	for _, local := range h.locals {
		local.admits(increase, 1).Has(204)
		local.Call("POST", slicesPath+"/pdus", `{"pduACRequestInfo":[`+with(ueInfo(1, gpp, op(increase, cranes)), `"pduSessionId":1`)+`]}`).Has(204)
	}
	h.server.Kill()
	for _, local := range h.locals {
		local.admitsAll(increase, 2, 4).Is(200, failed(4, because(cranes, "EXCEED_MAX_UE_NUM")))
		local.admits(decrease, 99).Has(204)
		local.admits(decrease, 1).Has(204)
		local.admits(increase, 4).Has(204)
	}
}

func TestThresholdControl(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 20}", "threshold: 50, reserve: 0, step: 10")
	a := h.locals[0]
	a.admitsAll(increase, 1, 6).Is(200, failed(6, because(cranes, "EXCEED_MAX_UE_NUM")))
	require.Equal(t, 10, a.share(), "an even split, half of it for new UEs")
	for ue := 11; ue <= 16; ue++ {
		a.updates(1, ueInfo(ue, gpp, with(op(increase, cranes), `"ueRegInd":true`))).Has(204)
	}
	require.Equal(t, []int{10, 10, 1}, []int{a.admitted(), a.share(), h.primary.admitted()}, "past its maximum, the primary holds them")
}

// A local at its threshold asks for nothing, so the primary has to tell it.
func TestALocalUnderThresholdControlHearsOfARaiseAndOfAnotherPolicy(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 20}", "threshold: 50, reserve: 0")
	a := h.locals[0]
	fillsTo := func(count int) func() bool {
		return func() bool {
			a.admitsAll(increase, 1, 50)
			require.LessOrEqual(t, a.admitted(), count)
			return a.admitted() == count
		}
	}
	eventually(t, fillsTo(5))
	h.setMaxima(t, "{maxUes: 40}")
	eventually(t, fillsTo(10))
	h.policy = "threshold: 75, reserve: 0"
	h.setMaxima(t, "{maxUes: 40}")
	eventually(t, fillsTo(15))
	h.policy = "reserve: 0"
	h.setMaxima(t, "{maxUes: 40}")
	eventually(t, fillsTo(40))
}

func TestAThresholdThatIsRemovedAtOnceEndsAtTheLocal(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 20}", "threshold: 50, reserve: 0")
	h.locals[0].admits(increase, 1).Has(204)
	h.policy = "reserve: 0"
	h.setMaxima(t, "{maxUes: 20}")
	eventually(t, func() bool { return h.locals[0].admitsAll(increase, 1, 20).Status == http.StatusNoContent })
}

func TestUnderThresholdControlSharesBecomeEvenAsUEsLeave(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 20}", "reserve: 0")
	a, b := h.locals[0], h.locals[1]
	a.admitsAll(increase, 1, 18).Has(204)
	b.admitsAll(increase, 101, 102).Has(204)
	h.policy = "threshold: 100, reserve: 0"
	h.setMaxima(t, "{maxUes: 20}")
	a.admitsAll(decrease, 1, 18).Has(204)
	eventually(t, func() bool { return a.share() == 10 && b.share() == 10 })
}

func TestAHierarchyWithTheReleaseAdmitsAndKeepsTheMaximum(t *testing.T) {
	t.Parallel()
	roles := map[string][2]starter{
		"first release's primary": {harness.FirstRelease.Serve, harness.Serve},
		"first release's locals":  {harness.Serve, harness.FirstRelease.Serve},
		"released primary":        {harness.Release.Serve, harness.Serve},
		"released locals":         {harness.Serve, harness.Release.Serve},
	}
	for name, role := range roles {
		for policy, newUEs := range map[string]int{"step: 10": 18, "threshold: 50": 10} {
			t.Run(name+" "+policy, func(t *testing.T) {
				h := startHierarchyOf(t, role[0], role[1], "{maxUes: 20}", "reserve: 10, "+policy)
				admitted := func(first int, more ...string) (count int) {
					for ue := first; ue < first+24; ue++ {
						info := ueInfo(ue, gpp, op(increase, cranes), with(op(increase, cranesAtHome), append(more, `"plmnId":`+partner)...))
						info = strings.Replace(info, cranes+"}", strings.Join(append([]string{cranes}, more...), ",")+"}", 1)
						if h.locals[ue%2].updates(1, info).Status == http.StatusNoContent {
							count++
						}
					}
					return count
				}
				require.Equal(t, newUEs, admitted(100))
				require.Equal(t, 20-newUEs, admitted(200, `"ueRegInd":true`))
				require.Positive(t, h.primary.admitted(), "the reserve holds some")
				for _, local := range h.locals {
					local.admitsAll(decrease, 100, 300).Has(204)
				}
				eventually(t, func() bool { return h.primary.admitted()+h.locals[0].admitted()+h.locals[1].admitted() == 0 })
			})
		}
	}
}

func TestALowerGlobalMaximumReachesTheLocals(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 100}", "reserve: 0, step: 50")
	for _, local := range h.locals {
		local.admits(increase, 1).Has(204)
	}
	h.setMaxima(t, "{maxUes: 10}")
	eventually(t, func() bool { return h.locals[0].share()+h.locals[1].share() <= 10 })
}

func TestALocalThatCannotBeReachedKeepsItsShare(t *testing.T) {
	silent := harness.Peer(t, harness.Refuse(500, "SYSTEM_FAILURE"))
	section := fmt.Sprintf("nsacf: {id: %s, reserve: 0, step: 60, locals: {%s: '%s', %s: '%[3]s'}}", nf(100), nf(101), silent.URL, nf(102))
	scenario(t, limited("{maxUes: 10}", section), func(t *testing.T, d deployment) {
		ask := func(local int) harness.Answer { return d.updates(local, ueInfo(1, gpp, op(increase, cranes))) }
		ask(101).Is(200, `{"ueAdmissionList":[{"snssai":`+cranes+`,"maxNumUes":6}]}`)
		ask(102).Is(200, `{"ueAdmissionList":[{"snssai":`+cranes+`,"maxNumUes":4}]}`)
		d.admits(increase, 2).Refuses(403, allFailed, "no room")

		d.cli(t, "admission", "release", "--nf", nf(101))
		d.admits(increase, 2).Has(204)
	})
}

func movedIn(first, last int) (infos []string) {
	for ue := first; ue <= last; ue++ {
		infos = append(infos, ueInfo(ue, gpp, with(op(increase, cranes), `"ueRegInd":true`)))
	}
	return infos
}

func TestADecreaseReachesAPrimaryThatWasDown(t *testing.T) {
	h := startHierarchy(t, "{maxUes: 10}", "reserve: 100")
	h.locals[0].updates(1, movedIn(1, 2)...).Has(204)
	h.server.Kill()
	h.locals[0].admits(decrease, 1).Has(204)
	h.server.Restart()
	eventually(t, func() bool { return h.primary.admitted() == 1 })
}

func TestReleasingAnAMFReleasesItsUEsAtThePrimary(t *testing.T) {
	var mu sync.Mutex
	held := map[string]bool{}
	primary := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		mu.Lock()
		defer mu.Unlock()
		for _, info := range gjson.GetBytes(body, "ueACRequestInfo").Array() {
			held[info.Get("supi").Str] = info.Get("acuOperationList.0.updateFlag").Str == increase
		}
		w.WriteHeader(http.StatusNoContent)
	})
	holds := func(ue int) bool {
		mu.Lock()
		defer mu.Unlock()
		return held[supi(ue)]
	}
	var next atomic.Int32
	scenario(t, limited("{}", localOf(101, primary.URL)), func(t *testing.T, d deployment) {
		ue := int(next.Add(2))
		d.updates(1, movedIn(ue, ue+1)...).Has(204)
		d.updates(2, movedIn(ue+1, ue+1)...).Has(204)
		require.True(t, holds(ue))
		d.cli(t, "admission", "release", "--nf", nf(1))
		eventually(t, func() bool { return !holds(ue) })
		require.True(t, holds(ue+1), "another AMF has it too")
	})
}
