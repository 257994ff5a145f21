package quota

import (
	"maps"
	"time"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/store"
)

// step is a change of the shards' room. Each shard makes it once, in a commit of its own, and the next
// is planned only when all have. Between steps a shard's used + room stays as it is, or falls while
// the pool drains. So their sum can be read shard by shard under any load, and is never too low.
type step struct {
	Number int64 `json:"number"`
	// Led is when a process last took it on. The others leave it to that one for a while.
	Led time.Time `json:"led"`
	// Give is room to be spread over the shards.
	Give Numbers `json:"give,omitempty"`
	// Cut is the room that each shard may keep.
	Cut Numbers `json:"cut,omitempty"`
}

const (
	// leadTime is several times what a step takes on the most shards.
	leadTime = 500 * time.Millisecond
	// A write has room for a cut of every partner in the file, and for gifts to this many.
	maxPartnersGiven = 32
)

// isLed reports whether some process is probably taking the last step to the shards, or planning the next.
func (v *view) isLed() bool { return time.Since(v.control.Step.Led).Abs() < leadTime }

// planStep returns next with the step that takes the shards towards its maxima, or nil if they need none.
// The view must not be stepping.
func (v *view) planStep(next control) *control {
	before := v.control
	next.Step = step{Number: before.Step.Number + 1, Led: time.Now().UTC(), Give: Numbers{}, Cut: Numbers{}}
	next.Draining = map[Pool]bool{}
	recounting := next.Review.Recounting
	next.Review.Recounting = map[Pool]bool{}
	limits := next.limits()
	switch {
	case !before.exists() || before.Life != next.Life:
		// The shards are new.
		next.Review = review{Began: next.Step.Number, Outlived: before.exists()}
		for _, pool := range lists.SortedKeys(limits) {
			next.give(pool, limits[pool])
		}
	case before.isOfFormat1():
		// Its processes move room between shards, so no sum can be trusted until they are shut out.
		next.Review = review{Began: next.Step.Number, Unlisted: true}
		for pool := range limits {
			if _, wasLimited := v.limits[pool]; !wasLimited || before.Draining[pool] {
				next.drain(pool)
			}
		}
	default:
		for _, pool := range lists.SortedKeys(limits) {
			v.planPool(&next, pool, limits[pool], recounting[pool])
		}
	}
	if before.Step.Number == 0 || !next.commitsAlike(before) {
		next.Epoch++
	} else if len(next.Step.Give)+len(next.Step.Cut) == 0 && maps.Equal(next.Review.Recounting, recounting) {
		return nil
	}
	return &next
}

func (v *view) planPool(next *control, pool Pool, maximum int64, recounting bool) {
	count := v.sums[used(pool)]
	places := count + v.sums[room(pool)]
	// Half of what is free stays in the shards during a cut, so that admissions go on.
	kept := max(0, maximum-count) / int64(2*next.Shards)
	_, wasLimited := v.limits[pool]
	switch {
	case !wasLimited:
		// Its count can rise until every shard asks for room.
		next.drain(pool)
		if pool.isPartner() {
			next.Review.restart(next.Step.Number)
			next.Review.Recounting[pool] = true
		}
	case recounting && v.sums[strangersCounter] > 0:
		next.Draining[pool] = true
		next.Review.Recounting[pool] = true
	case places < maximum:
		next.give(pool, maximum-places)
	case v.control.Draining[pool]:
		next.Draining[pool] = true
	case places > maximum && (kept == 0 || pool.isPartner()):
		next.drain(pool)
	case places > maximum, kept > 1 && !pool.isPartner() && v.isLopsided(pool):
		next.Step.Cut[pool] = kept
	}
}

// isLopsided reports whether most shards have no room, so that admissions would crowd on the others.
func (v *view) isLopsided(pool Pool) bool {
	empty := 0
	for _, shard := range v.shards {
		if shard[room(pool)] == 0 {
			empty++
		}
	}
	return 2*empty > len(v.shards)
}

func (c *control) drain(pool Pool) {
	c.Draining[pool] = true
	c.Step.Cut[pool] = 0
}

// give leaves a partner to a later step if this one has too many.
func (c *control) give(pool Pool, places int64) {
	if places > 0 && (!pool.isPartner() || len(c.Step.Give) < maxPartnersGiven) {
		c.Step.Give[pool] = places
	}
}

// stepWrite takes a shard, which was last seen with the given counters, to the control's step.
func (c *control) stepWrite(id ID, shard int, seen store.Counters) store.Write {
	deltas := []store.Delta{
		{Counter: stepCounter, By: c.Step.Number, Set: true, Max: new(c.Step.Number - 1)},
		{Counter: epochCounter, By: c.Epoch, Set: true},
	}
	for pool, places := range c.Step.Give {
		deltas = append(deltas, store.Delta{Counter: room(pool), By: (places + int64(shard)) / int64(c.Shards)})
	}
	for pool, kept := range c.Step.Cut {
		switch {
		case kept == 0:
			deltas = append(deltas, store.Delta{Counter: room(pool), Set: true})
		case seen[room(pool)] > kept:
			deltas = append(deltas, store.Delta{Counter: room(pool), By: kept, Set: true, Min: &kept})
		}
	}
	if seen[stepCounter] == 0 {
		lent := lentBy(seen)
		deltas = append(deltas,
			store.Delta{Counter: lentCounter, By: lent, Set: true},
			store.Delta{Counter: used(Shares), Min: &lent, Max: &lent})
	}
	return store.Write{Action: store.Add, Key: shardKey(id, c.Life, shard), If: store.AnyRevision, Deltas: deltas}
}
