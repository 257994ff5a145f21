package meter

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/store"
)

// Hold is units that are set aside, and not yet used.
type Hold struct {
	Tariff
	// At is a time in the day and the month whose limits it counts against.
	At    time.Time `json:"at"`
	Units int64     `json:"units"`
	// Free is how many of them are included, and Money what the others cost.
	Free  int64 `json:"free,omitempty"`
	Money int64 `json:"money,omitempty"`
}

// Bill is one vertical's part of a commit. The commit meets a conflict if a limit has no room for it by then.
type Bill struct {
	Tx *store.Tx

	meter   *Meter
	ctx     context.Context
	account Account
	// home is the shard to use where any will do.
	home                int
	mayRecall, recalled bool

	months map[time.Time]*month
	hours  map[time.Time]store.Counters
}

type month struct {
	// view is nil until a limit needs it.
	view    *view
	changes changes
}

type changes [shards]map[store.Counter]change

type change struct {
	by int64
	// share is nil if the counter has no limit.
	share *int64
}

// Begin starts a bill within another's transaction. Call Finish before that is committed.
func (m *Meter) Begin(ctx context.Context, tx *store.Tx, account Account) *Bill {
	return &Bill{
		Tx: tx, meter: m, ctx: ctx, account: account, home: rand.IntN(shards),
		months: map[time.Time]*month{}, hours: map[time.Time]store.Counters{},
	}
}

func (b *Bill) month(when time.Time) *month {
	if b.months[MonthOf(when)] == nil {
		b.months[MonthOf(when)] = &month{}
	}
	return b.months[MonthOf(when)]
}

func (b *Bill) look(when time.Time) (m *month, err error) {
	m = b.month(when)
	if m.view != nil {
		return m, nil
	}
	known := b.meter.recall(b.account)
	wanted := terms{when.UTC().Truncate(day), b.account.Version}
	if b.mayRecall && known != nil && known.terms == wanted && time.Now().Before(known.until) {
		m.view = known
		b.recalled = true
		return m, nil
	}
	m.view, err = b.meter.read(b.ctx, b.account, when)
	return m, err
}

func (m *month) add(shard int, counter store.Counter, by int64, share *int64) {
	if m.changes[shard] == nil {
		m.changes[shard] = map[store.Counter]change{}
	}
	sum := m.changes[shard][counter]
	sum.by += by
	if share != nil {
		sum.share = share
	}
	m.changes[shard][counter] = sum
}

func (m *month) used(shard int, counter store.Counter) int64 {
	return m.view.shards[shard][counter] + m.changes[shard][counter].by
}

// allowance is a counter of a month, and its limit. That may be nil.
type allowance struct {
	*month
	counter store.Counter
	limit   *int64
}

func (b *Bill) allowance(when time.Time, counter store.Counter, limit *int64) (allowance, error) {
	if limit == nil || *limit == 0 {
		return allowance{b.month(when), counter, limit}, nil
	}
	m, err := b.look(when)
	return allowance{m, counter, limit}, err
}

func (a allowance) left() int64 {
	if a.limit == nil {
		return unlimited
	}
	left := *a.limit
	for shard := 0; shard < shards && *a.limit > 0; shard++ {
		left -= a.used(shard, a.counter)
	}
	return max(left, 0)
}

// take wants no more than is left.
func (a allowance) take(amount int64, home int) {
	if amount == 0 {
		return
	}
	if a.limit == nil {
		a.add(home, a.counter, amount, nil)
		return
	}
	for shard := range shards {
		if surplus := a.used(shard, a.counter) - shareOf(*a.limit, shard); surplus > 0 {
			a.add(shard, a.counter, -surplus, nil)
			amount += surplus
		}
	}
	for i := 0; i < shards && amount > 0; i++ {
		shard := (home + i) % shards
		share := shareOf(*a.limit, shard)
		if part := min(amount, share-a.used(shard, a.counter)); part > 0 {
			a.add(shard, a.counter, part, &share)
			amount -= part
		}
	}
}

func (i Item) countsDaily() bool { return i.Kind == Retrieval || i.Kind == DeliveredUE }

func (b *Bill) takeDaily(when time.Time, units int64) error {
	quota := b.account.DailyQuota
	today, err := b.allowance(when, dayCounter(taken, when), quota)
	if err != nil {
		return err
	}
	if today.view != nil && quota != nil {
		today.limit = new(max(*quota-today.view.takenBefore, 0))
	}
	if today.left() < units {
		return overQuota(*quota)
	}
	today.take(units, b.home)
	return nil
}

