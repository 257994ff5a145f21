package contention

import (
	"cmp"
	"flag"
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	full = flag.Bool("full", false, "run each load for 12 s, and print its figures")
	seed = flag.Uint64("seed", 29536, "the seed of the requests' times")
)

type limits struct {
	p99          time.Duration
	lambdas      int
	refusalCalls float64
}

var targets = limits{500 * time.Millisecond, 100, 4}

var loads = []load{
	{name: "a full slice", shards: 16, maximum: 500, present: 500, newUEs: 200, releases: 100, short: 4 * time.Second},
	{
		name: "a slice 1% full", shards: 16, maximum: 50_000, present: 500, newUEs: 300, releases: 300,
		maxima: []int{25_000, 50_000}, short: 700 * time.Millisecond,
	},
	{
		name: "raised by apply", shards: 16, maximum: 20_000, present: 100, newUEs: 600,
		maxima: raises(20_000), applied: true, short: 700 * time.Millisecond,
	},
	{
		name: "a busy hour", shards: 64, maximum: 100_000, present: 100, newUEs: 1400,
		maxima: []int{50_000, 100_000}, short: 700 * time.Millisecond,
	},
	{
		name: "a full slice, resized", shards: 16, maximum: 500, present: 500, newUEs: 200, releases: 100,
		maxima: []int{470, 550, 400, 500}, short: 1500 * time.Millisecond,
	},
	{
		name: "a full slice in the busy hour", shards: 64, maximum: 500, present: 500, newUEs: 1400, releases: 700,
		overload: &limits{500 * time.Millisecond, 250, 8}, short: 400 * time.Millisecond,
	},
	{
		name: "fast turnover", shards: 16, maximum: 500, present: 500, newUEs: 500, releases: 400,
		overload: &limits{time.Second, 250, 15},
	},
}

func raises(from int) (maxima []int) {
	for i := range 20 {
		maxima = append(maxima, from+1000*(i+1))
	}
	return maxima
}

func TestAdmissionUnderContention(t *testing.T) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	for _, l := range loads {
		duration := l.short
		if *full {
			duration = 12 * time.Second
		}
		if duration == 0 {
			continue
		}
		t.Run(l.name, func(t *testing.T) {
			db := newDynamoDB(t)
			synctest.Test(t, func(t *testing.T) {
				sent := &traffic{load: l, fleet: newFleet(db.store())}
				require.Equal(t, http.StatusOK, sent.apply(l.maximum).status)
				require.True(t, sent.fill())
				sent.run(*seed, duration)
				time.Sleep(time.Millisecond)
				sent.query() // with nothing in flight, so it must be exact

				if *full {
					fmt.Println(sent.figures())
				}
				sent.checkPromises(t)
				sent.checkTargets(t)
				assert.LessOrEqual(t, db.mostShards, 4, "a transaction names too many shards")
			})
		})
	}
}

// checkTargets is no timed test: the clock is virtual.
func (t *traffic) checkTargets(test *testing.T) {
	failures := t.events(event.failed)
	assert.Less(test, 1000*len(failures), len(t.history), "too many 503s")
	for _, e := range failures {
		require.NotContains(test, []purpose{countQuery, newMaximum}, e.purpose, e.body)
	}
	most := cmp.Or(t.overload, &targets)
	assert.Less(test, p99(t.history), most.p99)
	assert.LessOrEqual(test, t.fleet.peak, most.lambdas, "Lambdas at once")
	assert.LessOrEqual(test, meanCalls(t.events(event.refused)), most.refusalCalls, "calls of a refusal")
	assert.LessOrEqual(test, meanCalls(t.eventsFor(knownUE)), 4.0, "calls of a known UE")
	assert.Equal(test, t.present == t.maximum, len(t.events(event.refused)) > 0, "only a full slice refuses")
}

func (t *traffic) figures() string {
	refusals := t.events(event.refused)
	return fmt.Sprintf("%s: %d requests, %d 503s, p99 %s, %d Lambdas; calls: %.1f an admission, %.1f a refusal (of %d), "+
		"%.1f a known UE; %d count queries, %d changes of the maximum",
		t.name, len(t.history), len(t.events(event.failed)), p99(t.history).Round(time.Millisecond), t.fleet.peak,
		meanCalls(t.events(event.admitted)), meanCalls(refusals), len(refusals), meanCalls(t.eventsFor(knownUE)),
		len(t.eventsFor(countQuery)), len(t.eventsFor(newMaximum)))
}
