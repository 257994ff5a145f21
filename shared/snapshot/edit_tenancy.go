package snapshot

import (
	"maps"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

// SetBooked records a change of a slice's bookings, and whether one of them is yet to start. It always
// writes the head, so that of two edits which have read the bookings, only one commits.
func (e *Edit) SetBooked(slice ident.SNSSAI, booked bool) {
	e.changed = true
	e.booked = true
	state := e.tenancies[slice]
	state.Booked = booked
	e.setTenancy(slice, state)
}

// SetTenant starts a lease on a slice, or changes the one that runs. It returns the lease that had the slice before.
func (e *Edit) SetTenant(slice ident.SNSSAI, tenant Tenant) (previous string) {
	state := e.tenancies[slice]
	previous = state.Tenant.Lease
	if previous != tenant.Lease {
		// The number after it is for the time after the lease.
		e.next.Leased += 2
		state.Life = e.next.termsVersion() - 1
		state.Outage = Outage{}
	}
	state.Tenant = tenant
	state.Running = true
	e.setTenancy(slice, state)
	return previous
}

// EndTenant ends a lease on a slice, if it runs there.
func (e *Edit) EndTenant(slice ident.SNSSAI, lease string) {
	state := e.tenancies[slice]
	if state.Tenant.Lease == lease {
		state.Tenant = Tenant{Lease: lease}
		state.Running = false
		e.setTenancy(slice, state)
	}
}

func (e *Edit) setTenancy(slice ident.SNSSAI, state tenancy) {
	if reflect.DeepEqual(e.tenancies[slice], state) {
		return
	}
	e.replaceTenancy(slice, state)
	e.next.Leased++
	e.next.Switched = e.next.Version
}

// replaceTenancy copies the map, which the base snapshot shares.
func (e *Edit) replaceTenancy(slice ident.SNSSAI, state tenancy) {
	next := tenancies{}
	maps.Copy(next, e.tenancies)
	next[slice] = state
	e.replaceTenancies(next)
}

func (e *Edit) replaceTenancies(next tenancies) {
	e.tenancies = next
	e.next.Tenancies = e.next.Version
	e.changed = true
}

func (e *Edit) putTenancies() {
	if e.next.Tenancies == e.next.Version {
		e.base.tenancies.Put(e.Tx, versioned[tenancies]{e.next.Version, time.Now().UTC(), &e.tenancies})
	}
}
