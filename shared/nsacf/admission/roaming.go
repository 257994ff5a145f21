package admission

import (
	"cmp"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// roaming is what all of a request's operations on one UE say of it. An AMF sends a roamer's visited value and
// its home value as two operations (TS 23.502 4.2.11.5.1), so no single one shows where the UE counts.
type roaming struct {
	// partner is set for an inbound roamer from a listed PLMN.
	partner ident.PLMN
	// origins is set instead for one from any other PLMN.
	origins [2]ident.PLMN
	// outbound is true for one of our UEs in another network.
	outbound bool
	// marksHome is true if some value comes with one of our PLMNs, so that one with none is the visited network's.
	marksHome bool
	// hasHomeValue is true if an outbound roamer has an operation on a value of ours.
	hasHomeValue bool
}

func isForeign(snap *snapshot.Snapshot, plmn ident.PLMN) bool {
	return !plmn.IsZero() && !snap.Serves(plmn)
}

func roamingOf(snap *snapshot.Snapshot, operations []*operation) map[string]roaming {
	ues := map[string]roaming{}
	for _, o := range operations {
		ue := ues[o.SUPI]
		ue.outbound = ue.outbound || isForeign(snap, o.serving)
		ue.marksHome = ue.marksHome || snap.Serves(o.plmn)
		ue.hasHomeValue = ue.hasHomeValue || !isForeign(snap, o.plmn)
		if snap.Partner(o.plmn) != nil && (ue.partner.IsZero() || o.plmn.Compare(ue.partner) < 0) {
			ue.partner = o.plmn
		}
		if isForeign(snap, o.plmn) {
			ue.origins[0] = o.plmn
		}
		ues[o.SUPI] = ue
	}
	for supi, ue := range ues {
		ues[supi] = ue.withOrigin(snap, supi)
	}
	return ues
}

// withOrigin knows a roamer that comes with its visited value alone by its IMSI.
func (ue roaming) withOrigin(snap *snapshot.Snapshot, supi string) roaming {
	if ue.partner.IsZero() && !ue.outbound {
		possible := supis.Origins(snap, supi)
		ue.origins = cmp.Or(ue.origins, possible)
		ue.partner = supis.Partner(snap, possible)
	}
	if ue.outbound {
		ue.partner = ident.PLMN{}
	}
	if ue.outbound || !ue.partner.IsZero() {
		ue.origins = [2]ident.PLMN{}
	}
	return ue
}

// subjectOf never takes a value with another PLMN's id for ours, unless namesOurs says that it comes from a
// slicefn local: the first release sends our value with the roamer's PLMN.
func (ue roaming) subjectOf(snap *snapshot.Snapshot, o *operation, kind quota.Kind, namesOurs bool) subject {
	about := subject{id: quota.ID{SNSSAI: o.snssai, Kind: kind}}
	foreign := isForeign(snap, o.plmn)
	switch {
	case ue.outbound && (foreign || (o.plmn.IsZero() && ue.marksHome)):
		about.abroad = true
	case !foreign || (namesOurs && snap.Controlled(o.snssai) != nil):
		about.slice = snap.Controlled(o.snssai)
	default:
		if mapped := snap.ServingSlice(snap.Partner(o.plmn), o.snssai); mapped != nil {
			about.id.SNSSAI, about.slice = mapped.SNSSAI, snap.Controlled(mapped.SNSSAI)
		}
		about.foreign = about.slice == nil
	}
	return about
}