// Reserve sets aside as many units as the cap allows, up to most. It refuses if those are fewer than least.
func (b *Bill) Reserve(when time.Time, tariff Tariff, least, most int64) (Hold, error) {
	hold := Hold{Tariff: tariff, At: when.UTC()}
	free, err := b.allowance(when, freeCounter(tariff.Item), new(b.account.included(tariff.Item)))
	if err != nil {
		return hold, err
	}
	money, err := b.allowance(when, spentCounter(tariff.Currency), b.account.capIn(tariff.Currency))
	if err != nil {
		return hold, err
	}
	hold.Free = min(most, free.left())
	hold.Units = most
	if money.limit != nil {
		hold.Units = min(most, hold.Free+tariff.buys(money.left()))
	}
	if hold.Units < least {
		return hold, overCap(b.account.Plan, when)
	}
	if tariff.countsDaily() {
		if err := b.takeDaily(when, hold.Units); err != nil {
			return hold, err
		}
	}
	hold.Money = tariff.cost(hold.Units - hold.Free)
	free.take(hold.Free, b.home)
	money.take(hold.Money, b.home)
	return hold, nil
}

// Affordable returns how many units the cap and the included ones leave room for.
func (b *Bill) Affordable(when time.Time, tariff Tariff) (int64, error) {
	limit := b.account.capIn(tariff.Currency)
	if limit == nil {
		return unlimited, nil
	}
	free, err := b.allowance(when, freeCounter(tariff.Item), new(b.account.included(tariff.Item)))
	if err != nil {
		return 0, err
	}
	money, err := b.allowance(when, spentCounter(tariff.Currency), limit)
	if err != nil {
		return 0, err
	}
	return free.left() + tariff.buys(money.left()), nil
}

// Spend uses some of a hold's units, the free ones first, at a time of its month.
func (b *Bill) Spend(hold *Hold, units int64, when time.Time) {
	if units == 0 {
		return
	}
	free := min(units, hold.Free)
	hold.Units -= units
	hold.Free -= free
	hold.Money -= min(hold.Money, hold.cost(units-free))
	if letter := map[Kind]string{Retrieval: retrievals, DeliveredUE: delivered}[hold.Kind]; letter != "" {
		b.month(hold.At).add(b.home, dayCounter(letter, hold.At), units, nil)
	}
	if hold.Currency != "" {
		b.countByHour(hold.Tariff, units, free, when)
	}
}

// Release gives back what is left of a hold. Any shard will do: only the sum counts.
func (b *Bill) Release(hold Hold) {
	m := b.month(hold.At)
	m.add(b.home, freeCounter(hold.Item), -hold.Free, nil)
	m.add(b.home, spentCounter(hold.Currency), -hold.Money, nil)
	if hold.countsDaily() {
		m.add(b.home, dayCounter(taken, hold.At), -hold.Units, nil)
	}
}

// Charge reserves and spends one unit at the present price.
func (b *Bill) Charge(when time.Time, kind Kind) error {
	hold, err := b.Reserve(when, b.account.Tariff(Item{Kind: kind}), 1, 1)
	if err == nil {
		b.Spend(&hold, 1, when)
	}
	return err
}

// Finish adds the bill's writes to its transaction.
func (b *Bill) Finish() {
	for start, m := range b.months {
		for shard, changed := range m.changes {
			var deltas []store.Delta
			for _, counter := range lists.SortedKeys(changed) {
				c := changed[counter]
				if c.by > 0 && c.share != nil {
					deltas = append(deltas, store.Delta{Counter: counter, By: c.by, Max: new(*c.share - c.by)})
				} else if c.by != 0 {
					deltas = append(deltas, store.Delta{Counter: counter, By: c.by})
				}
			}
			b.addTo(shardKey(b.account.Vertical, start, shard), deltas)
		}
	}
	b.finishHours()
}

func (b *Bill) addTo(key store.Key, deltas []store.Delta) {
	if len(deltas) > 0 {
		b.Tx.Add(store.Write{Action: store.Add, Key: key, If: store.AnyRevision, Deltas: deltas})
	}
}

// remember spares the next bill some calls, if this one was committed.
func (b *Bill) remember(commitErr error) {
	if commitErr != nil {
		return
	}
	for _, m := range b.months {
		if m.view != nil {
			b.meter.views.Store(b.account.Vertical, m.view.with(&m.changes))
		}
	}
	for hour := range b.hours {
		b.meter.listed.Store(b.account.Vertical, b.unexported(hour))
	}
}
