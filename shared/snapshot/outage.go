package snapshot

import (
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/tasets"
)

// Outage is for how long a lease's slice has been down, with no alternative in the lease's area.
type Outage struct {
	// Total counts the outages that are over. Since is the start of one that is not, or zero.
	Total time.Duration `json:"total,omitempty"`
	Since time.Time     `json:"since,omitzero"`
}

// By returns the total up to a time, if nothing changes.
func (o Outage) By(t time.Time) time.Duration {
	if o.Since.IsZero() {
		return o.Total
	}
	return o.Total + max(t.Sub(o.Since), 0)
}

// OutageOf gives false once a lease's end is stored.
func (s *Snapshot) OutageOf(slice ident.SNSSAI, lease string) (Outage, bool) {
	state := s.tenancies[slice]
	return state.Outage, state.Tenant.Lease == lease && state.Tenant.Vertical != ""
}

// noteOutages is part of the edit that starts or ends them, so that none is missed, however short.
func (e *Edit) noteOutages() {
	if len(e.tenancies) == 0 {
		return
	}
	next := &Snapshot{Network: e.network, States: e.next.States, tenancies: e.tenancies}
	next.compileSlices()
	now := time.Now().UTC()
	for _, slice := range next.byLease {
		state := e.tenancies[slice.SNSSAI]
		replaced := slice.Replacement != nil &&
			tasets.Overlap(next.OfferedTAs(slice), next.OfferedTAs(slice.Replacement))
		dark := slice.Down && !replaced
		switch {
		case dark == !state.Outage.Since.IsZero():
			continue
		case dark:
			state.Outage.Since = now
		default:
			state.Outage = Outage{Total: state.Outage.By(now)}
		}
		e.replaceTenancy(slice.SNSSAI, state)
	}
}
