package exposure

import (
	"math"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// watch lets the observer ignore a change without looking at any subscriber: within its bands, no
// threshold is crossed and the EAC mode stays.
type watch struct {
	Bands map[quota.Pool]band `json:"bands,omitempty"`
	// Busy is set while outboxes are being brought up to date, so that a crash is made good.
	Busy bool `json:"busy,omitempty"`

	EACActive bool `json:"eacActive,omitempty"`
	// EACNews is set until the EAC subscribers have been queued.
	EACNews bool `json:"eacNews,omitempty"`
}

// band includes Low and excludes High.
type band struct {
	Low  int64 `json:"low"`
	High int64 `json:"high"`
}

func watchKey(id quota.ID) store.Key {
	return store.Key{Table: store.NSACF, Partition: "watches", Sort: id.String()}
}

func (w *watch) holds(reading quota.Reading) bool {
	for pool, b := range w.Bands {
		if count := reading.Counts[pool]; count < b.Low || count >= b.High {
			return false
		}
	}
	return !w.Busy
}

// narrow keeps a pool's band on the side of level that count is on.
func (w *watch) narrow(pool quota.Pool, count, level int64) {
	b, known := w.Bands[pool]
	if !known {
		b.High = math.MaxInt64
	}
	if count >= level {
		b.Low = max(b.Low, level)
	} else {
		b.High = min(b.High, level)
	}
	w.Bands[pool] = b
}

// add narrows the bands to a threshold on one quota. It reports whether that may have been crossed since
// an earlier watch.
func (w *watch) add(on watched, id quota.ID, reading quota.Reading, earlier watch) (mayHaveCrossed bool) {
	for _, s := range on.Series {
		if s.Quota != id {
			continue
		}
		seen := s.sample(reading)
		level := on.Threshold.level(seen.Maximum)
		w.narrow(s.Pool, seen.Count, level)
		before, known := earlier.Bands[s.Pool]
		mayHaveCrossed = mayHaveCrossed || !known || (before.Low >= level) != (seen.Count >= level)
	}
	return mayHaveCrossed
}

// followEAC switches on at activateAt and off at deactivateAt, and otherwise keeps the mode (TS 23.502 4.2.11.3).
func (w *watch) followEAC(reading quota.Reading, active bool) {
	maximum, count := reading.Limits.Of(quota.All), reading.Counts[quota.All]
	if reading.EAC == nil || maximum == nil {
		return
	}
	on := threshold{Percent: &reading.EAC.ActivateAt}.level(maximum)
	stillOn := min(on, *maximum*reading.EAC.DeactivateAt/100+1)
	w.EACActive = count >= on || (active && count >= stillOn)
	if w.EACActive {
		w.narrow(quota.All, count, stillOn)
	} else {
		w.narrow(quota.All, count, on)
	}
}
