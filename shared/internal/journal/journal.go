// Package journal keeps what each recent version of the snapshot changed. A reader loads only that,
// and only the subscribers that it concerns are queued.
package journal

import (
	"context"
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	partition = "journal"
	// Whoever is further behind than this starts afresh.
	length = 1024
	// An entry may name more TAs than changed, so that it stays small.
	maxRanges = 256
)

// Entry is one change.
type Entry struct {
	// AMFs are those whose report was written or removed.
	AMFs []ident.NFID `json:"amfs,omitempty"`
	// TAs covers where that made a difference, and Sets lists the AMF sets there.
	TAs  ident.TASet      `json:"tas,omitzero"`
	Sets []ident.AMFSetID `json:"sets,omitempty"`
	// States is true if the state of a slice or an instance changed, and Offer if what is offered did.
	States bool `json:"states,omitempty"`
	Offer  bool `json:"offer,omitempty"`
	// Booked is true if the bookings of a slice changed.
	Booked bool `json:"booked,omitempty"`
}

func sortKey(version uint64) string { return fmt.Sprintf("%020d", version) }

func record(version uint64) store.Record[Entry] {
	key := store.Key{Table: store.Network, Partition: partition, Sort: sortKey(version)}
	return store.Record[Entry]{Key: key, Revision: store.AnyRevision}
}

// Append adds a version's entry to the commit that makes it, and drops the oldest.
func Append(tx *store.Tx, version uint64, entry Entry) {
	entry.TAs = tasets.Coarsen(entry.TAs, maxRanges)
	record(version).Put(tx, entry)
	if version > length {
		record(version - length).Delete(tx)
	}
}

// Between returns the entries after one version and up to another, or false if some are not kept.
func Between(ctx context.Context, s store.Store, after, last uint64) (entries []Entry, whole bool, _ error) {
	if after >= last || last-after > length {
		return nil, after == last, nil
	}
	query := store.Query{Table: store.Network, Partition: partition, From: sortKey(after + 1), To: sortKey(last)}
	for found, err := range store.Records[Entry](ctx, s, query) {
		if err != nil {
			return nil, false, err
		}
		entries = append(entries, found.Value)
	}
	return entries, uint64(len(entries)) == last-after, nil
}
