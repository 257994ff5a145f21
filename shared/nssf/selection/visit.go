package selection

import (
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// visit is one UE in one place, and the answer as it takes shape.
type visit struct {
	*Request
	snap *snapshot.Snapshot
	// serving is the UE's PLMN, or zero if nothing says which of ours that is.
	serving ident.PLMN
	// here is the UE's TA; with no TAI it is plmn, the serving PLMN as a whole.
	here, plmn *snapshot.Zone
	// partner is nil at home, and for a roamer whose PLMN is not listed.
	partner *snapshot.Partner

	entitled []grant
	// staleUE is set when the request shows that the UE needs a new Configured NSSAI.
	staleUE  bool
	refusals []refusal
	result   Result
	trace    *trace
}

func newVisit(snap *snapshot.Snapshot, request *Request, steps *trace) (*visit, error) {
	v := &visit{Request: request, snap: snap, partner: snap.Partner(request.Home), trace: steps}
	v.result.Roaming = !request.Home.IsZero() && !snap.Serves(request.Home)
	v.serving = servingPLMN(snap, request)
	v.plmn = snap.Across(v.serving)
	if v.plmn == nil {
		return nil, Refusal(fmt.Sprintf("TA %s is in a PLMN that is not served; the network's plmns are: %s",
			request.TAI, some(snap.Network.PLMNs)))
	}
	v.here = v.plmn
	if !request.TAI.IsZero() {
		v.here = snap.At(request.TAI)
	}
	v.entitle(request.UE.Subscribed)
	v.notePlace()
	return v, nil
}

// servingPLMN is the TA's. With no TA it is the UE's own if that is ours, or else that of the caller's set.
func servingPLMN(snap *snapshot.Snapshot, request *Request) ident.PLMN {
	if !request.TAI.IsZero() {
		return request.TAI.PLMN
	}
	if snap.Serves(request.Home) {
		return request.Home
	}
	if set := snap.SetOf(request.Caller); set != nil && snap.Serves(set.ID.PLMN) {
		return set.ID.PLMN
	}
	return ident.PLMN{}
}

// servingSlice returns the slice that a home value stands for in the serving PLMN, or nil.
func (v *visit) servingSlice(home ident.SNSSAI) *snapshot.Slice { return v.inPLMN(v.agreedSlice(home)) }

// agreedSlice is servingSlice, wherever the slice is offered and whoever is barred from it.
func (v *visit) agreedSlice(home ident.SNSSAI) *snapshot.Slice {
	if v.result.Roaming {
		return v.snap.ServingSlice(v.partner, home)
	}
	return v.snap.Slice(home)
}

// inPLMN returns the slice, or nil if this UE can never have it in the serving PLMN.
func (v *visit) inPLMN(slice *snapshot.Slice) *snapshot.Slice {
	if slice == nil || (!v.plmn.Permits(slice, v.partner) && !v.awaits(slice)) {
		return nil
	}
	return slice
}

// awaits is true for a slice that is booked for later, and so stays in the Configured NSSAI (TS 23.501 5.15.16).
func (v *visit) awaits(slice *snapshot.Slice) bool {
	return slice.Booked && !v.UE.MappingOnly && v.Procedure != PDNConnection && !v.partner.BarredIn(v.here, slice)
}
