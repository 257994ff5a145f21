package quota

import (
	"math"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// tally follows the counts through a batch of decisions.
type tally struct {
	control *control
	limits  Numbers
	// counts is nil for a tally that assumes room, which its commit then has to find.
	counts Numbers
	// net is the change of each count, and peak the most room that the batch needs at any point.
	net, peak Numbers
	// recounted is the part of net that was there already, and so needs no room.
	recounted Numbers
	// entries is the change of each NF's listed entries.
	entries   map[ident.NFID]int64
	strangers int64
	// full has the pools that refused a member.
	full []Pool
	// needsCounts is set when a decision cannot be made on that assumption.
	needsCounts bool
}

func newTally(v *view, counts Numbers) *tally {
	return &tally{
		control: v.control, limits: v.limits, counts: counts,
		net: Numbers{}, peak: Numbers{}, recounted: Numbers{}, entries: map[ident.NFID]int64{},
	}
}

func (t *tally) free(pool Pool) int64 {
	maximum, limited := t.limits[pool]
	if !limited || t.counts == nil {
		return math.MaxInt64
	}
	return max(0, maximum-t.counts[pool]-t.net[pool])
}

// needs is the room that the commit must find.
func (t *tally) needs(pool Pool) int64 {
	if _, limited := t.limits[pool]; !limited {
		return 0
	}
	return t.peak[pool]
}

// atThreshold reports whether only UEs that are registered already may come in (TS 23.502 4.2.11.2a).
func (t *tally) atThreshold() bool {
	threshold := t.control.Threshold
	if threshold == nil {
		return false
	}
	t.needsCounts = t.counts == nil
	return (t.counts[All]+t.net[All])*100 >= t.limits[All]**threshold
}

func (t *tally) add(pool Pool, n int64) {
	// A draining pool may be above its maximum, so a place that the batch gave back need not be free.
	if n > 0 && t.control.Draining[pool] && t.counts == nil {
		t.needsCounts = true
	}
	t.net[pool] += n
	t.peak[pool] = max(t.peak[pool], t.net[pool]-t.recounted[pool])
	// Nor need it be while some members are not yet counted.
	if n > 0 && t.control.Review.Recounting[pool] {
		t.peak[pool] = max(t.peak[pool], n)
	}
}

func (t *tally) recount(pool Pool) {
	t.net[pool]++
	t.recounted[pool]++
}

// move books the difference between two states of a member.
func (t *tally) move(before, after member) {
	left, joined := before.pools(), after.pools()
	for _, pool := range left {
		if !slices.Contains(joined, pool) {
			t.add(pool, -1)
		}
	}
	for _, pool := range joined {
		if !slices.Contains(left, pool) {
			t.add(pool, 1)
		}
	}
	if after.isStranger() && !before.isStranger() {
		t.strangers++
	}
	t.addEntries(before, -1)
	t.addEntries(after, 1)
}

func (t *tally) addEntries(m member, sign int64) {
	for _, e := range m.Entries {
		if e.Listed {
			t.entries[e.NF] += sign
		}
	}
}
