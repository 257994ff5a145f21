package meter

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// Format 1 has one item for each vertical and day. Those are read, and never written again.
const firstFormatPartition = "usage"

func firstFormatKey(vertical network.VerticalName, when time.Time) store.Key {
	sort := when.UTC().Format(time.DateOnly) + "#" + string(vertical)
	return store.Key{Table: store.NSCE, Partition: firstFormatPartition, Sort: sort}
}

// Day is what a vertical had on one day.
type Day struct {
	Day                   string
	Vertical              network.VerticalName
	Retrievals, Delivered int64
}

// between selects the keys that start with a day or a month from first to last. An empty bound is none.
func between(partition, first, last string, length int) store.Query {
	query := store.Query{Table: store.NSCE, Partition: partition, From: first[:min(len(first), length)]}
	if last != "" {
		query.To = last[:min(len(last), length)] + "$" // the first character after #
	}
	return query
}

// Days returns those from first to last, by day and then vertical. An empty bound is none.
func (m *Meter) Days(ctx context.Context, first, last string) ([]Day, error) {
	var mu sync.Mutex
	sums := map[Day]Day{}
	add := func(d Day) {
		mu.Lock()
		defer mu.Unlock()
		if d.Retrievals+d.Delivered > 0 && d.Day >= first && d.Day <= cmp.Or(last, d.Day) {
			key := Day{Day: d.Day, Vertical: d.Vertical}
			d.Retrievals += sums[key].Retrievals
			d.Delivered += sums[key].Delivered
			sums[key] = d
		}
	}
	queries := []store.Query{between(firstFormatPartition, first, last, len(time.DateOnly))}
	for shard := range shards {
		queries = append(queries, between(shardPartition(shard), first, last, len(MonthFormat)))
	}
	var reads errgroup.Group
	for _, query := range queries {
		reads.Go(func() error {
			for item, err := range m.Store.Query(ctx, query) {
				if err != nil {
					return err
				}
				daysOf(item, add)
			}
			return nil
		})
	}
	err := reads.Wait()
	return slices.SortedFunc(maps.Values(sums), func(a, b Day) int {
		return cmp.Or(cmp.Compare(a.Day, b.Day), cmp.Compare(a.Vertical, b.Vertical))
	}), err
}

func daysOf(item store.Item, add func(Day)) {
	period, name, _ := strings.Cut(item.Key.Sort, "#")
	vertical, counters := network.VerticalName(name), item.Counters
	if item.Key.Partition == firstFormatPartition {
		add(Day{period, vertical, counters["retrievals"], counters["delivered"]})
		return
	}
	start, _ := time.Parse(MonthFormat, period) // shardKey wrote it
	for d := start; d.Month() == start.Month(); d = d.Add(day) {
		date := d.Format(time.DateOnly)
		add(Day{date, vertical, counters[dayCounter(retrievals, d)], counters[dayCounter(delivered, d)]})
	}
}

// Prune removes some of the days before a time, the oldest first. A month goes only when all of it is before.
func (m *Meter) Prune(ctx context.Context, before time.Time) error {
	queries := []store.Query{{Table: store.NSCE, Partition: firstFormatPartition, To: before.Format(time.DateOnly)}}
	for shard := range shards {
		partition := shardPartition(shard)
		queries = append(queries, store.Query{Table: store.NSCE, Partition: partition, To: before.Format(MonthFormat)})
	}
	var prunes errgroup.Group
	for _, query := range queries {
		prunes.Go(func() error { return store.Prune(ctx, m.Store, query) })
	}
	return prunes.Wait()
}
