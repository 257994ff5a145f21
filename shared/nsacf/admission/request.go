package admission

import (
	"cmp"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

type request struct {
	kind       quota.Kind
	nf         ident.NFID
	features   sbi.Features
	operations []*operation
	// eacURI is empty for a null, which unsubscribes, and nil if the member is left out.
	eacURI *string
}

// operation is one AcuOperationItem, and what became of it.
type operation struct {
	hierarchy.Operation
	snssai ident.SNSSAI
	// plmn is whose value snssai is, and serving where the UE is. Either may be zero.
	plmn, serving ident.PLMN
	// remapped is true for a decrease by a home value that other slices have served. It cannot fail.
	remapped bool
}

// subject is what a request's operation is about.
type subject struct {
	id quota.ID
	// slice is nil if the value is none that is subject to admission control.
	slice *snapshot.Slice
	// abroad is true for a value of the network that one of our UEs visits, and foreign for a roamer's that maps to no such slice.
	abroad, foreign bool
}

// batch is a request's operations on one subject, in their order.
type batch struct {
	subject
	operations []*operation
	// grant is what a primary tells the local that sent the batch.
	grant *hierarchy.Grant
}

// batches sorts the operations by subject. caller stands in for an nfId that a session's request may lack.
func (r *request) batches(snap *snapshot.Snapshot, from hierarchy.Sender, caller ident.NFID) (batches []*batch) {
	ues := roamingOf(snap, r.operations)
	namesOurs := from.IsSlicefn() && from.IsLocal(snap)
	bySubject := map[subject]*batch{}
	for _, o := range r.operations {
		ue := ues[o.SUPI]
		o.NF = cmp.Or(r.nf, caller)
		o.Partner = ue.partner
		o.Origins = ue.origins
		if !o.plmn.IsZero() {
			o.Home = quota.HomeValue{PLMN: o.plmn, SNSSAI: o.snssai}
		}
		about := ue.subjectOf(snap, o, r.kind, namesOurs)
		if about.abroad && ue.hasHomeValue {
			continue // TS 23.502 4.2.11.5.2.5: at home only the home value counts
		}
		if bySubject[about] == nil {
			bySubject[about] = &batch{subject: about}
			batches = append(batches, bySubject[about])
		}
		bySubject[about].operations = append(bySubject[about].operations, o)
	}
	for _, b := range batches {
		b.noteHomeValues(snap)
	}
	return batches
}

// noteHomeValues lets a local pass a roamer's home value on with each of its operations.
func (b *batch) noteHomeValues(snap *snapshot.Snapshot) {
	values := map[string]*ident.SNSSAI{}
	for _, o := range b.operations {
		if !o.Partner.IsZero() && o.plmn == o.Partner && snap.ServingSlice(snap.Partner(o.plmn), o.snssai) == b.slice {
			values[o.SUPI] = &o.snssai
		}
	}
	for _, o := range b.operations {
		o.HomeValue = values[o.SUPI]
	}
}

func controlled(batches []*batch) (ids []ident.SNSSAI) {
	for _, b := range batches {
		if b.slice != nil {
			ids = append(ids, b.id.SNSSAI)
		}
	}
	return ids
}
