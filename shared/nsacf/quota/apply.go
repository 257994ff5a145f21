package quota

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// batchSize members, the control and network.MaxShards shards fit in one transaction.
const batchSize = 32

// Apply makes the changes in order. After an error some may have been made; making them again is harmless.
func (q *Quotas) Apply(ctx context.Context, snap *snapshot.Snapshot, id ID, changes []Change) ([]Outcome, error) {
	p := policy{kind: id.Kind, local: snap.Network.NSACF.Primary != nil}
	if slice := snap.Controlled(id.SNSSAI); slice != nil {
		p.counted = AccessesOf(slice.Admission.Access...)
	}
	outcomes := make([]Outcome, len(changes))
	size := batchSize
	if p.local {
		size /= 2 // each member may have an item in OwedPartition too
	}
	for start := 0; start < len(changes); start += size {
		end := min(start+size, len(changes))
		if err := q.run(ctx, snap, q.batch(ctx, id, p, changes[start:end], outcomes[start:end])); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

func (q *Quotas) batch(ctx context.Context, id ID, p policy, changes []Change, outcomes []Outcome) transaction {
	t, memberOf := transaction{id: id}, make([]int, len(changes))
	for i, change := range changes {
		key := memberKey(id, change)
		memberOf[i] = slices.Index(t.keys, key)
		if memberOf[i] < 0 {
			memberOf[i], t.keys = len(t.keys), append(t.keys, key)
		}
		t.grows = t.grows || change.Action == Increase || change.Action == Update
	}
	t.decide = func(items []store.Item, tally *tally, tx *store.Tx) (err error) {
		records, members := make([]store.Record[member], len(items)), make([]member, len(items))
		for i, item := range items {
			if records[i], err = store.Decode[member](ctx, q.store, item); err != nil {
				return err
			}
			members[i] = records[i].Value
		}
		for i, change := range changes {
			members[memberOf[i]], outcomes[i] = members[memberOf[i]].apply(change, p, tally)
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
	return t
}

// departureLife is how long a UE that has left is remembered at least, which outlasts an AMF's retries.
const departureLife = 10 * time.Minute

func putMember(tx *store.Tx, record store.Record[member], next member) {
	switch {
	case reflect.DeepEqual(next, record.Value):
	case len(next.Entries) > 0 || next.Claim.Stands():
		record.Put(tx, next)
	case !next.Left.NF.IsZero():
		record.PutUntil(tx, member{Left: next.Left}, time.Now().Add(departureLife))
	case record.Exists():
		record.Delete(tx)
	}
}
