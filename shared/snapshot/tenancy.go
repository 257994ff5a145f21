package snapshot

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// Tenant is what the core needs of a lease that runs. Those that are only booked are not in the snapshot.
type Tenant struct {
	Lease    string               `json:"lease"`
	Vertical network.VerticalName `json:"vertical"`
	Service  network.ServiceID    `json:"service,omitempty"`
	Place
	network.Maxima
	DNN string `json:"dnn,omitempty"`
	// Until is zero for a lease with no end.
	Until time.Time `json:"until,omitzero"`
}

// Place is named areas, which follow the network file, and further TAs.
type Place struct {
	Areas []network.AreaName `json:"areas,omitempty"`
	TAs   ident.TASet        `json:"tas,omitzero"`
}

// In returns the TAs that a place has in a network.
func (p Place) In(net *network.Network) ident.TASet {
	sets := []ident.TASet{p.TAs}
	for _, name := range p.Areas {
		if area, known := net.Areas[name]; known {
			sets = append(sets, area.TAs())
		}
	}
	return ident.Union(sets...)
}

// tenancy is how a pool's slice stands. It outlasts a lease, so that each of a slice's lives has a number of its own.
type tenancy struct {
	// Tenant is the last one. It counts only while Running.
	Tenant  Tenant `json:"tenant,omitzero"`
	Running bool   `json:"running,omitempty"`
	// Life is the TermsVersion at which the last lease started.
	Life   uint64 `json:"life,omitempty"`
	Outage Outage `json:"outage,omitzero"`
	// Booked is true if a lease is yet to start.
	Booked bool `json:"booked,omitempty"`
}

// life is one higher once the lease is over, so that its members count for nothing.
func (t tenancy) life() uint64 {
	if t.Running || t.Life == 0 {
		return t.Life
	}
	return t.Life + 1
}

type tenancies map[ident.SNSSAI]tenancy

var tenanciesKey = store.Key{Table: store.Network, Partition: partition, Sort: "tenancies"}

// limitedTo evicts the tenants of the slices that a network has in no pool. For their bills, that is an outage.
// Of a slice that is gone it keeps only that, until the lease has been ended.
func (t tenancies) limitedTo(net *network.Network) tenancies {
	pooled := poolsOf(net)
	names := map[ident.SNSSAI]network.SliceName{}
	for name, slice := range net.Slices {
		names[slice.SNSSAI] = name
	}
	kept := tenancies{}
	for id, known := range t {
		name, remains := names[id]
		if known.Running && pooled[name] == "" {
			known.Running = false
			known.Outage.Since = cmp.Or(known.Outage.Since, time.Now().UTC())
		}
		if remains {
			kept[id] = known
		} else if known.Tenant.Vertical != "" {
			kept[id] = tenancy{Tenant: known.Tenant, Outage: known.Outage}
		}
	}
	return kept
}

func poolsOf(net *network.Network) map[network.SliceName]network.PoolName {
	pooled := map[network.SliceName]network.PoolName{}
	for name, pool := range net.Pools {
		for _, slice := range pool.Slices {
			pooled[slice] = name
		}
	}
	return pooled
}

// compileTenants gives each slice of a pool its lease's maxima, or no room at all.
func (s *Snapshot) compileTenants() {
	s.byLease = map[string]*Slice{}
	s.byService = map[network.ServiceID][]*Slice{}
	s.nextEnd = time.Time{}
	for name, pool := range poolsOf(s.Network) {
		slice := s.byName[name]
		state := s.tenancies[slice.SNSSAI]
		slice.Pool = pool
		slice.Booked = state.Booked
		admission := network.Admission{Access: []ident.Access{ident.Access3GPP, ident.AccessNon3GPP}}
		if slice.Admission != nil {
			admission = *slice.Admission
		}
		admission.Maxima = network.Maxima{MaxUEs: new(int64(0)), MaxPDUs: new(int64(0))}
		if state.Running {
			admission.Maxima = state.Tenant.Maxima
			s.moveIn(slice, &state.Tenant)
		}
		if admission.MaxUEs == nil {
			admission.EAC = nil
		}
		slice.Admission = &admission
	}
	newestFirst := func(a, b *Slice) int { return int(s.tenancies[b.SNSSAI].Life) - int(s.tenancies[a.SNSSAI].Life) }
	for _, leased := range s.byService {
		slices.SortFunc(leased, newestFirst)
	}
}

func (s *Snapshot) moveIn(slice *Slice, tenant *Tenant) {
	slice.Tenant = tenant
	s.byLease[tenant.Lease] = slice
	if tenant.Service != "" {
		s.byService[tenant.Service] = append(s.byService[tenant.Service], slice)
	}
	if !tenant.Until.IsZero() && (s.nextEnd.IsZero() || tenant.Until.Before(s.nextEnd)) {
		s.nextEnd = tenant.Until
	}
}

// Leased returns the slice of a lease while that runs, or nil.
func (s *Snapshot) Leased(lease string) *Slice { return s.byLease[lease] }

// LeasedFor returns the slices that a VAL service has leased, the newest first.
func (s *Snapshot) LeasedFor(service network.ServiceID) []*Slice { return s.byService[service] }

// OfferedTAs returns where a slice is offered while it is up.
func (s *Snapshot) OfferedTAs(slice *Slice) ident.TASet {
	switch {
	case slice.Pool == "":
		return s.Network.TAs(slice.Areas)
	case slice.Tenant == nil:
		return ident.TASet{}
	}
	return slice.Tenant.In(s.Network).Intersect(s.Network.TAs(slice.Areas))
}

func (s *Snapshot) isOutlived() bool { return !s.nextEnd.IsZero() && !time.Now().Before(s.nextEnd) }

// withoutEndedLeases is for a reader that comes before the timer which stores their end.
func (s *Snapshot) withoutEndedLeases() *Snapshot {
	next := new(*s)
	next.tenancies = maps.Clone(s.tenancies)
	for id, state := range next.tenancies {
		if until := state.Tenant.Until; state.Running && !until.IsZero() && !time.Now().Before(until) {
			state.Running = false
			next.tenancies[id] = state
			next.Lapsed++
		}
	}
	return next.recompiled()
}
