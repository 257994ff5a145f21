package quota

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
)

// member is a UE with an entry for each NF that has it, or a session with one entry.
type member struct {
	Entries []entry    `json:"entries"`
	Partner ident.PLMN `json:"partner,omitzero"`
	// Left tells a repeated decrease from one that may remove what remains. For a UE it has the NF whose
	// entry went last, and for a session the leg that went.
	Left entry `json:"left,omitzero"`

	AtPrimary bool        `json:"atPrimary,omitempty"`
	Claim     books.Claim `json:"claim,omitzero"`
}

type entry struct {
	NF       ident.NFID `json:"nf,omitzero"`
	Accesses Accesses   `json:"accesses"`
}

// policy is what the network says of a quota's members.
type policy struct {
	kind    Kind
	counted Accesses
	local   bool
}

// pools lists where the member counts, the widest first.
func (m member) pools() (pools []Pool) {
	var accesses Accesses
	for _, e := range m.Entries {
		accesses |= e.Accesses
	}
	if accesses == 0 {
		return nil
	}
	if !m.AtPrimary {
		pools = append(pools, All)
	}
	if !m.Partner.IsZero() {
		pools = append(pools, PartnerPool(m.Partner))
	}
	for _, access := range accesses.List() {
		pools = append(pools, AccessPool(access))
	}
	return pools
}

// apply is the rules of TS 23.502 4.2.11.2 and 4.2.11.4. It books in t what they change.
func (m member) apply(change Change, p policy, t *tally) (next member, outcome Outcome) {
	switch change.Action {
	case beginCall:
		return m.begin(change)
	case endCall:
		m.Claim = m.Claim.End(books.Call(change.Call), change.acted)
		return m, outcome
	case Increase, Update:
		next, outcome = m.admit(change, p, t)
	case Decrease, evict:
		next = m.release(change, p)
	default:
		return m, outcome
	}
	before, after := m.pools(), next.pools()
	for _, pool := range before {
		if !slices.Contains(after, pool) {
			t.add(pool, -1)
		}
	}
	for _, pool := range after {
		if !slices.Contains(before, pool) {
			t.add(pool, 1)
		}
	}
	return next, outcome
}

// entryOf finds the caller's own entry, or -1. For a session the NF plays no part (TS 23.502 4.2.11.4).
func (m member) entryOf(change Change, kind Kind) int {
	return slices.IndexFunc(m.Entries, func(e entry) bool { return e.NF == change.NF || (kind == PDUs && change.Action != evict) })
}

// withEntry replaces the entry at an index, or adds one at -1. An entry with no access goes.
func (m member) withEntry(at int, e entry) member {
	m.Entries = slices.Clone(m.Entries)
	switch {
	case at >= 0 && e.Accesses == 0:
		m.Entries = slices.Delete(m.Entries, at, at+1)
	case at >= 0:
		m.Entries[at] = e
	case e.Accesses != 0:
		m.Entries = append(m.Entries, e)
	}
	return m
}

// admit records only the counted accesses. Only a pool that the member is not yet in needs room, so a
// known UE is admitted at the limit.
func (m member) admit(change Change, p policy, t *tally) (member, Outcome) {
	at, wanted := m.entryOf(change, p.kind), entry{change.NF, change.Accesses & p.counted}
	if wanted.Accesses == 0 && (at < 0 || change.Action == Increase) {
		return m, Outcome{}
	}
	if at >= 0 && change.Action == Increase {
		wanted.Accesses |= m.Entries[at].Accesses
	}
	if at >= 0 && change.NF.IsZero() {
		wanted.NF = m.Entries[at].NF
	}
	next := m
	if len(m.Entries) == 0 {
		next.AtPrimary = m.Claim.Has(books.Call(change.Call))
	}
	// A roamer that came by its visited value alone joins its partner's pool once it is known as one.
	if len(m.Entries) == 0 || m.Partner.IsZero() {
		next.Partner = change.Partner
	}
	if p.kind == PDUs && (at < 0 || m.Entries[at].Accesses != wanted.Accesses) {
		next.Left = entry{}
	}

	full, refused := fullPools(m.pools(), next.withEntry(at, wanted).pools(), change, t)
	outcome := Outcome{Full: full, Partly: len(full) > 0 && change.Accesses&^(refused&p.counted) != 0}
	if refused == BothAccesses || (len(full) > 0 && !outcome.Partly) {
		return m, outcome
	}
	wanted.Accesses &^= refused
	if wanted.Accesses == 0 && at < 0 {
		return m, outcome
	}
	return next.withEntry(at, wanted), outcome
}

// fullPools returns those that the member would join and that have no room, and the accesses which that refuses.
func fullPools(before, after []Pool, change Change, t *tally) (full []Pool, refused Accesses) {
	for _, pool := range after {
		if slices.Contains(before, pool) {
			continue
		}
		if t.free(pool) > 0 && (pool != All || change.Registered || !t.atThreshold()) {
			continue
		}
		full = append(full, pool)
		access := AccessesOf(ident.Access(pool))
		if access == 0 {
			return full, BothAccesses
		}
		refused |= access
	}
	return full, refused
}

func (m member) release(change Change, p policy) member {
	at := m.entryOf(change, p.kind)
	// TS 23.502 4.2.11.2 step 3: a sole entry goes whoever asks. 4.2.11.2a step 3: with none, it may be at the primary.
	if at < 0 && p.kind == UEs && change.Action == Decrease && !change.OwnEntryOnly && change.NF != m.Left.NF {
		switch {
		case len(m.Entries) == 1:
			at = 0
		case len(m.Entries) == 0 && p.local && !m.Claim.Stands() && change.Accesses&p.counted != 0:
			m.Left = entry{NF: change.NF}
			m.Claim = books.Claim{SUPI: change.SUPI, Counted: true, Accesses: uint8(change.Accesses)}
		}
	}
	if at < 0 {
		return m
	}
	held := m.Entries[at]
	stays := entry{held.NF, held.Accesses &^ change.Accesses}
	switch {
	case change.Action == evict:
	case p.kind == UEs && stays.Accesses == 0:
		m.Left = entry{NF: held.NF}
	case p.kind == PDUs && stays != held:
		m.Left = entry{Accesses: change.Accesses}
	case p.kind == PDUs && change.Accesses&p.counted != 0 && change.Accesses != m.Left.Accesses:
		stays.Accesses = 0 // TS 23.502 4.2.11.4: only a session on both accesses keeps a leg
	}
	return m.withEntry(at, stays)
}
