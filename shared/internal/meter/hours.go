package meter

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// HourFormat is how an hour is written in a key.
	HourFormat = "2006-01-02T15"
	// ClosesAfter is how long after its end an hour or a month can gain usage, from a delivery that began in it.
	ClosesAfter = 3 * time.Minute

	// ExportJob sends the closed hours to Stripe.
	ExportJob = "stripe"
	// UnexportedPartition lists those that it has yet to send.
	UnexportedPartition = "unexported"
)

// An hour's item has two counters for each tariff, whose names start so. The others say what the plan was.
const (
	unitsPrefix    = "n|"
	freePrefix     = "f|"
	includedPrefix = "i|"

	capCounter     store.Counter = "cap"
	versionCounter store.Counter = "version"
	noCap                        = -1
)

func hoursPartition(vertical network.VerticalName, shard int) string {
	return fmt.Sprintf("hours#%d#%s", shard, vertical)
}

// counter has the pool last, since its name may hold anything.
func (t Tariff) counter(prefix string) store.Counter {
	return store.Counter(fmt.Sprintf("%s%s|%s|%s|%s", prefix, t.Kind, t.Currency, t.Price, t.Pool))
}

func tariffOf(counter store.Counter) (Tariff, bool) {
	parts := strings.SplitN(string(counter), "|", 5)
	if parts[0]+"|" != unitsPrefix {
		return Tariff{}, false
	}
	return Tariff{Item{Kind(parts[1]), network.PoolName(parts[4])}, parts[2], network.Amount(parts[3])}, true
}

func (b *Bill) countByHour(tariff Tariff, units, free int64, when time.Time) {
	hour := when.UTC().Truncate(time.Hour)
	if b.hours[hour] == nil {
		b.hours[hour] = store.Counters{}
	}
	b.hours[hour][tariff.counter(unitsPrefix)] += units
	b.hours[hour][tariff.counter(freePrefix)] += free
}

// Unexported is an hour in which a customer of Stripe has used something.
type Unexported struct {
	Vertical network.VerticalName `json:"vertical"`
	Customer string               `json:"customer"`
	Hour     time.Time            `json:"hour"`
}

func (b *Bill) unexported(hour time.Time) Unexported {
	return Unexported{b.account.Vertical, b.account.Customer, hour}
}

func (b *Bill) finishHours() {
	for hour, counters := range b.hours {
		limit := int64(noCap)
		var deltas []store.Delta
		for _, counter := range lists.SortedKeys(counters) {
			deltas = append(deltas, store.Delta{Counter: counter, By: counters[counter]})
			if tariff, counts := tariffOf(counter); counts {
				included := b.account.included(tariff.Item)
				deltas = append(deltas, store.Delta{Counter: tariff.counter(includedPrefix), By: included, Set: true})
				limit = max(limit, *cmp.Or(b.account.capIn(tariff.Currency), &limit))
			}
		}
		deltas = append(deltas,
			store.Delta{Counter: capCounter, By: limit, Set: true},
			store.Delta{Counter: versionCounter, By: int64(b.account.Version), Set: true})
		partition := hoursPartition(b.account.Vertical, b.home)
		b.addTo(store.Key{Table: store.NSCE, Partition: partition, Sort: hour.Format(HourFormat)}, deltas)
		b.listForExport(hour)
	}
}

// listForExport does so once in each process and hour. Each note has a key of its own, so no two commits meet there.
func (b *Bill) listForExport(hour time.Time) {
	note, closes := b.unexported(hour), hour.Add(time.Hour+ClosesAfter)
	last, _ := b.meter.listed.Load(b.account.Vertical)
	if note.Customer == "" || (last == note && time.Now().Before(closes)) {
		return
	}
	key := store.Key{
		Table: store.NSCE, Partition: UnexportedPartition,
		Sort: hour.Format(HourFormat) + "#" + string(store.NewRevision()),
	}
	store.Record[Unexported]{Key: key}.Put(b.Tx, note)
	agenda.Chores.Add(b.Tx, closes, ExportJob)
}

// Used is what a vertical has had of one tariff.
type Used struct {
	Tariff
	// First is the first hour, and Version that of the latest network under which it was used.
	First   string
	Version int64
	// Free is how many of the units were included.
	Units, Free int64
	// Included and Cap are the plan's, as of Version. Cap may be nil.
	Included int64
	Cap      *decimal.Decimal
}

// Usage returns what a vertical has had from the start of one hour until that of another, in no order.
func (m *Meter) Usage(ctx context.Context, vertical network.VerticalName, from, until time.Time) ([]Used, error) {
	var mu sync.Mutex
	byTariff := map[Tariff]Used{}
	var reads errgroup.Group
	for shard := range shards {
		query := store.Query{
			Table: store.NSCE, Partition: hoursPartition(vertical, shard),
			From: from.Format(HourFormat), To: until.Add(-time.Hour).Format(HourFormat),
		}
		reads.Go(func() error {
			for item, err := range m.Store.Query(ctx, query) {
				if err != nil {
					return err
				}
				mu.Lock()
				addHour(byTariff, item)
				mu.Unlock()
			}
			return nil
		})
	}
	err := reads.Wait()
	return slices.Collect(maps.Values(byTariff)), err
}

func addHour(byTariff map[Tariff]Used, item store.Item) {
	for counter, units := range item.Counters {
		tariff, counts := tariffOf(counter)
		if !counts {
			continue
		}
		used := byTariff[tariff]
		used.Tariff = tariff
		used.First = min(cmp.Or(used.First, item.Key.Sort), item.Key.Sort)
		used.Units += units
		used.Free += item.Counters[tariff.counter(freePrefix)]
		if version := item.Counters[versionCounter]; version >= used.Version {
			used.Version = version
			used.Included = item.Counters[tariff.counter(includedPrefix)]
			used.Cap = nil
			if limit := item.Counters[capCounter]; limit != noCap {
				used.Cap = new(decimal.New(limit, -nanoDigits))
			}
		}
		byTariff[tariff] = used
	}
}
