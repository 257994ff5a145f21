package availability

import (
	"encoding/json"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// told is what a subscriber holds.
type told struct {
	// Status is the digest of its view, and Others that of what others had contributed to it.
	Status string `json:"status,omitempty"`
	Others string `json:"others,omitempty"`
	// Slices has those that it holds as down, or as back for new UEs only.
	Slices       map[ident.SNSSAI]sliceNews `json:"slices,omitempty"`
	SlicesUnsure bool                       `json:"slicesUnsure,omitempty"`
	// Instances is the digest of the unavailable instances that it was last sent.
	Instances string `json:"instances,omitempty"`
	// HomeReports numbers the last list of instances that it was sent from each home NSSF.
	HomeReports map[ident.PLMN]uint64 `json:"homeReports,omitempty"`
}

// unsure is a digest that matches nothing.
const unsure = "?"

// planner works out one notification. It is pure: all that it knows is in its fields.
type planner struct {
	sub  *subscription
	snap *snapshot.Snapshot
	home homeNews

	message      notification
	unsure, told told
}

func plan(id string, sub *subscription, snap *snapshot.Snapshot, home homeNews, before told) notify.Plan[told] {
	p := planner{sub: sub, snap: snap, home: home, unsure: before, told: before}
	result := notify.Plan[told]{URI: sub.URI}
	if sub.Status != nil {
		result.Trouble = p.planStatus()
	}
	if sub.Replacement != nil {
		p.planReplacement()
	}
	if sub.Instances != nil {
		p.planInstances()
	}
	if p.message.Data != nil || p.message.Replacements != nil || p.message.Instances != nil {
		p.message.ID, p.message.CorrelationID = id, sub.CorrelationID
		// The draft requires the member. It stays out where an empty one would wipe a status view.
		if sub.Draft && sub.Status == nil {
			p.message.Data = []authorizedData{}
		}
		result.Body, _ = json.Marshal(p.message) // plain data always encodes
	}
	result.Unsure, result.Told = p.unsure, p.told
	return result
}
