package tests

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

func TestUnderDynamoDBFaultsAnAnswerIsRightOrA503(t *testing.T) {
	t.Parallel()
	const maximum, steps = 6, 16
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	d, inbox := deployment{stack.Client}, harness.NewInbox(t, nssfCallback)
	d.Call("PUT", "/admin/v1/network", limited("{maxUes: 6}"), "Content-Type", "application/yaml").Has(200)
	d.subscribes(statusIn(inbox.URL, "", `"amfSetId":"001-01-ca-001"`, `"allAmfSetTaiInd":true`))

	dice, injected := rand.New(rand.NewPCG(7, 7)), map[fakeaws.Fault]int{}
	shardReads := 0
	stack.Inject(func(call fakeaws.Call) fakeaws.Fault {
		// A write in progress would cancel it. Only a record in several parts needs one, and the store's tests do that.
		assert.NotEqual(t, "TransactGetItems", call.Operation)
		// These reads are too few to leave to the dice.
		if call.Operation == "BatchGetItem" {
			shardReads++
			if shardReads%2 == 1 {
				return fakeaws.Throttle
			}
		}
		fault := fakeaws.Fault(dice.IntN(20))
		// A hang costs seconds, so two must do.
		if fault > fakeaws.Hang || (fault == fakeaws.Hang && injected[fault] == 2) || (fault == fakeaws.Conflict && !call.Writes()) {
			return fakeaws.NoFault
		}
		injected[fault]++
		return fault
	})
	settled := func(call func() harness.Answer) (answer harness.Answer) {
		eventually(t, func() bool {
			answer = call()
			require.True(t, answer.Status != 503 || answer.Header.Get("Retry-After") != "")
			return answer.Status != 503
		})
		return answer
	}
	count := 0
	for step := 1; step <= steps; step++ {
		if admission := settled(func() harness.Answer { return d.admits(increase, step) }); count == maximum {
			admission.Has(403)
			settled(func() harness.Answer { return d.admits(decrease, step-1) }).Has(204)
			count--
		} else {
			admission.Has(204)
			count++
		}
		settled(func() harness.Answer {
			return d.reports(1, with(report(supports(ta(step), broadband)), `"amfSetId":"001-01-ca-001"`))
		}).Is(200, answerOf(supports(ta(step), broadband)))
		settled(func() harness.Answer { return d.selects(registration, requesting(broadband), "tai", ta(step)) }).Has(200)
	}
	stack.Inject(nil)
	require.Equal(t, count, d.admitted())
	require.Len(t, injected, int(fakeaws.Hang)+1, "some kind of fault never came")
	require.Positive(t, shardReads, "no read of the shards met a fault")
	for seen := ""; seen != "000010"; {
		next := gjson.Get(inbox.Next(), authorized+".0.tai.tac").Str
		require.GreaterOrEqual(t, next, seen, "never an older state after a newer")
		seen = next
	}
}

func TestAWarmSelectionOutlivesTheStore(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	d := deployment{stack.Client}
	before := d.selects(pduSession, sessionOn(cranes)).Has(200).Body
	stack.Inject(func(fakeaws.Call) fakeaws.Fault { return fakeaws.ServerError })
	d.selects(pduSession, sessionOn(cranes)).Is(200, before)
	require.NotEmpty(t, d.admits(increase, 1).Has(503).Header.Get("Retry-After"))
	stack.Inject(nil)
	d.admits(increase, 1).Has(204)
}

func TestAWarmSelectionReadsAtMostTheHead(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, closedStack().Assembly(t))
	d, selection := deployment{stack.Client}.as(nrfToken(anAMF, "nnssf-nsselection")), closedStack().Assembly(t).LogicalID("nssf-selection")
	started := time.Now()
	d.selects(pduSession, sessionOn(cranes)).Has(200)
	stack.TakeCalls()
	for range 50 {
		d.selects(pduSession, sessionOn(cranes)).Has(200)
	}
	reads := 0
	for _, call := range stack.TakeCalls() {
		if call.Function == selection && call.Operation != rehearsal.Invocation {
			reads++
			require.Equal(t, "GetItem head", call.Operation+" "+call.Request.Get("Key.sk.S").Str)
		}
	}
	require.LessOrEqual(t, reads, int(time.Since(started).Seconds()), "one a second")
}
