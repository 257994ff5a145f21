package snapshot

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// A snapshot is stored as one partition: a small head, the network, and a record for each report.
// Every change rewrites the head in the same commit, so the head alone tells a reader what is stale.
const (
	partition    = "snapshot"
	reportPrefix = "report#"
)

// HeadKey is the item that changes whenever the snapshot does.
var HeadKey = store.Key{Table: store.Network, Partition: partition, Sort: "head"}

var networkKey = store.Key{Table: store.Network, Partition: partition, Sort: "network"}

func reportKey(amf ident.NFID) store.Key {
	return store.Key{Table: store.Network, Partition: partition, Sort: reportPrefix + amf.String()}
}

type head struct {
	Version    uint64     `json:"version"`
	InstanceID ident.NFID `json:"instanceId"`
	States     States     `json:"states"`
	// Applied counts the changes to the network or its verticals.
	Applied uint64 `json:"applied"`
	// Switched is the version at which a slice last went down or came up.
	Switched uint64 `json:"switched,omitempty"`
	// Network and Reports hold the version at which each record was last written.
	Network uint64                `json:"network"`
	Reports map[ident.NFID]uint64 `json:"reports,omitempty"`
}

type versioned[T any] struct {
	Version uint64    `json:"version"`
	Written time.Time `json:"written,omitzero"`
	Content *T        `json:"content"`
}

type storedNetwork struct {
	versioned[network.Network]
	Removed []Removal `json:"removed,omitempty"`
}

// stored is the records of one version, and what they compile to. snapshot is nil before the first apply.
type stored struct {
	head     store.Record[head]
	network  store.Record[storedNetwork]
	reports  map[ident.NFID]store.Record[versioned[Report]]
	snapshot *Snapshot
}

const (
	loadBudget = 5 * time.Second
	// Past this many stale records, one query is quicker than a read for each.
	maxSingleReads = 8
)

// load returns the present version, reading only what differs from known, which may be nil.
func load(ctx context.Context, s store.Store, known *stored) (*stored, error) {
	for pacer := store.NewPacer(loadBudget); ; {
		next, err := read(ctx, s, known)
		if err != nil || next == known {
			return next, err
		}
		if staleNetwork, staleReports := next.stale(); !staleNetwork && len(staleReports) == 0 {
			next.compile()
			return next, nil
		}
		// A writer came between the head and a record. Keep what was read, under a head that matches nothing.
		known, next.head.Revision = next, store.AnyRevision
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
	next := &stored{network: known.network, reports: map[ident.NFID]store.Record[versioned[Report]]{}}
	if next.head, err = store.Decode[head](ctx, s, item); err != nil {
		return nil, err
	}
	for amf := range next.head.Value.Reports {
		next.reports[amf] = known.reports[amf]
	}
	staleNetwork, staleReports := next.stale()
	if len(staleReports) > maxSingleReads {
		return readAll(ctx, s)
	}
	if staleNetwork {
		next.network, err = store.Load[storedNetwork](ctx, s, networkKey)
	}
	for i := 0; i < len(staleReports) && err == nil; i++ {
		next.reports[staleReports[i]], err = store.Load[versioned[Report]](ctx, s, reportKey(staleReports[i]))
	}
	return next, err
}

func readAll(ctx context.Context, s store.Store) (*stored, error) {
	all := &stored{reports: map[ident.NFID]store.Record[versioned[Report]]{}}
	all.head.Key, all.network.Key = HeadKey, networkKey
	for item, err := range s.Query(ctx, store.Query{Table: store.Network, Partition: partition}) {
		switch {
		case err != nil:
		case item.Key == HeadKey:
			all.head, err = store.Decode[head](ctx, s, item)
		case item.Key == networkKey:
			all.network, err = store.Decode[storedNetwork](ctx, s, item)
		case strings.HasPrefix(item.Key.Sort, reportPrefix):
			var report store.Record[versioned[Report]]
			if report, err = store.Decode[versioned[Report]](ctx, s, item); report.Value.Content != nil {
				all.reports[report.Value.Content.AMF] = report
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (v *stored) stale() (network bool, reports []ident.NFID) {
	for amf, version := range v.head.Value.Reports {
		if v.reports[amf].Value.Version != version {
			reports = append(reports, amf)
		}
	}
	return v.network.Value.Version != v.head.Value.Network, reports
}

func (v *stored) compile() {
	if !v.head.Exists() {
		return
	}
	reports := make([]*Report, 0, len(v.head.Value.Reports))
	reported := make(map[ident.NFID]time.Time, len(v.head.Value.Reports))
	for amf := range v.head.Value.Reports {
		reports, reported[amf] = append(reports, v.reports[amf].Value.Content), v.reports[amf].Value.Written
	}
	v.snapshot = Compile(v.network.Value.Content, v.head.Value.States, reports)
	v.snapshot.Reported = reported
	v.snapshot.Removed = v.network.Value.Removed
	v.snapshot.InstanceID, v.snapshot.NetworkVersion = v.head.Value.InstanceID, v.head.Value.Applied
	v.snapshot.OfferVersion = v.head.Value.Applied + v.head.Value.Switched
}
