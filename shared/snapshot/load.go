package snapshot

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	loadBudget    = 5 * time.Second
	parallelReads = 8
	// Past this many changed reports, one query is quicker than a read for each.
	maxSingleReads = 64
)

// StoredVersion returns the version of the last change to the snapshot, or 0.
func StoredVersion(ctx context.Context, s store.Store) (uint64, error) {
	record, err := store.Load[head](ctx, s, HeadKey)
	return record.Value.Version, err
}

// load returns the present version, reading only what differs from known, which may be nil.
func load(ctx context.Context, s store.Store, known *stored) (*stored, error) {
	pacer := store.NewPacer(loadBudget)
	next := known
	for {
		var err error
		next, err = read(ctx, s, next)
		if err != nil || next == known {
			return next, err
		}
		if next.agrees() {
			next.compile(known)
			return next, nil
		}
		// A writer came between the head and a record. Its entry in the journal names that record.
		if !pacer.Pause(ctx) {
			return nil, fmt.Errorf("%w: the snapshot's records do not agree with its head", store.ErrUnavailable)
		}
	}
}

func read(ctx context.Context, s store.Store, known *stored) (*stored, error) {
	if known == nil {
		return readAll(ctx, s)
	}
	item, err := s.Get(ctx, HeadKey)
	if err != nil || item.Revision == known.head.Revision {
		return known, err
	}
	next := &stored{network: known.network, tenancies: known.tenancies, reports: maps.Clone(known.reports)}
	next.head, err = store.Decode[head](ctx, s, item)
	if err != nil {
		return nil, err
	}
	entries, whole, err := journal.Between(ctx, s, known.head.Value.Version, next.head.Value.Version)
	if err != nil {
		return nil, err
	}
	changed := map[ident.NFID]bool{}
	for _, entry := range entries {
		for _, amf := range entry.AMFs {
			changed[amf] = true
		}
	}
	if !whole || len(entries) == 0 || len(changed) > maxSingleReads {
		return readAll(ctx, s)
	}
	if next.network.Value.Version != next.head.Value.Network {
		next.network, err = store.Load[storedNetwork](ctx, s, networkKey)
	}
	if err == nil && next.tenancies.Value.Version != next.head.Value.Tenancies {
		next.tenancies, err = store.Load[versioned[tenancies]](ctx, s, tenanciesKey)
	}
	if err != nil {
		return nil, err
	}
	return next, next.readReports(ctx, s, changed)
}

func (v *stored) readReports(ctx context.Context, s store.Store, amfs map[ident.NFID]bool) error {
	var reads errgroup.Group
	reads.SetLimit(parallelReads)
	records := make(map[ident.NFID]*storedReport, len(amfs))
	for amf := range amfs {
		record := new(storedReport)
		records[amf] = record
		reads.Go(func() (err error) {
			*record, err = store.Load[versioned[Report]](ctx, s, reportKey(amf))
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return err
	}
	for amf, record := range records {
		delete(v.reports, amf)
		if record.Exists() {
			v.reports[amf] = *record
		}
	}
	return nil
}

// readAll meets the head first, by the order of the keys.
func readAll(ctx context.Context, s store.Store) (*stored, error) {
	all := &stored{reports: map[ident.NFID]storedReport{}}
	all.head.Key = HeadKey
	all.network.Key = networkKey
	all.tenancies.Key = tenanciesKey
	for item, err := range s.Query(ctx, store.Query{Table: store.Network, Partition: partition}) {
		if err == nil {
			err = all.take(ctx, s, item)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (v *stored) take(ctx context.Context, s store.Store, item store.Item) (err error) {
	switch {
	case item.Key == HeadKey:
		v.head, err = store.Decode[head](ctx, s, item)
	case item.Key == networkKey:
		v.network, err = store.Decode[storedNetwork](ctx, s, item)
	case item.Key == tenanciesKey:
		v.tenancies, err = store.Decode[versioned[tenancies]](ctx, s, item)
	case strings.HasPrefix(item.Key.Sort, reportPrefix):
		var record storedReport
		record, err = store.Decode[versioned[Report]](ctx, s, item)
		if report := record.Value.Content; report != nil {
			v.reports[report.AMF] = record
		}
	}
	return err
}
