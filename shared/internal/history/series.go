// Package history keeps how each slice has been, for 35 days. It writes only when something has changed.
package history

import (
	"context"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/store"
)

// KeptFor is how long after its end a span can be read.
const KeptFor = outcomes.KeptFor

// Span is a time in which a value stayed as it was. The present one has no end.
type Span[T any] struct {
	calendar.Window
	Value T `json:"value"`
}

// Series is the spans of one kind. It names the partition that has each slice's present one.
// Those that are over are stored by their ends, so a query from a time starts with the span that held then.
type Series[T any] string

const readAhead = 100

func (s Series[T]) pastOf(slice ident.SNSSAI) string { return string(s) + "#" + slice.String() }

func (s Series[T]) blank(slice ident.SNSSAI) store.Record[Span[T]] {
	return store.Record[Span[T]]{Key: store.Key{Table: store.NSCE, Partition: string(s), Sort: slice.String()}}
}

func (s Series[T]) present(ctx context.Context, from store.Store, slice ident.SNSSAI) (store.Record[Span[T]], error) {
	return store.Load[Span[T]](ctx, from, s.blank(slice).Key)
}

func differs[T any](present store.Record[Span[T]], next *T) bool {
	if next == nil || !present.Exists() {
		return present.Exists() != (next != nil)
	}
	return !reflect.DeepEqual(present.Value.Value, *next)
}

// change ends the present span if next differs from it. With nil, none follows.
// Read present before the state that next is from: of two writers, the one with the older state then fails.
func (s Series[T]) change(tx *store.Tx, slice ident.SNSSAI, present store.Record[Span[T]], next *T) {
	if !differs(present, next) {
		return
	}
	now := time.Now().UTC().Truncate(time.Millisecond)
	if past := present.Value; present.Exists() {
		if !now.After(past.Start) {
			now = past.Start.Add(time.Millisecond)
		}
		past.End = now
		key := store.Key{Table: store.NSCE, Partition: s.pastOf(slice), Sort: calendar.SortKey(now)}
		store.Record[Span[T]]{Key: key, Revision: store.AnyRevision}.PutUntil(tx, past, now.Add(KeptFor))
	}
	if next == nil {
		present.Delete(tx)
	} else {
		present.Put(tx, Span[T]{calendar.Window{Start: now}, *next})
	}
}

// Read returns in order the spans that hold at some time from one to another, both included.
func (s Series[T]) Read(
	ctx context.Context, db store.Store, slice ident.SNSSAI, from, to time.Time,
) (spans []Span[T], _ error) {
	present, err := s.present(ctx, db, slice)
	if err != nil {
		return nil, err
	}
	if present.Exists() && !present.Value.Start.After(from) {
		return []Span[T]{present.Value}, nil
	}
	after := calendar.SortKey(from.Add(time.Millisecond))
	query := store.Query{Table: store.NSCE, Partition: s.pastOf(slice), From: after}
	query.PageSize = readAhead
	if present.Exists() {
		query.To = calendar.SortKey(present.Value.Start)
	}
	for record, err := range store.Records[Span[T]](ctx, db, query) {
		if err != nil || record.Value.Start.After(to) {
			return spans, err
		}
		spans = append(spans, record.Value)
	}
	if present.Exists() && !present.Value.Start.After(to) {
		spans = append(spans, present.Value)
	}
	return spans, nil
}
