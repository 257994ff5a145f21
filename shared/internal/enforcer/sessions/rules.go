package sessions

import (
	"context"
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// mayOpen is all the rules for a new session, but for the room.
func (r *Registry) mayOpen(ctx context.Context, snap *snapshot.Snapshot, s Session) (*Refusal, error) {
	if refusal := CheckOffer(snap, s); refusal != nil {
		return refusal, nil
	}

	return r.checkLease(ctx, snap, s)
}

// mayStay is the rules for an open session. They leave out the TA, since no core says where a UE has gone.
func (r *Registry) mayStay(ctx context.Context, snap *snapshot.Snapshot, s Session) (*Refusal, error) {
	if refusal := checkSlice(snap.Slice(s.Slice)); refusal != nil {
		return refusal, nil
	}

	return r.checkLease(ctx, snap, s)
}

// CheckOffer refuses a new session unless its slice is up, and offered to the UE where it is. A slice that the
// network does not name is not ours to judge.
func CheckOffer(snap *snapshot.Snapshot, s Session) *Refusal {
	slice := snap.Slice(s.Slice)
	if slice == nil {
		return nil
	}

	if refusal := checkSlice(slice); refusal != nil {
		return refusal
	}

	zone, where := snap.Across(ident.PLMN{}), "any TA"
	if tai := s.TAI(); !tai.IsZero() {
		zone, where = snap.At(tai), "TA "+tai.String()
	}
	if zone == nil {
		return refuse(nas.ServiceOptionNotSupported, "%s is in a PLMN that the network file does not serve", where)
	}

	// The AMF that asks supports the slice, whatever the AMFs' reports say.
	home := supis.Partner(snap, supis.Origins(snap, s.SUPI))
	switch zone.Verdict(slice, snap.Partner(home)) {
	case snapshot.NotOffered:
		return refuse(nas.ServiceOptionNotSupported, "%s is not offered in %s", label(slice), where)
	case snapshot.Barred:
		return refuse(nas.ServiceOptionNotSubscribed, "%s is not open to UEs of %s in %s", label(slice), home, where)
	default:
		return nil
	}
}

// checkSlice refuses a slice that serves nobody. An alternative does not help: a session keeps its S-NSSAI.
func checkSlice(slice *snapshot.Slice) *Refusal {
	switch {
	case slice == nil:
		return nil
	case slice.Pool != "" && slice.Tenant == nil:
		return refuse(nas.ServiceOptionNotSubscribed,
			"%s is in pool %s, and nobody leases it now", label(slice), slice.Pool)
	case slice.Down:
		return refuse(nas.InsufficientSliceResources, "%s is down", label(slice))
	}
	return nil
}

func (r *Registry) checkLease(ctx context.Context, snap *snapshot.Snapshot, s Session) (*Refusal, error) {
	slice := snap.Slice(s.Slice)
	if slice == nil || slice.Tenant == nil {
		return nil, nil
	}

	tenant := slice.Tenant
	isFor, err := r.leases.IsFor(ctx, tenant, s.ueIDs())
	if err != nil {
		return nil, fmt.Errorf("looking for a UE on lease %s: %w", tenant.Lease, err)
	}

	switch {
	case isFor:
		return nil, nil
	case tenant.Service != "":
		return refuse(nas.ServiceOptionNotSubscribed, "%s is leased to %s, and the UE is not in `ues` of service %s",
			label(slice), tenant.Vertical, tenant.Service), nil
	}
	return refuse(nas.ServiceOptionNotSubscribed, "%s is leased to %s, and the UE is no device of lease %s",
		label(slice), tenant.Vertical, tenant.Lease), nil
}

func label(slice *snapshot.Slice) string { return fmt.Sprintf("%s (%s)", slice.SNSSAI, slice.Name) }
