package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// count notes, for a registration or a session, each slice that was given or refused.
func count(counter *outcomes.Counter, snap *snapshot.Snapshot, request *Request, result *Result, refused bool) {
	refuse := func(ids []ident.SNSSAI) {
		for i, id := range ids {
			if !slices.Contains(ids[:i], id) {
				counter.Count(snap.Slice(id), outcomes.Selection, true)
			}
		}
	}
	switch {
	case request.Procedure == PDUSession:
		counter.Count(snap.Slice(request.Session.SNSSAI), outcomes.Selection, refused)
	case request.Procedure != Registration:
	case refused:
		refuse(request.UE.Requested)
	default:
		refuse(result.RejectedInPLMN)
		refuse(result.RejectedInTA)
		for _, held := range result.Allowed[:min(len(result.Allowed), 1)] {
			for _, pair := range held.Slices {
				counter.Count(snap.Slice(pair.Serving), outcomes.Selection, false)
			}
		}
	}
}
