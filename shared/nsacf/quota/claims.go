package quota

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/store"
)

// A local NSACF keeps a books.Claim in each member that its primary may count, so that both change in one commit.

// Subject names a UE, or one of its sessions.
type Subject struct {
	SUPI    string `json:"supi"`
	Session uint8  `json:"session,omitempty"`
}

// Call is one request of a local NSACF to its primary.
type Call struct {
	ID store.Revision `json:"id"`
	// Release is true if it takes members away, and false if it asks for room.
	Release bool `json:"release,omitempty"`
}

// Begin is the change that must succeed before the call names a member.
func (c Call) Begin(subject Subject) Change {
	return Change{SUPI: subject.SUPI, Session: subject.Session, Action: beginCall, Call: c}
}

// End is the change for a call that can no longer act. acted says that an ask may have left the
// member counted, or that a release certainly has not.
func (c Call) End(subject Subject, acted bool) Change {
	return Change{SUPI: subject.SUPI, Session: subject.Session, Action: endCall, Call: c, acted: acted}
}

// owed reports whether the primary may count a member that it should not.
func (m member) owed() bool { return m.Claim.Stands() && (len(m.Entries) == 0 || !m.AtPrimary) }

func (m member) begin(change Change) (member, Outcome) {
	var outcome Outcome
	call, owed := books.Call(change.Call), m.owed()
	m.Claim.SUPI, m.Claim.Session = change.SUPI, change.Session
	m.Claim, outcome.BlockedSince = m.Claim.Begin(call, owed, time.Now())
	outcome.Begun, outcome.Accesses = m.Claim.Has(call), Accesses(m.Claim.Accesses)
	return m, outcome
}

// OwedPartition lists the members that a local NSACF has yet to take away from its primary.
const OwedPartition = "owed"

// listOwed keeps the list in the member's own commit. The member's revision guards both items.
func listOwed(tx *store.Tx, id ID, before store.Record[member], after member) {
	key := store.Key{Table: store.NSACF, Partition: OwedPartition, Sort: id.String() + "#" + before.Key.Sort}
	item := store.Record[Subject]{Key: key, Revision: store.AnyRevision}
	switch was, is := before.Value.owed(), after.owed(); {
	case is && !was:
		item.Put(tx, Subject{after.Claim.SUPI, after.Claim.Session})
	case was && !is:
		item.Delete(tx)
	}
}

// Owed returns up to limit of a quota's listed members.
func (q *Quotas) Owed(ctx context.Context, id ID, limit int) (owed []Subject, err error) {
	query := store.Query{Table: store.NSACF, Partition: OwedPartition, From: id.String() + "#", To: id.String() + "$"}
	for record, err := range store.Records[Subject](ctx, q.store, query) {
		if err != nil || len(owed) == limit {
			return owed, err
		}
		owed = append(owed, record.Value)
	}
	return owed, nil
}

// OwedBy returns the quota whose list a changed key belongs to.
func OwedBy(key store.Key) (ID, bool) {
	id, ok := ParseID(key.Sort)
	return id, ok && key.Partition == OwedPartition
}
