package availability

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// held is what a subscriber holds.
type held struct {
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
	// Windows has the digest of each slice's times.
	Windows map[ident.SNSSAI]string `json:"windows,omitempty"`
}

// forgetOutages is for a new URI: whoever listens there has heard of none.
func (h *held) forgetOutages() {
	h.SlicesUnsure = true
	h.Instances = ""
	h.HomeReports = nil
	h.Windows = nil
}

// unsure is a digest that matches nothing.
const unsure = "?"

// planner works out one notification. It is pure: all that it knows is in its fields.
type planner struct {
	sub       *subscription
	snap      *snapshot.Snapshot
	home      homeNews
	timetable timetable

	message notification
	// unsure is what the subscriber may hold while the message is on its way, and held what it holds afterwards.
	unsure, held held
}

func plan(
	ctx context.Context, s *subscriber, snap *snapshot.Snapshot, home homeNews, times timetable,
) (next notify.Plan[held], err error) {
	next.Callback = "Nnssf_NSSAIAvailability_Notification"
	sub := &s.Value
	p := planner{sub: sub, snap: snap, home: home, timetable: times, unsure: s.Held, held: s.Held}
	if sub.Status != nil {
		next.Trouble = p.planStatus(ctx)
	}
	if errors.Is(next.Trouble, inflight.ErrBusy) {
		return notify.Plan[held]{}, next.Trouble // no trouble of the subscriber's
	}
	if sub.Replacement != nil {
		p.planReplacement()
	}
	if sub.Instances != nil {
		p.planInstances()
	}
	if sub.Validity != nil {
		p.planValidity()
	}
	next.Unsure = p.unsure
	next.Told = p.held
	m := p.message
	if m.Data == nil && m.Replacements == nil && m.Instances == nil && m.Validity == nil {
		return next, nil
	}
	p.message.ID = s.ID
	p.message.CorrelationID = sub.CorrelationID
	// The draft requires the member. It stays out where an empty one would wipe a status view.
	if sub.Draft && sub.Status == nil {
		p.message.Data = []authorizedData{}
	}
	next.Body, err = json.Marshal(p.message)
	return next, err
}
