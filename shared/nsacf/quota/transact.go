package quota

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// commitTime is ample for the transactions that DynamoDB has under way to end.
	commitTime = 20 * time.Millisecond
	// shardTries is how many busy shards a decision is tried on before the quota is read again.
	shardTries = 6
	// fullMemory is how long a process remembers that a quota was full.
	fullMemory = 2 * time.Second
	// recountPatience is how long a roamer waits while its partner's are counted, which may take minutes.
	recountPatience = time.Second
)

// A decision puts in tx what it makes of the items, and books that in the tally. It runs again after
// any failure, a lost reply too, so it must change nothing the second time.
type decision func(items []store.Item, t *tally, tx *store.Tx) error

// transaction is a decision on some items of a quota.
type transaction struct {
	id     ID
	keys   func(life) []store.Key
	decide decision
	// joins has the pools in which the decision may need room.
	joins []Pool
	// exact is true if it must know the counts.
	exact bool
}

// attempt is a transaction that is under way.
type attempt struct {
	*Quotas
	transaction
	snap  *snapshot.Snapshot
	began time.Time
	// crowded is true if it may need room in a pool that was just full, or has met another commit at the last places.
	crowded bool
	// seen has the views that it has read.
	seen []*view
}

// run commits a transaction, unless that is too wide. Usually it takes one read and one commit.
func (q *Quotas) run(ctx context.Context, snap *snapshot.Snapshot, t transaction) (fits bool, err error) {
	a := attempt{Quotas: q, transaction: t, snap: snap, began: time.Now()}
	a.crowded = slices.ContainsFunc(t.joins, func(pool Pool) bool { return q.wasJustFull(t.id, pool) })
	try := a.tryOnLastView
	result, err := persist(ctx, t.id, func(ctx context.Context) (progress, error) {
		result, err := try(ctx)
		try = a.tryOnNewView
		return result, err
	})
	return result == finished, err
}

type poolID struct {
	quota ID
	pool  Pool
}

func (q *Quotas) wasJustFull(id ID, pool Pool) bool {
	refusal, known := q.refusals.Load(poolID{id, pool})
	return known && time.Since(refusal.(time.Time)) < fullMemory
}

// tryOnLastView reads no shard. It assumes room, which the commit then has to find.
func (a *attempt) tryOnLastView(ctx context.Context) (progress, error) {
	v := a.lastView(a.id)
	if a.exact || a.crowded || v == nil || !v.settled || v.control.behind(a.snap, a.id) {
		return advanced, nil
	}
	items, err := store.GetEach(ctx, a.store, a.keys(v.control.Life)...)
	if err != nil {
		return mustWait, err
	}
	var tx store.Tx
	t := newTally(v, nil)
	if err := a.decide(items, t, &tx); err != nil {
		return mustWait, err
	}
	if t.needsCounts || !v.hasAmpleRoom(t) {
		return advanced, nil
	}
	return a.commit(ctx, v, t, tx)
}

func (a *attempt) tryOnNewView(ctx context.Context) (progress, error) {
	v, items, err := a.readView(ctx, a.snap, a.id, a.keys)
	if err != nil {
		return mustWait, err
	}
	behind := v.control.behind(a.snap, a.id) || v.control.Step.Number == 0
	if behind || (!v.settled && !v.isLed()) {
		return a.help(ctx, v)
	}
	var tx store.Tx
	t := newTally(v, a.countsOf(v))
	if err := a.decide(items, t, &tx); err != nil {
		return mustWait, err
	}
	for _, pool := range t.full {
		a.refusals.Store(poolID{a.id, pool}, time.Now())
	}
	return a.commit(ctx, v, t, tx)
}

// countsOf keeps a crowded request from chasing each place that comes free, only
// to lose it to another. A place that stays free is in its shard at every read, so it is still found.
func (a *attempt) countsOf(v *view) Numbers {
	earlier := a.seen
	a.seen = append(a.seen, v)
	if a.crowded {
		return v.counts(earlier...)
	}
	return v.counts()
}

// help settles the quota, unless another process is at it.
func (a *attempt) help(ctx context.Context, v *view) (progress, error) {
	if v.isStepping() && v.isLed() {
		return mustWait, nil
	}
	if err := a.adjust(ctx, a.id, nil); err != nil {
		return mustWait, err
	}
	// The control follows the latest network, which may have undone what the request's own says.
	latest, err := a.snapshots.Current(ctx)
	if err == nil {
		a.snap = latest
	}
	return advanced, err
}

// commit adds the counts to the decision's writes. When another commit holds a shard, it takes a different one.
func (a *attempt) commit(ctx context.Context, v *view, t *tally, decided store.Tx) (progress, error) {
	if decided.Empty() && len(t.net) == 0 {
		return finished, nil
	}
	shards := v.openShards(t)
	for try := range shardTries {
		b, found := v.place(t, shards)
		switch {
		case !found && try == 0:
			return a.findRoom(ctx, v, t)
		case len(b.shards) > maxShardsInCommit && try == 0:
			return tooWide, nil
		case !found || len(b.shards) > maxShardsInCommit:
			return awaitCommits(ctx), nil
		}
		tx := decided
		tx.Add(b.writes(v, t)...)
		_, err := tx.Commit(ctx, a.store)
		outrun := errors.Is(err, store.ErrBusy) || (a.crowded && errors.Is(err, store.ErrConflict))
		if outrun && !a.exact && !v.hasAmpleRoom(t) {
			// Others are after the same few places. The next read shows whether they have left any.
			a.crowded = true
			return awaitCommits(ctx), nil
		}
		if !errors.Is(err, store.ErrBusy) {
			return finished, err
		}
		shards = slices.DeleteFunc(shards, func(shard int) bool { return shard == b.shards[0] })
	}
	return awaitCommits(ctx), nil
}

// findRoom is for places that are free, but in no shard that is open.
func (a *attempt) findRoom(ctx context.Context, v *view, t *tally) (progress, error) {
	for pool := range v.control.Review.Recounting {
		switch {
		case t.peak[pool] == 0:
		case v.control.isAbandoned():
			return advanced, a.resumeReview(ctx, a.id)
		case time.Since(a.began) > recountPatience:
			return mustWait, fmt.Errorf("partner %s has a new limit, and %w", pool, ErrRecounting)
		}
	}
	if v.settled {
		return mustWait, nil
	}
	return a.help(ctx, v)
}

// ErrRecounting is a roamer that cannot be decided yet.
var ErrRecounting = errors.New("its roamers from before are being counted")

func awaitCommits(ctx context.Context) progress {
	select {
	case <-ctx.Done():
	case <-time.After(commitTime):
	}
	return mustWait
}
