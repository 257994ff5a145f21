// Package calendar keeps when each slice is leased. It is in the network's table, since the NSSF reads it too.
//
// A slice's bookings never overlap, so in the order of their ends they are in that of their starts too.
// Change them only in an edit of the snapshot that calls SetBooked: that is what keeps two writers apart.
package calendar

import (
	"context"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// Window holds from Start until just before End. It is exact to the millisecond.
type Window struct {
	Start time.Time `json:"start"`
	// End is zero if there is none.
	End time.Time `json:"end,omitzero"`
}

// IsOverAt reports whether the window has ended by a time.
func (w Window) IsOverAt(t time.Time) bool { return !w.End.IsZero() && !t.Before(w.End) }

// Booking is one lease's time on a slice.
type Booking struct {
	Lease string `json:"lease"`
	Window
}

// SortKey puts times in order.
func SortKey(t time.Time) string {
	millis := t.UnixMilli()
	if t.IsZero() {
		millis = math.MaxInt64
	}
	return fmt.Sprintf("%019d", millis)
}

func partitionOf(slice ident.SNSSAI) string { return "calendar#" + slice.String() }

// Key returns where a booking is stored.
func Key(slice ident.SNSSAI, b Booking) store.Key {
	return store.Key{Table: store.Network, Partition: partitionOf(slice), Sort: SortKey(b.End) + "#" + b.Lease}
}

// After yields in order the bookings that are not over at a time, and reads them some at a time.
func After(ctx context.Context, s store.Store, slice ident.SNSSAI, t time.Time, some int32) iter.Seq2[Booking, error] {
	query := store.Query{
		Table: store.Network, Partition: partitionOf(slice), From: SortKey(t.Add(time.Millisecond)), PageSize: some,
	}
	return func(yield func(Booking, error) bool) {
		for record, err := range store.Records[Booking](ctx, s, query) {
			if !yield(record.Value, err) {
				return
			}
		}
	}
}

// Obstacle returns a lease that has the slice at some time of a window, or nothing if the slice is free.
func Obstacle(ctx context.Context, s store.Store, slice ident.SNSSAI, wanted Window) (lease string, _ error) {
	for next, err := range After(ctx, s, slice, wanted.Start, 1) {
		if err != nil || wanted.IsOverAt(next.Start) {
			return "", err
		}
		return next.Lease, nil
	}
	return "", nil
}

// TimeOf returns the time with which a sort key starts.
func TimeOf(sort string) time.Time {
	digits, _, _ := strings.Cut(sort, "#")
	millis, _ := strconv.ParseInt(digits, 10, 64) // SortKey wrote them
	return time.UnixMilli(millis).UTC()
}
