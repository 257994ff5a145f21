package quota

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// batchSize members fit in one read with the control and network.MaxShards shards. In one commit they
// fit with maxShardsInCommit shards, and the counts of two NFs each.
const batchSize = 32

// Apply makes the changes in order. After an error some may have been made; making them again is harmless.
func (q *Quotas) Apply(ctx context.Context, snap *snapshot.Snapshot, id ID, changes []Change) ([]Outcome, error) {
	p := policyOf(snap, id)
	outcomes := make([]Outcome, len(changes))
	largest := batchSize
	if p.local {
		largest /= 2 // each member may have an item in OwedPartition too
	}
	size := largest
	for start := 0; start < len(changes); {
		end := min(start+size, len(changes))
		fits, err := q.run(ctx, snap, q.batch(ctx, id, p, changes[start:end], outcomes[start:end]))
		switch {
		case err != nil:
			return nil, err
		case fits:
			start = end
			size = min(2*size, largest)
		default:
			size = (end - start + 1) / 2
		}
	}
	return outcomes, nil
}

func policyOf(snap *snapshot.Snapshot, id ID) policy {
	p := policy{kind: id.Kind, local: snap.Network.NSACF.Primary != nil}
	if slice := snap.Controlled(id.SNSSAI); slice != nil {
		p.counted = AccessesOf(slice.Admission.Access...)
	}
	return p
}

func (q *Quotas) batch(ctx context.Context, id ID, p policy, changes []Change, outcomes []Outcome) transaction {
	var keys []store.Key
	memberOf := make([]int, len(changes))
	for i, change := range changes {
		key := memberKey(id, change)
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
		memberOf[i] = slices.Index(keys, key)
	}
	decide := func(items []store.Item, t *tally, tx *store.Tx) error {
		records := make([]store.Record[member], len(items))
		members := make([]member, len(items))
		for i, item := range items {
			record, err := store.Decode[member](ctx, q.store, item)
			if err != nil {
				return err
			}
			if record.Value.Life > t.control.Life {
				return store.ErrConflict // the view is out of date
			}
			records[i] = record
			members[i] = record.Value.reviewed(t)
		}
		for i, change := range changes {
			members[memberOf[i]], outcomes[i] = members[memberOf[i]].apply(change, p, t)
		}
		for i := range changes {
			outcomes[i].Owed = members[memberOf[i]].owed()
		}
		for i, record := range records {
			listOwed(tx, id, record, members[i])
			putMember(tx, record, members[i])
		}
		return nil
	}
	inAnyLife := func(life) []store.Key { return keys }
	return transaction{id: id, keys: inAnyLife, decide: decide, joins: poolsJoined(changes)}
}

func poolsJoined(changes []Change) (pools []Pool) {
	for _, change := range changes {
		if change.Action == Increase || change.Action == Update {
			joining := member{Entries: []entry{{Accesses: change.Accesses}}, Partner: change.Partner}
			pools = append(pools, joining.pools()...)
		}
	}
	return pools
}

// departureLife is how long a UE that has left is remembered at least, which outlasts an AMF's retries.
const departureLife = 10 * time.Minute

func putMember(tx *store.Tx, record store.Record[member], next member) {
	switch {
	case reflect.DeepEqual(next, record.Value):
	case len(next.Entries) > 0 || next.Claim.Stands():
		record.Put(tx, next)
	case !next.Left.NF.IsZero():
		record.PutUntil(tx, member{Life: next.Life, Left: next.Left}, time.Now().Add(departureLife))
	case record.Exists():
		record.Delete(tx)
	}
}
