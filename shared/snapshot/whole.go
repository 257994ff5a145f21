package snapshot

import (
	"sync"
)

// whole is what a PLMN knows of its zones.
type whole struct {
	parts func() []*Zone
	// uncovered counts the TAs of each zone in which no AMF is known.
	uncovered map[*Zone]int
	reaches   sync.Map // reachKey to reach
}

// Supports reports whether the supporter has the slice in some TA of a PLMN.
func (z *Zone) Supports(supporter *Supporter, slice *Slice) bool {
	at, found := findCoverage(z.Coverage, supporter)
	return found && z.Coverage[at].Slices.Has(slice)
}

// Permits reports whether a PLMN has a TA in which the slice is declared, and is not barred to the partner.
func (z *Zone) Permits(slice *Slice, partner *Partner) bool {
	if !partner.barredAnywhere(slice) {
		return z.Declared.Has(slice)
	}
	return z.whole.reach(slice, nil, partner).permitted
}

// Richest returns, of a PLMN's zones that serve a UE of the slice, the one with the most slices, or nil.
func (z *Zone) Richest(slice *Slice, partner *Partner) *Zone {
	return z.whole.reach(slice, slice.Replacement, partner).richest
}

// reachKey has no alternative if it is about the slice alone.
type reachKey struct {
	slice, alternative *Slice
	partner            *Partner
}

type reach struct {
	permitted bool
	richest   *Zone
}

// reach is worked out at its first use and then kept: few of slices × partners are ever asked for.
func (w *whole) reach(slice, alternative *Slice, partner *Partner) (found reach) {
	key := reachKey{slice, alternative, partner}
	if known, ok := w.reaches.Load(key); ok {
		return known.(reach)
	}
	for _, zone := range w.parts() {
		verdict := zone.Verdict(slice, partner)
		found.permitted = found.permitted || verdict > Barred
		served := verdict == Available
		if alternative != nil {
			served = zone.Pairs(slice, alternative, partner)
		}
		if served && (found.richest == nil || zone.Available.Len() > found.richest.Available.Len()) {
			found.richest = zone
		}
	}
	w.reaches.Store(key, found)
	return found
}
