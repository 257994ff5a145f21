package meter

import (
	"context"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// settleTime is how long after a change other processes may still follow the limits from before it.
const settleTime = 2 * time.Second

func shardPartition(shard int) string { return "months#" + strconv.Itoa(shard) }

func shardKey(vertical network.VerticalName, month time.Time, shard int) store.Key {
	sort := month.Format(MonthFormat) + "#" + string(vertical)
	return store.Key{Table: store.NSCE, Partition: shardPartition(shard), Sort: sort}
}

// The first letters of a shard's counters for each day. taken is the other two and what is reserved.
const (
	taken      = "t"
	retrievals = "r"
	delivered  = "u"
)

func dayCounter(letter string, when time.Time) store.Counter {
	return store.Counter(letter + strconv.Itoa(when.UTC().Day()))
}

// spentCounter has what is reserved too, and so has freeCounter.
func spentCounter(currency string) store.Counter { return store.Counter("spent:" + currency) }

func freeCounter(item Item) store.Counter {
	return store.Counter(fmt.Sprintf("free:%s:%s", item.Kind, item.Pool))
}

func shareOf(limit int64, shard int) int64 {
	if int64(shard) < limit%shards {
		return limit/shards + 1
	}
	return limit / shards
}

// view is the shards of a vertical's month, each as it was at an instant of its own. It never changes.
type view struct {
	terms  terms
	shards [shards]store.Counters
	// takenBefore is what format 1 has counted on that day.
	takenBefore int64
	// since is when this process first read the shards under these terms, and until when it reads them again.
	since, until time.Time
}

// terms is what a view is good for.
type terms struct {
	day     time.Time
	version uint64
}

func (m *Meter) recall(account Account) *view {
	known, _ := m.views.Load(account.Vertical)
	v, _ := known.(*view)
	return v
}

func (m *Meter) read(ctx context.Context, account Account, when time.Time) (*view, error) {
	var keys []store.Key
	for shard := range shards {
		keys = append(keys, shardKey(account.Vertical, MonthOf(when), shard))
	}
	items, err := store.GetEach(ctx, m.Store, append(keys, firstFormatKey(account.Vertical, when))...)
	if err != nil {
		return nil, err
	}
	v := &view{terms: terms{when.UTC().Truncate(day), account.Version}, since: time.Now()}
	for shard := range shards {
		v.shards[shard] = items[shard].Counters
	}
	v.takenBefore = items[shards].Counters["taken"]
	if last := m.recall(account); last != nil && last.terms == v.terms {
		v.since = last.since
	}
	v.until = time.Now().Add(max(settleTime, time.Since(v.since)))
	return v, nil
}

// with returns the view after some changes.
func (v *view) with(changes *changes) *view {
	next := *v
	for shard, deltas := range changes {
		if len(deltas) == 0 {
			continue
		}
		next.shards[shard] = store.Counters{}
		maps.Copy(next.shards[shard], v.shards[shard])
		for counter, delta := range deltas {
			next.shards[shard][counter] += delta.by
		}
	}
	return &next
}
