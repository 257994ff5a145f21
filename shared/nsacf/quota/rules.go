package quota

import (
	"cmp"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const (
	defaultShards  = 16
	defaultReserve = 10
)

// rules is what the network file says of a quota.
type rules struct {
	Limits Numbers      `json:"limits,omitempty"`
	EAC    *network.EAC `json:"eac,omitempty"`
	Shards int          `json:"shards"`
	Local  bool         `json:"local,omitempty"`
	// Reserve is the percentage that a primary does not hand out. It is nil for any other NSACF.
	Reserve *int64 `json:"reserve,omitempty"`
	// Threshold is the one that a primary gives its locals. It is here so that a change to it shows on the stream.
	Threshold *int64 `json:"threshold,omitempty"`
	// Primary is a local's, and Locals are a primary's.
	Primary ident.NFID   `json:"primary,omitzero"`
	Locals  []ident.NFID `json:"locals,omitempty"`

	// Added is the life of a slice that is there.
	Added life `json:"added,omitempty"`
	Gone  bool `json:"gone,omitempty"`
}

func rulesOf(snap *snapshot.Snapshot, id ID) rules {
	hierarchy := snap.Network.NSACF
	r := rules{
		Shards: defaultShards,
		Local:  hierarchy.Primary != nil,
		Locals: slices.SortedFunc(maps.Keys(hierarchy.Locals), ident.NFID.Compare),
		Added:  life(snap.AddedIn(id.SNSSAI)),
		Gone:   snap.Slice(id.SNSSAI) == nil,
	}
	if r.Local {
		r.Primary = hierarchy.Primary.ID
	}
	slice := snap.Controlled(id.SNSSAI)
	if slice == nil {
		return r
	}
	r.Shards = cmp.Or(slice.Admission.Shards, defaultShards)
	r.limit(All, id.Kind.Of(slice.Admission.Maxima))
	for access, maxima := range slice.Admission.PerAccess {
		r.limit(AccessPool(access), id.Kind.Of(maxima))
	}
	for plmn, maxima := range slice.Admission.PerPartner {
		r.limit(PartnerPool(plmn), id.Kind.Of(maxima))
	}
	if len(hierarchy.Locals) > 0 {
		r.Reserve = new(int64(0))
	}
	// EAC and the reserve are for UEs alone (TS 23.502 4.2.11.3, 4.2.11.2a).
	if id.Kind == UEs {
		r.EAC = slice.Admission.EAC
		if r.Reserve != nil {
			r.Threshold = hierarchy.Threshold
			r.Reserve = cmp.Or(hierarchy.Reserve, new(int64(defaultReserve)))
		}
	}
	return r
}

func (r *rules) limit(pool Pool, maximum *int64) {
	if maximum == nil {
		return
	}
	if r.Limits == nil {
		r.Limits = Numbers{}
	}
	r.Limits[pool] = *maximum
}
