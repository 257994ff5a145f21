package snapshot

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// VerticalsKey holds the network's verticals, apart from what selection reads.
var VerticalsKey = store.Key{Table: store.NSCE, Partition: "verticals", Sort: "all"}

// Edit is one atomic change to the stored snapshot.
type Edit struct {
	// Tx takes further writes that belong in the same commit.
	Tx *store.Tx

	store store.Store
	base  *stored
	next  head
	// reports has those that are written, and nil for one that is removed.
	reports   map[ident.NFID]*Report
	network   *network.Network
	tenancies tenancies
	booked    bool
	changed   bool
}

// Update commits the edit that change makes. change runs again if another writer came first.
// Reports that would take too much memory together are refused with store.ErrTooLarge.
func (s *Source) Update(ctx context.Context, change func(*Edit) error) error {
	select {
	case s.editing <- struct{}{}:
		defer func() { <-s.editing }()
	case <-ctx.Done():
		return fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
	}
	defer s.expire()
	return store.Update(ctx, s.store, func(tx *store.Tx) error {
		base, err := s.latest(ctx)
		if err != nil {
			return err
		}
		edit := &Edit{Tx: tx, store: s.store, base: base, next: base.head.Value, reports: map[ident.NFID]*Report{}}
		edit.network = base.network.Value.Content
		edit.tenancies = base.tenants()
		edit.next.Version++
		edit.next.ReportCount = len(base.reports)
		edit.next.Reports = nil
		if err := change(edit); err != nil || !edit.changed {
			return err
		}
		return edit.finish()
	})
}

func (e *Edit) finish() error {
	before := e.base.head.Value
	entry := journal.Entry{
		AMFs:   slices.SortedFunc(maps.Keys(e.reports), ident.NFID.Compare),
		States: !reflect.DeepEqual(before.States, e.next.States),
		Offer:  before.offerVersion() != e.next.offerVersion(),
		Booked: e.booked,
	}
	snap := e.base.snapshot
	for i := 0; i < len(entry.AMFs) && snap != nil; i++ {
		amf := entry.AMFs[i]
		next, err := snap.admit(amf, e.reports[amf])
		if err != nil {
			return err
		}
		noteDifference(&entry, snap, next, amf)
		snap = next
	}
	if entry.States || entry.Offer {
		e.noteOutages()
	}
	e.putTenancies()
	e.base.head.Put(e.Tx, e.next)
	journal.Append(e.Tx, e.next.Version, entry)
	return nil
}

// Base returns the snapshot that is being changed.
func (e *Edit) Base() (*Snapshot, error) { return e.base.result() }

// SetNetwork replaces the network, and keeps the reports and the states of what remains. An equal one changes nothing.
func (e *Edit) SetNetwork(ctx context.Context, net *network.Network) error {
	verticals, err := store.Load[network.Verticals](inflight.Exempt(ctx), e.store, VerticalsKey)
	if err != nil {
		return err
	}
	applied := e.base.head.Value.Applied + 1
	if !reflect.DeepEqual(verticals.Value, net.Verticals) {
		verticals.Put(e.Tx, net.Verticals)
		e.next.Applied = applied
		e.changed = true
	}
	core := *net
	core.Verticals = nil
	old := e.base.network.Value
	if reflect.DeepEqual(old.Content, &core) {
		return nil
	}
	now := time.Now().UTC()
	e.base.network.Put(e.Tx, storedNetwork{
		versioned: versioned[network.Network]{e.next.Version, now, &core},
		Removed:   removalsAfter(old.Removed, old.Content, net, applied, now),
		past:      old.after(old.Content, net, applied+e.next.Leased),
	})
	e.network = &core
	e.next.Network = e.next.Version
	e.next.Applied = applied
	e.next.States = e.next.States.limitedTo(net)
	if len(e.tenancies) > 0 {
		e.replaceTenancies(e.tenancies.limitedTo(net))
	}
	e.changed = true
	if e.next.InstanceID.IsZero() {
		e.next.InstanceID = ident.NewNFID()
	}
	return nil
}

// limitedTo forgets what the network no longer has, so that it is up if it ever returns.
func (s States) limitedTo(net *network.Network) States {
	kept := States{Slices: map[ident.SNSSAI]SliceState{}, DownInstances: map[network.InstanceID]bool{}}
	for _, slice := range net.Slices {
		if state, known := s.Slices[slice.SNSSAI]; known {
			kept.Slices[slice.SNSSAI] = state
		}
		for _, instance := range slice.Instances {
			if s.DownInstances[instance.ID] {
				kept.DownInstances[instance.ID] = true
			}
		}
	}
	return kept
}

// SetReport adds or replaces an AMF's report. An equal one changes nothing.
func (e *Edit) SetReport(report *Report) {
	record, known := e.base.reports[report.AMF]
	if reflect.DeepEqual(record.Value.Content, report) {
		return
	}
	record.Key = reportKey(report.AMF)
	record.Put(e.Tx, versioned[Report]{e.next.Version, time.Now().UTC(), report})
	if !known {
		e.next.ReportCount++
	}
	e.reports[report.AMF] = report
	e.changed = true
}

// RemoveReport removes an AMF's report, if it has one.
func (e *Edit) RemoveReport(amf ident.NFID) {
	record, known := e.base.reports[amf]
	if _, removed := e.reports[amf]; !known || removed {
		return
	}
	record.Delete(e.Tx)
	e.next.ReportCount--
	e.reports[amf] = nil
	e.changed = true
}

// SetSlice replaces a slice's state, and reports whether that changed it.
func (e *Edit) SetSlice(id ident.SNSSAI, state SliceState) bool {
	return setState(e, &e.next.States.Slices, id, state)
}

// SetInstance takes an instance down or up, and reports whether that changed it.
func (e *Edit) SetInstance(id network.InstanceID, down bool) bool {
	return setState(e, &e.next.States.DownInstances, id, down)
}

// setState copies the map, which the base snapshot shares, and stores no zero value.
func setState[K comparable, V comparable](e *Edit, states *map[K]V, key K, state V) bool {
	if reflect.DeepEqual((*states)[key], state) {
		return false
	}
	before := e.next.States
	next := map[K]V{}
	maps.Copy(next, *states)
	next[key] = state
	if state == *new(V) {
		delete(next, key)
	}
	*states = next
	e.changed = true
	if net := e.base.network.Value.Content; net != nil && before.switchesSlice(e.next.States, net) {
		e.next.Switched = e.next.Version
	}
	return true
}
