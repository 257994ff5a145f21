package exposure

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

type (
	outbox = subscriptions.Outbox[source, sample]
	report = subscriptions.Report[sample]
)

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

// source is all that is needed to make a subscription's reports.
type source struct {
	Series []series `json:"series"`
	// Reached has, for each series, the side of the threshold that it was last seen on, first at Started.
	Threshold *threshold `json:"threshold,omitempty"`
	Reached   []bool     `json:"reached,omitempty"`
	Started   time.Time  `json:"started,omitzero"`
}

func (s *source) watch(t threshold, current []sample) {
	s.Threshold = &t
	s.Started = time.Now().UTC()
	for _, seen := range current {
		s.Reached = append(s.Reached, seen.Count >= t.level(seen.Maximum))
	}
}

// cross returns the series of a quota that are now on the other side of the threshold, and notes that they are.
func (s *source) cross(id quota.ID, reading quota.Reading) (crossed []sample) {
	s.Reached = slices.Clone(s.Reached)
	for i, one := range s.Series {
		seen := one.sample(reading)
		reached := seen.Count >= s.Threshold.level(seen.Maximum)
		if one.Quota == id && reached != s.Reached[i] {
			s.Reached[i] = reached
			crossed = append(crossed, seen)
		}
	}
	return crossed
}
