package hierarchy

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Keeper does what a Node does between requests. For reports and EAC, a primary's counts include its
// locals' (TS 23.502 4.15.3.2.10.2). Any other NSACF's are its own.
type Keeper struct {
	Node
	Store store.Store
}

// census is what a primary knows of its locals' counts of one quota.
type census struct {
	Counts map[ident.NFID]poolCounts `json:"counts,omitempty"`
	// Watched lists the pools that have a threshold or EAC on them, which each round counts anew.
	Watched []quota.Pool `json:"watched,omitempty"`
	// NextRound is zero while there is nothing to do.
	NextRound time.Time `json:"nextRound,omitzero"`
}

type poolCounts map[quota.Pool]localCount

// localCount stays as it was last heard while its local is silent.
type localCount struct {
	Count  int64     `json:"count"`
	Asked  time.Time `json:"asked"`
	Silent bool      `json:"silent,omitempty"`
}

// censusKey is among the quota's shards, so that a change to it wakes whatever follows the counts.
func censusKey(id quota.ID) store.Key {
	return store.Key{Table: store.NSACF, Partition: "shard#" + id.String() + "#locals", Sort: "counts"}
}

// Observe returns a quota's state with the locals' counts as they were last heard.
func (k Keeper) Observe(ctx context.Context, id quota.ID) (quota.Reading, error) {
	reading, err := k.Quotas.Read(ctx, id)
	if err != nil {
		return reading, err
	}
	return k.withLocals(ctx, id, reading, nil)
}

// WithLocals adds to a reading what the locals count now in some pools.
func (k Keeper) WithLocals(
	ctx context.Context, id quota.ID, reading quota.Reading, pools []quota.Pool,
) (quota.Reading, error) {
	if k.Peers == nil {
		pools = nil
	}
	return k.withLocals(ctx, id, reading, pools)
}

func (k Keeper) withLocals(
	ctx context.Context, id quota.ID, reading quota.Reading, ask []quota.Pool,
) (quota.Reading, error) {
	snap, err := k.Snapshots.Current(ctx)
	if err != nil || !isPrimary(snap) {
		return reading, err
	}
	heard := k.poll(ctx, snap, id, ask)
	known, err := k.changeCensus(ctx, id, func(c *census) bool {
		merged := c.merge(ctx, snap, id, heard)
		forgot := reading.EAC != nil && len(heard) == 0 && c.forgetUnwatched(quota.All)
		return merged || forgot
	})
	for local := range snap.Network.NSACF.Locals {
		for pool, last := range known.Counts[local] {
			reading.Counts[pool] += last.Count
		}
	}
	return reading, err
}

// Watch says which pools the rounds must count from now on.
func (k Keeper) Watch(ctx context.Context, id quota.ID, pools []quota.Pool) error {
	snap, err := k.Snapshots.Current(ctx)
	if err != nil || !isPrimary(snap) {
		return err
	}
	_, err = k.changeCensus(ctx, id, func(c *census) bool {
		changed := !slices.Equal(c.Watched, pools)
		c.Watched = pools
		return changed
	})
	return err
}

// Polled lists the quotas whose counts the rounds fetch from the locals.
func (k Keeper) Polled(ctx context.Context) (polled []quota.ID, err error) {
	snap, err := k.Snapshots.Current(ctx)
	if err != nil || !isPrimary(snap) {
		return nil, err
	}
	ids, err := k.Quotas.List(ctx)
	for i := 0; i < len(ids) && err == nil; i++ {
		var record store.Record[census]
		record, err = store.Load[census](ctx, k.Store, censusKey(ids[i]))
		if len(record.Value.Watched) > 0 {
			polled = append(polled, ids[i])
		}
	}
	return polled, err
}

// changeCensus stores the census if change says that it changed it, and returns it.
func (k Keeper) changeCensus(ctx context.Context, id quota.ID, change func(*census) bool) (result census, err error) {
	err = store.Update(ctx, k.Store, func(tx *store.Tx) error {
		record, err := store.Load[census](ctx, k.Store, censusKey(id))
		result = record.Value
		if err == nil && change(&result) {
			record.Put(tx, result)
		}
		return err
	})
	return result, err
}

// answer is what one local said of one pool.
type answer struct {
	local ident.NFID
	pool  quota.Pool
	asked time.Time
	count int64
	err   error
}

func (k Keeper) poll(ctx context.Context, snap *snapshot.Snapshot, id quota.ID, pools []quota.Pool) (answers []answer) {
	for local := range snap.Network.NSACF.Locals {
		for _, pool := range pools {
			answers = append(answers, answer{local: local, pool: pool, asked: time.Now().UTC()})
		}
	}
	var calls sync.WaitGroup
	for i := range answers {
		a := &answers[i]
		calls.Go(func() { a.count, a.err = localPeer{k.Node, snap, id, a.local}.count(ctx, a.pool) })
	}
	calls.Wait()
	return answers
}

// forgetUnwatched drops the counts that some query left, so that EAC which has just been set up does not act on them.
func (c *census) forgetUnwatched(pool quota.Pool) (forgot bool) {
	if slices.Contains(c.Watched, pool) {
		return false
	}
	for _, counts := range c.Counts {
		if _, known := counts[pool]; known {
			delete(counts, pool)
			forgot = true
		}
	}
	return forgot
}

// merge keeps the later of two polls that raced, and reports whether there was anything to merge.
func (c *census) merge(ctx context.Context, snap *snapshot.Snapshot, id quota.ID, answers []answer) bool {
	if c.Counts == nil {
		c.Counts = map[ident.NFID]poolCounts{}
	}
	maps.DeleteFunc(c.Counts, func(local ident.NFID, _ poolCounts) bool {
		return snap.Network.NSACF.Locals[local] == ""
	})
	for _, a := range answers {
		if c.Counts[a.local] == nil {
			c.Counts[a.local] = poolCounts{}
		}
		last := c.Counts[a.local][a.pool]
		switch {
		case a.asked.Before(last.Asked):
		case a.err == nil || errors.Is(a.err, errAlone):
			c.Counts[a.local][a.pool] = localCount{Count: a.count, Asked: a.asked}
		case !last.Silent:
			slog.WarnContext(ctx, "a local NSACF gives no count, so its last one stands",
				"local", a.local, "quota", id, "error", a.err)
			c.Counts[a.local][a.pool] = localCount{Count: last.Count, Asked: last.Asked, Silent: true}
		}
	}
	return len(answers) > 0
}
