// Package usage meters verticals: what each has had on each UTC day, and whether it may have more.
package usage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// A day's item has three counters. taken is the other two and what is reserved; the quota bounds it.
const (
	taken      store.Counter = "taken"
	retrievals store.Counter = "retrievals"
	delivered  store.Counter = "delivered"

	daysPartition = "usage"
	receiptLife   = 24 * time.Hour
	// A reservation that is older belongs to a function that died, and is released.
	reservationLife = 2 * time.Minute
)

// ErrOverQuota is a request that the day's quota has no room for.
var ErrOverQuota = errors.New("over the daily quota")

// Account is one vertical on one day.
type Account struct {
	store    store.Store
	vertical network.VerticalName
	day      string
	quota    *int64
}

// Open returns a vertical's account for the UTC day of now. quota may be nil.
func Open(s store.Store, vertical network.VerticalName, quota *int64, now time.Time) Account {
	return Account{s, vertical, now.UTC().Format(time.DateOnly), quota}
}

func (a Account) name() string { return a.day + "#" + string(a.vertical) }

func (a Account) add(deltas ...store.Delta) store.Write {
	key := store.Key{Table: store.NSCE, Partition: daysPartition, Sort: a.name()}
	return store.Write{Action: store.Add, Key: key, If: store.AnyRevision, Deltas: deltas}
}

func (a Account) take(units int64) store.Delta {
	delta := store.Delta{Counter: taken, By: units}
	if a.quota != nil {
		delta.Max = new(*a.quota - units)
	}
	return delta
}

// charge commits an addition with a new item as its witness, so that it happens once however often it is sent.
func (a Account) charge(ctx context.Context, witness, addition store.Write) error {
	const tries = 3
	var err error
	for range tries {
		_, err = a.store.Commit(ctx, witness, addition)
		if !errors.Is(err, store.ErrConflict) && !errors.Is(err, store.ErrUnavailable) {
			return err
		}
		item, readErr := a.store.Get(ctx, witness.Key)
		if readErr != nil || item.Exists() {
			return readErr
		}
		if errors.Is(err, store.ErrConflict) {
			freed, err := a.releaseAbandoned(ctx)
			if err != nil || !freed {
				return cmp.Or(err, ErrOverQuota)
			}
		}
	}
	return fmt.Errorf("%w: %s", store.ErrUnavailable, err.Error())
}

// BillRetrieval bills one retrieval, or returns ErrOverQuota.
func (a Account) BillRetrieval(ctx context.Context) error {
	receipt := store.Key{Table: store.NSCE, Partition: "receipt#" + string(store.NewRevision()), Sort: a.name()}
	witness := store.Write{Key: receipt, Expires: time.Now().Add(receiptLife)}
	return a.charge(ctx, witness, a.add(a.take(1), store.Delta{Counter: retrievals, By: 1}))
}

// Day is what a vertical had on one day.
type Day struct {
	Day        string               `json:"day"`
	Vertical   network.VerticalName `json:"vertical"`
	Retrievals int64                `json:"retrievals"`
	Delivered  int64                `json:"deliveredUes"`
}

// Report returns the days from one to another, both included, by day and then vertical. An empty bound is none.
func Report(ctx context.Context, s store.Store, from, to string) ([]Day, error) {
	days := []Day{}
	if to != "" {
		to += "$" // the first character after #
	}
	for item, err := range s.Query(ctx, store.Query{Table: store.NSCE, Partition: daysPartition, From: from, To: to}) {
		if err != nil {
			return nil, err
		}
		day, vertical, _ := strings.Cut(item.Key.Sort, "#")
		used := Day{day, network.VerticalName(vertical), item.Counters[retrievals], item.Counters[delivered]}
		if used.Retrievals+used.Delivered > 0 {
			days = append(days, used)
		}
	}
	return days, nil
}

// Bills rest on the usage, so it is kept for far longer than anything else.
const keptYears = 10

// Prune removes some of the days that are more than ten years before now, the oldest first.
func Prune(ctx context.Context, s store.Store, now time.Time) error {
	firstKept := now.UTC().AddDate(-keptYears, 0, 0).Format(time.DateOnly)
	return store.Prune(ctx, s, store.Query{Table: store.NSCE, Partition: daysPartition, To: firstKept})
}

// ParseDay checks a day.
func ParseDay(text string) (string, error) {
	if _, err := time.Parse(time.DateOnly, text); err != nil {
		return "", errors.New("is not a day: write one such as 2030-01-31")
	}
	return text, nil
}
