package quota

import (
	"cmp"
	"maps"
	"reflect"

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
}

func rulesOf(snap *snapshot.Snapshot, id ID) rules {
	hierarchy := snap.Network.NSACF
	r := rules{Shards: defaultShards, Local: hierarchy.Primary != nil}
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

// control is the one item of a quota that admissions do not write.
type control struct {
	// Epoch is in every shard too, so a commit can prove that it knew the present limits.
	Epoch  int64 `json:"epoch"`
	Shards int   `json:"shards"`
	// Draining pools have no room and get none back, until a consistent view shows that some is free.
	Draining map[Pool]bool `json:"draining,omitempty"`

	File        rules  `json:"file"`
	FileVersion uint64 `json:"fileVersion"`
	// Override is the maximum that was set through the API; on a local NSACF, its share.
	Override *int64 `json:"override,omitempty"`
	// Uncapped is true if a local's Override holds above the maximum in its file too.
	Uncapped         bool    `json:"uncapped,omitempty"`
	PartnerOverrides Numbers `json:"partnerOverrides,omitempty"`
	Threshold        *int64  `json:"threshold,omitempty"`
	// Updates counts local-maxima updates, so that a grant which was asked for before one can be told.
	Updates uint64 `json:"updates,omitempty"`
}

func (c *control) limits() Numbers {
	limits := Numbers{}
	maps.Copy(limits, c.File.Limits)
	maps.Copy(limits, c.PartnerOverrides)
	if c.File.Local && !c.Uncapped {
		share := *cmp.Or(c.Override, new(int64(0)))
		if ceiling, capped := limits[All]; !capped || share < ceiling {
			limits[All] = share
		}
	} else if c.Override != nil {
		limits[All] = *c.Override
	}
	if maximum, limited := limits[All]; limited && c.File.Reserve != nil {
		limits[Shares] = maximum - (maximum**c.File.Reserve+99)/100
	}
	return limits
}

// behind reports whether the snapshot has newer rules.
func (c *control) behind(snap *snapshot.Snapshot, id ID) bool {
	return c.Epoch == 0 || (snap.NetworkVersion > c.FileVersion && !reflect.DeepEqual(c.File, rulesOf(snap, id)))
}

// follow takes the snapshot's rules. A maximum that was set through the API lasts until the file's own changes.
func (c *control) follow(snap *snapshot.Snapshot, id ID) {
	next := rulesOf(snap, id)
	changed := func(pool Pool, _ int64) bool { return !reflect.DeepEqual(c.File.Limits.Of(pool), next.Limits.Of(pool)) }
	if changed(All, 0) || c.File.Local != next.Local {
		c.Override, c.Uncapped, c.Threshold = nil, false, nil
	}
	c.PartnerOverrides = maps.Clone(c.PartnerOverrides)
	maps.DeleteFunc(c.PartnerOverrides, changed)
	c.File, c.FileVersion, c.Shards = next, snap.NetworkVersion, max(c.Shards, next.Shards)
}
