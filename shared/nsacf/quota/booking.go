package quota

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/slicefn/slicefn/shared/store"
)

// maxShardsInCommit is enough for any one member, which is in at most four pools.
const maxShardsInCommit = 4

// booking says on which shards a tally is counted. Room never moves: a place is used in the shard that had it.
type booking struct {
	// shards has first the one that takes all that needs no room.
	shards []int
	taken  map[int]Numbers
}

// hasAmpleRoom reports whether a shard that had room in this view is likely to have it still.
func (v *view) hasAmpleRoom(t *tally) bool {
	for pool := range t.net {
		if needed := t.needs(pool); needed > 0 && v.sums[room(pool)] < 2*needed*int64(len(v.shards)) {
			return false
		}
	}
	return true
}

// openShards returns, in random order, those on which a tally can be counted.
func (v *view) openShards(t *tally) []int {
	return slices.DeleteFunc(rand.Perm(len(v.shards)), func(shard int) bool {
		return len(t.net) > 0 && v.shards[shard][epochCounter] != v.control.Epoch
	})
}

// place finds the room that a tally needs among some shards.
func (v *view) place(t *tally, open []int) (b booking, found bool) {
	b.taken = map[int]Numbers{}
	// The pool with the least room chooses first, so that the others can share its shard.
	byRoom := func(x, y Pool) int { return cmp.Compare(v.sums[room(x)], v.sums[room(y)]) }
	for _, pool := range slices.SortedFunc(maps.Keys(t.net), byRoom) {
		if !b.take(v, pool, t.needs(pool), open) {
			return b, false
		}
	}
	if len(b.shards) == 0 && len(open) > 0 {
		b.shards = []int{open[0]}
	}
	return b, len(b.shards) > 0
}

// take prefers one shard that has all the room, and one that the commit names already. Else it takes the richest.
func (b *booking) take(v *view, pool Pool, needed int64, open []int) bool {
	if needed == 0 {
		return true
	}
	roomIn := func(shard int) int64 { return v.shards[shard][room(pool)] }
	donors := slices.Concat(b.shards, open)
	if at := slices.IndexFunc(donors, func(shard int) bool { return roomIn(shard) >= needed }); at >= 0 {
		donors = donors[at : at+1]
	} else {
		richestFirst := func(x, y int) int { return cmp.Compare(roomIn(y), roomIn(x)) }
		donors = slices.SortedStableFunc(slices.Values(open), richestFirst)
	}
	for _, shard := range donors {
		part := min(needed, roomIn(shard))
		if part <= 0 {
			break
		}
		if b.taken[shard] == nil {
			b.taken[shard] = Numbers{}
			b.shards = append(b.shards, shard)
		}
		b.taken[shard][pool] = part
		needed -= part
	}
	return needed == 0
}

func (b booking) writes(v *view, t *tally) (writes []store.Write) {
	add := func(key store.Key, deltas ...store.Delta) {
		writes = append(writes, store.Write{
			Action: store.Add, Key: key, If: store.AnyRevision, Deltas: deltas, Impatient: true,
		})
	}
	c := v.control
	// A net change of 0 is written too: a place that was given back and taken again must have been free.
	if len(t.net) > 0 {
		for _, shard := range b.shards {
			add(shardKey(v.id, c.Life, shard), b.deltas(c, t, shard)...)
		}
	}
	for nf, change := range t.entries {
		if change != 0 {
			add(holderKey(v.id, c.Life, b.shards[0], nf), store.Delta{Counter: entriesCounter, By: change})
		}
	}
	return writes
}

func (b booking) deltas(c *control, t *tally, shard int) []store.Delta {
	deltas := []store.Delta{{Counter: epochCounter, Min: &c.Epoch, Max: &c.Epoch}}
	isFirst := shard == b.shards[0]
	if isFirst && t.strangers > 0 {
		deltas = append(deltas, store.Delta{Counter: strangersCounter, By: t.strangers})
	}
	for pool, net := range t.net {
		taken := b.taken[shard][pool]
		if taken == 0 && !isFirst {
			continue
		}
		change := taken
		if isFirst {
			change += net - t.needs(pool)
		}
		deltas = append(deltas, store.Delta{Counter: used(pool), By: change})
		if _, lends := t.net[Shares]; lends && pool == All {
			deltas = append(deltas, store.Delta{Counter: lentCounter, By: change})
		}
		if _, limited := t.limits[pool]; !limited || c.Draining[pool] {
			continue
		}
		taking := store.Delta{Counter: room(pool), By: -change}
		if taken > 0 {
			taking.Min = &taken
		}
		deltas = append(deltas, taking)
	}
	return deltas
}
