package tests

import (
	"fmt"
	"math/rand/v2"
	"path"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/harness"
)

// insist repeats a request until a server answers it, and counts the tries that got no answer.
func (d deployment) insist(t *testing.T, method, target, body string) (answer harness.Answer, unanswered int64) {
	for deadline := time.Now().Add(harness.Patience); assert.True(t, time.Now().Before(deadline)); time.Sleep(5 * time.Millisecond) {
		var err error
		if answer, err = d.Try(method, target, body); err == nil && answer.Status != 503 {
			break
		}
		unanswered++
	}
	return answer, unanswered
}

// Only a request that got no answer is repeated, so a lost write stays lost, and shows at the end.
func TestFiftyKillsUnderMixedLoad(t *testing.T) {
	t.Parallel()
	const kills, amfs, uesEach, maximum, mostReports = 50, 4, 40, 60, 150
	server := harness.Serve(t, limited(fmt.Sprintf("{maxUes: %d}", maximum), "verticals: {port: {services: {control: {slice: cranes}}}}"))
	d := deployment{server.Client}
	inboxes := []*harness.Inbox{harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)}
	for _, inbox := range inboxes {
		d.subscribes(statusIn(inbox.URL, "", `"amfSetId":"001-01-ca-001"`, `"allAmfSetTaiInd":true`))
	}

	const level = maximum - 2
	nef := harness.NewInbox(t, harness.Schema{})
	d.follows(eventsOf(nef.URL, atThreshold(fmt.Sprintf(`{"numericValNumUes":%d}`, level))))

	var stop atomic.Bool
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	repeat := func(pause time.Duration, step func()) {
		load.Go(func() {
			for ; !stop.Load(); time.Sleep(pause) {
				step()
			}
		})
	}
	var admitted [amfs][uesEach]bool
	for amf := range amfs {
		dice := rand.New(rand.NewPCG(1, uint64(amf)))
		repeat(time.Millisecond, func() {
			ue := dice.IntN(uesEach)
			flag := map[bool]string{false: increase, true: decrease}[admitted[amf][ue]]
			answer, _ := d.insist(t, "POST", slicesPath+"/ues", uesOf(amf+1, ueInfo(amf*uesEach+ue, "3GPP_ACCESS", op(flag, cranes))))
			assert.Contains(t, []int{204, 403}, answer.Status)
			admitted[amf][ue] = flag == increase && answer.Status == 204
		})
	}
	var reported int
	var billed, inDoubt int64
	var subscribed []string
	repeat(30*time.Millisecond, func() {
		if reported < mostReports {
			reported++
			answer, _ := d.insist(t, "PUT", reportPath(reported), with(report(supports(ta(2*reported), broadband)), `"amfSetId":"001-01-ca-001"`))
			assert.Equal(t, 200, answer.Status)
			answer, _ = d.insist(t, "POST", subscriptionsPath, replacementOf(inboxes[0].URL, video))
			subscribed = append(subscribed, path.Base(answer.Header.Get("Location")))
		}
	})
	repeat(5*time.Millisecond, func() {
		answer, unanswered := d.insist(t, "GET", "/nsce-nsid/v1/slice-info-sets?val-serv-id=control&req-slice-info=SNSSAI", "")
		assert.Equal(t, 200, answer.Status)
		billed, inDoubt = billed+1, inDoubt+min(unanswered, 1)
	})
	dice := rand.New(rand.NewPCG(1, 99))
	for range kills {
		time.Sleep(time.Duration(20+dice.IntN(100)) * time.Millisecond)
		server.Restart()
	}
	stop.Store(true)
	load.Wait()

	count := 0
	for amf := range amfs {
		for ue, isIn := range admitted[amf] {
			if isIn {
				count++
				d.updates(amf+1, ueInfo(amf*uesEach+ue, "3GPP_ACCESS", op(increase, cranes))).Has(204)
			}
		}
	}
	require.Equal(t, count, d.admitted(), "the count is that of the UEs whose last answer admitted them, and each is still known")
	require.LessOrEqual(t, count, maximum)
	require.Positive(t, inDoubt, "no kill met a request")
	require.GreaterOrEqual(t, d.billed()[0], billed)
	require.LessOrEqual(t, d.billed()[0], billed+kills, "a kill leaves at most the one request in flight billed and unanswered")
	status := d.status()
	require.Equal(t, fmt.Sprint(reported), status.At("amfs.#"))
	require.Subset(t, gjson.Parse(status.At("subscriptions.#.id")).Value(), subscribed)
	d.requireCrossingsAlternate(t, nef, level)
	for _, inbox := range inboxes {
		for seen := 0; seen != reported; {
			next := int(gjson.Get(inbox.Next(), authorized+".#").Int())
			require.GreaterOrEqual(t, next, seen, "never an older state after a newer")
			seen = next
		}
	}
}

// requireCrossingsAlternate reads a threshold's reports up to the present. One may come twice, but none may be lost
// or overtaken. A last crossing, on a maximum that no earlier report can have, marks the end.
func (d deployment) requireCrossingsAlternate(t *testing.T, nef *harness.Inbox, level int64) {
	const reached = "sliceStautsInfo.reachedNumUes."
	d.setsMaximum(cranes, 100_000).Has(204)
	if int64(d.admitted()) < level {
		d.admitsAll(increase, 1001, 1100).Has(204)
	} else {
		d.cli(t, "admission", "release", "--nf", nf(1))
	}
	for last := (gjson.Result{}); last.Get(reached+"percValueNumUes").Raw != "0"; {
		next := gjson.Get(nef.Next(), "report")
		if next.Raw != last.Raw {
			wasAbove := last.Get(reached+"numericValNumUes").Int() >= level
			require.NotEqual(t, wasAbove, next.Get(reached+"numericValNumUes").Int() >= level)
			require.False(t, next.Get("timeStamp").Time().Before(last.Get("timeStamp").Time()))
		}
		last = next
	}
}
