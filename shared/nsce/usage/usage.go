// Package usage is what verticals have had: on each UTC day, and on each month's invoice.
package usage

import (
	"context"
	"errors"
	"time"

	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// Day is what a vertical had on one day.
type Day struct {
	Day        string               `json:"day"`
	Vertical   network.VerticalName `json:"vertical"`
	Retrievals int64                `json:"retrievals"`
	Delivered  int64                `json:"deliveredUes"`
}

// Report returns the days from one to another, both included, by day and then vertical. An empty bound is none.
func Report(ctx context.Context, s store.Store, from, to string) ([]Day, error) {
	counted, err := (&meter.Meter{Store: s}).Days(ctx, from, to)
	if err != nil {
		return nil, err
	}
	days := make([]Day, len(counted))
	for i, day := range counted {
		days[i] = Day(day)
	}
	return days, nil
}

// Bills rest on the usage, so it is kept for far longer than anything else.
const keptYears = 10

// Prune removes some of the days that are more than ten years before now, the oldest first.
func Prune(ctx context.Context, s store.Store, now time.Time) error {
	return (&meter.Meter{Store: s}).Prune(ctx, now.UTC().AddDate(-keptYears, 0, 0))
}

// ParseDay checks a day.
func ParseDay(text string) (string, error) {
	if _, err := time.Parse(time.DateOnly, text); err != nil {
		return "", errors.New("is not a day: write one such as 2030-01-31")
	}
	return text, nil
}
