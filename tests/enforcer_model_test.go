package tests

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/scripted"
)

// live has a UE create and end sessions at random.
func (e *enforced) live(dice *rand.Rand, ue int, stop <-chan struct{}) {
	for {
		select {
		case <-stop:
			return
		case <-time.After(time.Duration(dice.IntN(20)) * time.Millisecond):
		}

		key := sessionOf(ue, uint8(1+dice.IntN(2)))
		request := inHarbour(ue, key.ID, []string{broadband, cranes, cranes, video}[dice.IntN(4)])
		switch dice.IntN(9) {
		case 0:
			e.Release(key)
		case 1:
			e.Idle(key)
		case 2:
			e.Deregister(ue)
		case 3:
			e.EndAtSMF(key)
		default:
			// A UE that gets no answer asks again.
			for e.Ask(request) == scripted.NotForwarded && e.t.Context().Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
		}
	}
}

// Two enforcers take the core's requests in turn. Either is killed at any moment, while the network changes.
func TestAfterCreatesEndsKillsAndAppliesOurSessionsAreTheSMFs(t *testing.T) {
	t.Parallel()
	const seed, ues, upsets = 29536, 6, 30
	server := harness.Serve(t, limited("{}"))
	e, flags := newEnforced(t, open5GSCore)
	e.Client = server.Client
	e.puts(e.network, "?force=true").Has(200)

	second := harness.FreeAddress()
	addresses := [][]string{flags, {"--enforce", second}}
	var enforcers [2]*harness.Process
	for i := range enforcers {
		enforcers[i], _ = startBridge(t, server.URL, addresses[i]...)
	}
	e.Use(e.root, "http://"+second)

	stop := make(chan struct{})
	var lives sync.WaitGroup
	for ue := range ues {
		lives.Go(func() { e.live(rand.New(rand.NewPCG(seed, uint64(ue))), ue, stop) })
	}

	dice := rand.New(rand.NewPCG(seed, ues))
	networkWith := func(cranes, video string) string {
		return strings.NewReplacer("{maxUes: 2, maxPdus: 3}", cranes, "slices:\n", "slices:\n"+video).Replace(e.network)
	}
	const counted = "  video: {snssai: 1-010203, admission: {}}\n"
	for range upsets {
		time.Sleep(time.Duration(dice.IntN(300)) * time.Millisecond)
		switch i := dice.IntN(2); dice.IntN(5) {
		case 0, 1:
			// What an enforcer could not report is only in its memory, so it is killed only when it has been heard.
			if strings.Contains(enforcers[i].Output.String(), "the deployment gave no answer") {
				continue
			}
			enforcers[i].Kill()
			enforcers[i], _ = startBridge(t, server.URL, addresses[i]...)
		case 2:
			e.setSlice("broadband", []string{up, down}[i])
		default:
			video := []string{"", counted, "  video: {snssai: 1-010203}\n"}[dice.IntN(3)]
			e.puts(networkWith(fmt.Sprintf("{maxUes: %d}", 1+dice.IntN(4)), video), "?force=true").Has(200)
		}
	}
	e.setSlice("broadband", up)
	e.puts(networkWith("{}", counted), "?force=true").Has(200)
	close(stop)
	lives.Wait()

	e.agrees()
	e.Settle()
	require.NotEmpty(t, e.Sessions())
	for name, snssai := range map[string]string{"cranes": cranes, "video": video} {
		onSlice, sessions := map[int]bool{}, 0
		for key, has := range e.Sessions() {
			if has == snssai {
				onSlice[key.UE] = true
				sessions++
			}
		}
		e.awaitCounts(name, fmt.Sprintf("[%d,%d]", len(onSlice), sessions))
	}

	for ue := range ues {
		e.Deregister(ue)
	}
	e.awaitCounts("cranes", "[0,0]")
	e.awaitCounts("video", "[0,0]")
	require.Empty(t, e.listed())
}

func TestServeIsKilledAndLosesNoSession(t *testing.T) {
	t.Parallel()
	for _, kind := range []coreKind{open5GSCore, free5GCCore} {
		t.Run(kind.name, func(t *testing.T) {
			e := enforcedByServe(t, kind)
			e.opens(1, 1, cranes)
			e.opens(2, 1, cranes)
			e.agrees()
			e.server.Restart()
			e.Idle(sessionOf(2, 1))
			e.Deregister(1)
			e.awaitCounts("cranes", "[1,1]")

			// An outage that begins while no enforcer runs binds when one does.
			e.setSlice("cranes", down)
			e.server.Restart()
			e.isThrownOff(sessionOf(2, 1))
		})
	}
}
