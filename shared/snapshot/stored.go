package snapshot

import (
	"reflect"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// A snapshot is stored as one partition: a small head, the network, the tenancies, and a record for each report.
// Every change rewrites the head in the same commit, so the head tells a reader whether it is
// behind, and the journal in which records.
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
	// Switched is the version at which a slice last went down, came up or changed its tenant.
	Switched uint64 `json:"switched,omitempty"`
	// Leased grows with each change of a tenant.
	Leased uint64 `json:"leased,omitempty"`
	// Network and Tenancies are the versions at which those records were last written.
	Network     uint64 `json:"network"`
	Tenancies   uint64 `json:"tenancies,omitempty"`
	ReportCount int    `json:"reportCount,omitempty"`
	// Reports stands in for ReportCount in format 1, until the next change.
	Reports map[ident.NFID]uint64 `json:"reports,omitempty"`
}

func (h head) offerVersion() uint64 { return h.Applied + h.Switched }

func (h head) termsVersion() uint64 { return h.Applied + h.Leased }

type versioned[T any] struct {
	Version uint64    `json:"version"`
	Written time.Time `json:"written,omitzero"`
	Content *T        `json:"content"`
}

type storedNetwork struct {
	versioned[network.Network]
	Removed []Removal `json:"removed,omitempty"`
	past
}

type storedReport = store.Record[versioned[Report]]

// stored is the records of one version, and what they compile to. snapshot is nil before the first apply.
type stored struct {
	head      store.Record[head]
	network   store.Record[storedNetwork]
	reports   map[ident.NFID]storedReport
	tenancies store.Record[versioned[tenancies]]
	snapshot  *Snapshot
	// present stands in for snapshot once a lease of that has run out.
	present atomic.Pointer[Snapshot]
}

func (v *stored) tenants() tenancies {
	if v.tenancies.Value.Content == nil {
		return nil
	}
	return *v.tenancies.Value.Content
}

// agrees reports whether the records are those of the head. One that was written after the head was read
// has a later version, and one that was removed is missed in the count.
func (v *stored) agrees() bool {
	h := v.head.Value
	for _, report := range v.reports {
		if report.Value.Version > h.Version {
			return false
		}
	}
	return v.network.Value.Version == h.Network && v.tenancies.Value.Version == h.Tenancies &&
		len(v.reports) == h.ReportCount+len(h.Reports)
}

// Past this many changed reports, a compile is quicker than a splice for each.
const maxSplices = 32

// compile starts from an earlier version, which may be nil, if only some reports differ.
func (v *stored) compile(earlier *stored) {
	if !v.head.Exists() {
		return
	}
	h := v.head.Value
	if changed, onlyReports := v.reportsChangedSince(earlier); onlyReports && len(changed) <= maxSplices {
		v.snapshot = new(*earlier.snapshot)
		for _, amf := range changed {
			v.snapshot = v.snapshot.revise(amf, v.reports[amf].Value.Content)
		}
	} else {
		reports := make([]*Report, 0, len(v.reports))
		for _, record := range v.reports {
			reports = append(reports, record.Value.Content)
		}
		v.snapshot = compile(v.network.Value.Content, h.States, v.tenants(), reports)
	}
	v.snapshot.Reported = make(map[ident.NFID]time.Time, len(v.reports))
	for amf, record := range v.reports {
		v.snapshot.Reported[amf] = record.Value.Written
	}
	v.snapshot.Removed = v.network.Value.Removed
	v.snapshot.past = v.network.Value.past
	v.snapshot.InstanceID = h.InstanceID
	v.snapshot.NetworkVersion = h.Applied
	v.snapshot.OfferVersion = h.offerVersion()
	v.snapshot.TermsVersion = h.termsVersion()
}

func (v *stored) reportsChangedSince(earlier *stored) (changed []ident.NFID, onlyReports bool) {
	if earlier == nil || earlier.snapshot == nil || earlier.network.Revision != v.network.Revision {
		return nil, false
	}
	for amf, record := range v.reports {
		if earlier.reports[amf].Revision != record.Revision {
			changed = append(changed, amf)
		}
	}
	for amf := range earlier.reports {
		if _, stays := v.reports[amf]; !stays {
			changed = append(changed, amf)
		}
	}
	sameTenants := earlier.tenancies.Revision == v.tenancies.Revision
	return changed, sameTenants && reflect.DeepEqual(earlier.head.Value.States, v.head.Value.States)
}
