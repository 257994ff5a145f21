package exposure

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	outboxPartition = "outboxes"
	// maxBuffered is how many reports wait for a subscriber that is muted or away. Older ones are dropped.
	maxBuffered = 100
)

func outboxKey(id string) store.Key {
	return store.Key{Table: store.NSACF, Partition: outboxPartition, Sort: id}
}

// series is one count that is reported.
type series struct {
	Quota quota.ID   `json:"quota"`
	Pool  quota.Pool `json:"pool"`
}

// sample is a count as it was seen. An access type with no maximum of its own has the slice's.
type sample struct {
	series
	Count   int64  `json:"count"`
	Maximum *int64 `json:"maximum,omitempty"`
}

func (s series) sample(reading quota.Reading) sample {
	return sample{s, reading.Counts[s.Pool], cmp.Or(reading.Limits.Of(s.Pool), reading.Limits.Of(quota.All))}
}

type threshold struct {
	Number  *int64 `json:"number,omitempty"`
	Percent *int64 `json:"percent,omitempty"`
}

// level is the lowest count that has reached the threshold.
func (t threshold) level(maximum *int64) int64 {
	level := int64(math.MaxInt64)
	if t.Number != nil {
		level = *t.Number
	}
	if t.Percent != nil && maximum != nil {
		level = min(level, (*maximum**t.Percent+99)/100)
	}
	return level
}

type report struct {
	Number    uint64    `json:"number"`
	Time      time.Time `json:"time"`
	Samples   []sample  `json:"samples"`
	Remaining *int64    `json:"remaining,omitempty"`
}

// outbox is all that is needed to make a subscription's reports, and those that wait to be sent.
type outbox struct {
	Series    []series  `json:"series"`
	Started   time.Time `json:"started"`
	Expiry    time.Time `json:"expiry,omitzero"`
	Remaining *int64    `json:"remaining,omitempty"`

	// Reached has, for each series, the side of the threshold that it was last seen on.
	Threshold *threshold `json:"threshold,omitempty"`
	Reached   []bool     `json:"reached,omitempty"`

	// Tick numbers the one queue message that may advance the clock.
	Period time.Duration `json:"period,omitempty"`
	Due    time.Time     `json:"due,omitzero"`
	Tick   uint64        `json:"tick,omitempty"`

	Last    uint64   `json:"last,omitempty"`
	Reports []report `json:"reports,omitempty"`
}

func (o *outbox) open(now time.Time) bool {
	return !notify.Expired(o.Expiry, now) && (o.Remaining == nil || *o.Remaining > 0)
}

// make counts a report against maxReports.
func (o *outbox) make(samples []sample, now time.Time) report {
	if o.Remaining != nil {
		o.Remaining = new(*o.Remaining - 1)
	}
	return report{Time: now.UTC(), Samples: samples, Remaining: o.Remaining}
}

func (o *outbox) queue(r report) {
	o.Last++
	r.Number = o.Last
	o.Reports = append(slices.Clone(o.Reports[max(0, len(o.Reports)+1-maxBuffered):]), r)
}

// post adds a report to an outbox, and drops those that have been acknowledged.
func (s *Service) post(ctx context.Context, id string, o *outbox, samples []sample) error {
	ledger, err := store.Load[notify.Ledger[told]](ctx, s.Store, s.book().Blank(id).Ledger.Key)
	o.Reports = slices.DeleteFunc(slices.Clone(o.Reports), func(r report) bool { return r.Number <= ledger.Value.Told.Sent })
	o.queue(o.make(samples, time.Now()))
	return err
}
