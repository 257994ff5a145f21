package hierarchy

import (
	"net/http"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Two slicefns know each other by User-Agent, and say in headers what the standard's bodies cannot.
// Any other peer ignores those, and is read as the standard has it.
const (
	// registeredHeader says that the UEs are registered already, where step 5 leaves ueRegInd out.
	registeredHeader = "Slicefn-Registered"
	// thresholdHeader has the threshold that goes with a local-maxima update, or 0 for quota control.
	thresholdHeader = "Slicefn-Threshold"
	// aloneHeader says, on the answer to a count query, that the NSACF has no primary.
	aloneHeader = "Slicefn-Alone"
)

// Sender is the NF that made a request.
type Sender struct {
	NF     ident.NFID
	header http.Header
}

// SenderOf returns the sender of a request that names the given NF.
func SenderOf(r *http.Request, nf ident.NFID) Sender { return Sender{nf, r.Header} }

// IsLocal reports whether the sender is one of our locals.
func (s Sender) IsLocal(snap *snapshot.Snapshot) bool { return snap.Network.NSACF.Locals[s.NF] != "" }

// IsSlicefn reports whether the sender is a slicefn NSACF, of any release.
func (s Sender) IsSlicefn() bool { return s.header.Get("User-Agent") == sbi.UserAgent("NSACF") }

// delegatesRegistered reports whether a local's request under threshold control is about UEs that are
// registered already, with or without ueRegInd (TS 23.502 4.2.11.2a steps 3 and 5). A slicefn also
// asks for others, when it has no share.
func (s Sender) delegatesRegistered() bool {
	return !s.IsSlicefn() || s.header.Get(registeredHeader) != ""
}

// Terms returns what a slicefn primary means by a local-maxima update.
func (s Sender) Terms(maximum int64) books.Terms {
	terms := books.Terms{Share: &maximum}
	switch threshold, err := strconv.ParseInt(s.header.Get(thresholdHeader), 10, 64); {
	case err != nil || threshold < 0 || threshold > 100:
	case threshold == 0:
		terms.QuotaControl = true
	default:
		terms.Threshold = &threshold
	}
	return terms
}

// NoteIfAlone lets a slicefn primary know that it asks an NSACF which has left it, and so holds no share.
func (n Node) NoteIfAlone(w http.ResponseWriter, r *http.Request) error {
	if !SenderOf(r, ident.NFID{}).IsSlicefn() {
		return nil
	}
	// Not Current: one that has just joined must not have its first share taken for lost.
	snap, err := n.Snapshots.Latest(r.Context())
	if err == nil && snap.Network.NSACF.Primary == nil {
		w.Header().Set(aloneHeader, "true")
	}
	return err
}
