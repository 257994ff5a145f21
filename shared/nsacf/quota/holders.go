package quota

import (
	"context"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// Each NF's entries are counted beside the shards, in the commit that changes them: an item for each
// shard, so that these meet no more than the shards do. In the shards themselves, a thousand NFs would
// make every admission a large write.
const entriesCounter store.Counter = "entries"

// Holders says who holds a quota's places.
type Holders struct {
	// Entries has each NF's members, and those of no NF under the zero id. A UE that two AMFs have is under both.
	Entries map[ident.NFID]int64
	// Percent is below 100 while members that an earlier release stored are still being counted.
	// Each call takes that further.
	Percent int
}

// Holders counts a quota's members by their NFs.
func (q *Quotas) Holders(ctx context.Context, id ID) (Holders, error) {
	v, err := q.settledView(ctx, id)
	if err == nil && v.control.Review.Unlisted {
		v, err = q.review(ctx, v)
	}
	if err != nil {
		return Holders{}, err
	}
	result := Holders{Entries: map[ident.NFID]int64{}, Percent: 100}
	if r := v.control.Review; r.Unlisted {
		result.Percent = Position{Bucket: r.At.Bucket}.Percent()
	}
	items, err := q.holderItems(ctx, v)
	if err != nil {
		return result, err
	}
	for nf, own := range items {
		if count := sumOfEntries(own); count > 0 {
			result.Entries[nf] = count
		} else if err := q.forgetHolder(ctx, own); err != nil {
			return result, err
		}
	}
	return result, nil
}

// settledView makes no quota where there is none.
func (q *Quotas) settledView(ctx context.Context, id ID) (*view, error) {
	snap, err := q.snapshots.Current(ctx)
	if err != nil {
		return nil, err
	}
	v, _, err := q.readView(ctx, snap, id, nil)
	if err != nil || !v.control.exists() || (v.settled && !v.control.behind(snap, id)) {
		return v, err
	}
	return q.settle(ctx, id, nil)
}

func (q *Quotas) holderItems(ctx context.Context, v *view) (map[ident.NFID][]store.Item, error) {
	var mu sync.Mutex
	items := map[ident.NFID][]store.Item{}
	var group errgroup.Group
	group.SetLimit(parallelShards)
	for shard := range v.shards {
		group.Go(func() error {
			query := store.Query{Table: store.NSACF, Partition: holderPartition(v.id, shard)}
			for item, err := range q.store.Query(ctx, query) {
				if err != nil {
					return err
				}
				if nf, ok := v.control.Life.nfOf(item.Key); ok {
					mu.Lock()
					items[nf] = append(items[nf], item)
					mu.Unlock()
				}
			}
			return nil
		})
	}
	return items, group.Wait()
}

// holdsNothing is certain of it, and then forgets the NF.
func (q *Quotas) holdsNothing(ctx context.Context, v *view, nf ident.NFID) (bool, error) {
	if v.control.Review.Unlisted {
		return false, nil
	}
	var keys []store.Key
	for shard := range v.shards {
		keys = append(keys, holderKey(v.id, v.control.Life, shard, nf))
	}
	items, err := store.GetEach(ctx, q.store, keys...)
	if err != nil || sumOfEntries(items) != 0 {
		return false, err
	}
	return true, q.forgetHolder(ctx, items)
}

func sumOfEntries(items []store.Item) (sum int64) {
	for _, item := range items {
		sum += item.Counters[entriesCounter]
	}
	return sum
}

// forgetHolder removes an NF's items if they add up to nothing, unless it is at work.
func (q *Quotas) forgetHolder(ctx context.Context, items []store.Item) error {
	var tx store.Tx
	for _, item := range items {
		if item.Exists() {
			tx.Add(store.Write{Action: store.Delete, Key: item.Key, If: item.Revision, Impatient: true})
		}
	}
	if tx.Empty() || sumOfEntries(items) != 0 {
		return nil
	}
	_, err := tx.Commit(ctx, q.store)
	if errors.Is(err, store.ErrConflict) || errors.Is(err, store.ErrBusy) {
		return nil
	}
	return err
}
