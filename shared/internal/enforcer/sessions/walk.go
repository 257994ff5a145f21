package sessions

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// pageUEs are read in one call to the store.
	pageUEs     = store.MaxCommitItems
	parallelUEs = 16
)

// onSlice selects the UEs that have a session on a slice, or on any if it is nil.
func onSlice(slice *ident.SNSSAI) store.Query {
	query := store.Query{Table: store.NSACF, Partition: slicesPartition}
	if slice != nil {
		query.From = slicePrefix(*slice)
		query.To = query.From + "~"
	}
	return query
}

func dueNow() store.Query {
	return store.Query{Table: store.NSACF, Partition: duePartition, To: calendar.SortKey(now()) + "$"}
}

// readIndex returns up to limit keys of an index, and where the next ones start, if there may be any.
func (r *Registry) readIndex(ctx context.Context, query store.Query, page Page, limit int) ([]store.Key, *Page, error) {
	query.From = max(query.From, page.After)
	query.PageSize = int32(limit) + 1
	if query.To != "" && query.From > query.To {
		return nil, nil, nil
	}

	var keys []store.Key
	for item, err := range r.store.Query(ctx, query) {
		if err != nil {
			return nil, nil, fmt.Errorf("reading the index %s: %w", query.Partition, err)
		}

		if item.Key.Sort != page.After {
			keys = append(keys, item.Key)
		}
		if len(keys) == limit {
			return keys, &Page{After: item.Key.Sort}, nil
		}
	}
	return keys, nil, nil
}

// readUEs returns the UEs that some keys of an index name, each once.
func (r *Registry) readUEs(ctx context.Context, index []store.Key) (map[UEKey]*ueRecord, error) {
	keys := lists.Map(index, ueInIndex)
	slices.Sort(keys)
	keys = slices.Compact(keys)
	if len(keys) == 0 {
		return nil, nil
	}

	items, err := store.GetEach(ctx, r.store, lists.Map(keys, UEKey.storeKey)...)
	if err != nil {
		return nil, fmt.Errorf("reading a page of UEs: %w", err)
	}

	records := map[UEKey]*ueRecord{}
	for i, item := range items {
		record, err := store.Decode[ue](ctx, r.store, item)
		if err != nil {
			return nil, fmt.Errorf("reading a UE's sessions: %w", err)
		}

		records[keys[i]] = &ueRecord{Registry: r, key: keys[i], Record: record}
	}
	return records, nil
}

// readOpen returns a page of the open sessions on a slice, or on any.
func (r *Registry) readOpen(ctx context.Context, slice *ident.SNSSAI, page Page) ([]stored, *Page, error) {
	index, next, err := r.readIndex(ctx, onSlice(slice), page, pageUEs)
	if err != nil {
		return nil, nil, err
	}

	records, err := r.readUEs(ctx, index)
	if err != nil {
		return nil, nil, err
	}

	var open []stored
	for _, key := range index {
		ue := ueInIndex(key)
		for _, s := range records[ue].Value.Sessions {
			if s.isOpen() && slicePrefix(s.Slice)+string(ue) == key.Sort {
				open = append(open, s)
			}
		}
	}
	return open, next, nil
}

// Roster implements Deployment.
func (r *Registry) Roster(ctx context.Context, page Page) (Roster, error) {
	open, next, err := r.readOpen(ctx, nil, page)
	if err != nil {
		return Roster{}, err
	}

	entries := lists.Map(open, func(s stored) Entry {
		return Entry{UE: KeyOf(s.SUPI), ID: s.ID, Context: s.Context, OpenedAt: s.OpenedAt}
	})
	return Roster{Entries: entries, Next: next}, nil
}

// Review implements Deployment.
func (r *Registry) Review(ctx context.Context, review Review) (Reviewed, error) {
	query := onSlice(review.Slice)
	if review.Due {
		query = dueNow()
	}

	index, next, err := r.readIndex(ctx, query, review.Page, pageUEs)
	if err != nil {
		return Reviewed{}, err
	}

	records, err := r.readUEs(ctx, index)
	if err != nil {
		return Reviewed{}, err
	}

	// The conditions are read last, so that they are no older than those by which any of these sessions was judged.
	present, err := r.readConditions(ctx)
	if err != nil {
		return Reviewed{}, err
	}

	releases, err := reviewAll(ctx, records, present)
	if err != nil && len(releases) == 0 {
		return Reviewed{}, err
	}

	// The releases are claimed, so the caller must get them. It then asks for the same page again.
	if err != nil {
		next = &review.Page
	}
	return Reviewed{Releases: releases, Next: next}, nil
}

// reviewAll fails only while the store does. A UE that cannot be reviewed must not hold up those behind it.
func reviewAll(ctx context.Context, records map[UEKey]*ueRecord, present conditions) ([]Release, error) {
	var group errgroup.Group
	group.SetLimit(parallelUEs)
	claimed := make([][]Release, len(records))
	for i, key := range lists.SortedKeys(records) {
		group.Go(func() (err error) {
			claimed[i], err = records[key].reviewAndClaim(ctx, present)
			if err != nil && !errors.Is(err, store.ErrUnavailable) {
				slog.ErrorContext(ctx, "a UE's sessions could not be reviewed", "error", err)
				return nil
			}
			return err
		})
	}

	err := group.Wait()
	return slices.Concat(claimed...), err
}

func (u *ueRecord) reviewAndClaim(ctx context.Context, present conditions) ([]Release, error) {
	if err := u.review(ctx, present); err != nil {
		return nil, err
	}

	return u.claimReleases(ctx)
}
