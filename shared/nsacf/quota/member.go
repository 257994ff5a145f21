package quota

import (
	"cmp"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
)

// member is a UE with an entry for each NF that has it, or a session with one entry.
type member struct {
	Entries []entry    `json:"entries"`
	Partner ident.PLMN `json:"partner,omitzero"`
	Life    life       `json:"life,omitempty"`
	// Origins lets a roamer of no listed partner be counted under a limit that comes later.
	Origins []ident.PLMN `json:"origins,omitempty"`
	// Homes has the home values that it came in by, so that it can leave by them after the mapping has changed.
	Homes []HomeValue `json:"homes,omitempty"`
	// Traced is false for a member of format 1, which has neither of those.
	Traced bool `json:"traced,omitempty"`
	// Left tells a repeated decrease from one that may remove what remains. For a UE it has the NF whose
	// entry went last, and for a session the leg that went.
	Left entry `json:"left,omitzero"`

	AtPrimary bool        `json:"atPrimary,omitempty"`
	Claim     books.Claim `json:"claim,omitzero"`
}

type entry struct {
	NF       ident.NFID `json:"nf,omitzero"`
	Accesses Accesses   `json:"accesses"`
	// Listed is true if it is counted under its NF, which format 1 did not do.
	Listed bool `json:"listed,omitempty"`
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
		outcome.SameHome = m.cameBy(change.Home)
		outcome.OwnEntry = !change.NF.IsZero() && m.Left.NF == change.NF && len(m.Entries) == 0
		if change.SameHomeOnly && !outcome.SameHome {
			return m, outcome
		}
		outcome.OwnEntry = outcome.OwnEntry || m.entryOf(change, p.kind) >= 0
		next = m.release(change, p)
	case list:
		next = m.withListed(change.NF)
	default:
		return m, outcome
	}
	t.move(m, next)
	return next, outcome
}

func (m member) isStranger() bool {
	return len(m.Entries) > 0 && m.Partner.IsZero() && len(m.Origins) > 0
}

func (m member) cameBy(home HomeValue) bool {
	if len(m.Entries) == 0 || home.PLMN.IsZero() {
		return false
	}
	return slices.Contains(m.Homes, home) || (!m.Traced && m.Partner == home.PLMN)
}

// partnerWithLimit returns the one of the origins that has a limit of its own, or zero.
func partnerWithLimit(origins []ident.PLMN, t *tally) (partner ident.PLMN) {
	for _, origin := range origins {
		if t.limits.Of(PartnerPool(origin)) != nil {
			partner = origin
		}
	}
	return partner
}

// tracing notes how a member comes in.
func (m member) tracing(change Change, t *tally) member {
	if len(m.Entries) == 0 {
		m = member{Life: m.Life, Left: m.Left, Claim: m.Claim, Traced: true}
		m.AtPrimary = m.Claim.Has(books.Call(change.Call))
		m.Origins = slices.DeleteFunc(change.Origins[:], ident.PLMN.IsZero)
	}
	// A roamer that came by its visited value alone joins its partner's pool once it is known as one.
	m.Partner = cmp.Or(m.Partner, change.Partner, partnerWithLimit(m.Origins, t))
	if !m.Partner.IsZero() || len(m.Origins) == 0 {
		m.Origins = nil
	}
	if !change.Home.PLMN.IsZero() && !m.cameBy(change.Home) {
		m.Homes = append(slices.Clone(m.Homes), change.Home)
	}
	return m
}

func (m member) withListed(nf ident.NFID) member {
	at := slices.IndexFunc(m.Entries, func(e entry) bool { return e.NF == nf })
	if at < 0 {
		return m
	}
	listed := m.Entries[at]
	listed.Listed = true
	return m.withEntry(at, listed)
}

// entryOf finds the caller's own entry, or -1. For a session the NF plays no part (TS 23.502 4.2.11.4).
func (m member) entryOf(change Change, kind Kind) int {
	anyNF := kind == PDUs && change.Action != evict
	return slices.IndexFunc(m.Entries, func(e entry) bool { return anyNF || e.NF == change.NF })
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
	at := m.entryOf(change, p.kind)
	wanted := entry{NF: change.NF, Accesses: change.Accesses & p.counted, Listed: at < 0 || m.Entries[at].Listed}
	if wanted.Accesses == 0 && (at < 0 || change.Action == Increase) {
		return m, Outcome{}
	}
	if at >= 0 && change.Action == Increase {
		wanted.Accesses |= m.Entries[at].Accesses
	}
	if at >= 0 && change.NF.IsZero() {
		wanted.NF = m.Entries[at].NF
	}
	next := m.tracing(change, t)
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
		t.full = append(t.full, pool)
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
	stays := held
	stays.Accesses &^= change.Accesses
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
