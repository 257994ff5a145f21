package contention

import (
	"net/http"
	"slices"
	"sort"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func (e event) failed() bool   { return e.status >= http.StatusInternalServerError }
func (e event) refused() bool  { return e.purpose == newUE && e.status == http.StatusForbidden }
func (e event) admitted() bool { return e.purpose == newUE && e.status == http.StatusNoContent }

// moments is sorted.
type moments []time.Time

func (m moments) until(t time.Time) int {
	return sort.Search(len(m), func(i int) bool { return m[i].After(t) })
}

// bounds is what the callers can tell of the count and the maximum, with no look inside.
type bounds struct {
	load
	// A request that failed may have acted, so it is sent and never done.
	admissionsSent, admissionsDone, releasesSent, releasesDone moments
	changes                                                    []event
}

func (t *traffic) bounds() bounds {
	b := bounds{load: t.load}
	for _, e := range t.history {
		switch {
		case e.purpose == newMaximum:
			b.changes = append(b.changes, e)
		case e.admitted():
			b.admissionsSent = append(b.admissionsSent, e.sent)
			b.admissionsDone = append(b.admissionsDone, e.answered)
		case e.purpose == newUE && e.failed():
			b.admissionsSent = append(b.admissionsSent, e.sent)
		case e.purpose == release && e.failed():
			b.releasesSent = append(b.releasesSent, e.sent)
		case e.purpose == release:
			b.releasesSent = append(b.releasesSent, e.sent)
			b.releasesDone = append(b.releasesDone, e.answered)
		}
	}
	for _, m := range []moments{b.admissionsSent, b.admissionsDone, b.releasesSent, b.releasesDone} {
		slices.SortFunc(m, time.Time.Compare)
	}
	return b
}

// heldThroughout is at most the UEs that had a place for all of a time.
func (b bounds) heldThroughout(from, to time.Time) int {
	return b.present + b.admissionsDone.until(from) - b.releasesSent.until(to)
}

// heldAtAll is at least the UEs that had a place for some of it.
func (b bounds) heldAtAll(from, to time.Time) int {
	return b.present + b.admissionsSent.until(to) - b.releasesDone.until(from)
}

// maximaDuring lists those that may have been in force during a request.
func (b bounds) maximaDuring(e event) []int {
	maxima := []int{b.maximum}
	for _, change := range b.changes {
		switch {
		case change.answered.Before(e.sent) && !change.failed():
			maxima = []int{change.value}
		case !change.sent.After(e.answered):
			maxima = append(maxima, change.value)
		}
	}
	return maxima
}

// checkPromises holds each answer to those of docs/architecture.md.
func (t *traffic) checkPromises(test *testing.T) {
	b := t.bounds()
	for _, e := range t.history {
		kept := true
		switch {
		case e.failed():
		case e.admitted():
			kept = assert.LessOrEqual(test, b.heldThroughout(e.answered, e.answered), slices.Max(b.maximaDuring(e)),
				"an admission took the count past the maximum")
		case e.refused():
			kept = assert.GreaterOrEqual(test, b.heldAtAll(e.sent, e.answered), slices.Min(b.maximaDuring(e)),
				"a UE was refused while a place stayed free")
		case e.purpose == countQuery:
			kept = assert.GreaterOrEqual(test, e.value, b.heldThroughout(e.sent, e.answered), "a count is too low") &&
				assert.LessOrEqual(test, e.value, b.heldAtAll(e.sent, e.answered), "a count is too high")
		default:
			kept = assert.Less(test, e.status, http.StatusMultipleChoices, "%s: %s", e.purpose, e.body)
		}
		if !kept {
			return
		}
	}
}

func (t *traffic) events(keep func(event) bool) []event {
	return slices.DeleteFunc(slices.Clone(t.history), func(e event) bool { return !keep(e) })
}

func (t *traffic) eventsFor(p purpose) []event {
	return t.events(func(e event) bool { return e.purpose == p })
}

func meanCalls(events []event) float64 {
	calls := 0
	for _, e := range events {
		calls += e.calls
	}
	return float64(calls) / float64(max(len(events), 1))
}

func p99(events []event) time.Duration {
	var waits []time.Duration
	for _, e := range events {
		waits = append(waits, e.answered.Sub(e.sent))
	}
	slices.Sort(waits)
	return waits[len(waits)*99/100]
}
