package sessions

import (
	"maps"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

const (
	// OpeningTime is how long a session holds its places with no word of its SMF's answer.
	OpeningTime = 30 * time.Second
	// finishingTime is how long work on a UE is left to the request that began it. A review then finishes it.
	finishingTime = 3 * time.Second
)

// ue is all that is stored of one UE.
type ue struct {
	Sessions []stored `json:"sessions,omitempty"`
	// Owed has the places of ended sessions, until the quotas have them back.
	Owed []place `json:"owed,omitempty"`
	// Ends has the latest end under each session id, so that a late report cannot bring a session back.
	Ends map[uint8]Cutoff `json:"ends,omitempty"`
}

// stored is a session, and how far the registry has come with it.
type stored struct {
	Session
	// Terms names the quotas in which it may have places. It is written before they are taken.
	Terms string `json:"terms,omitempty"`
	Needs need   `json:"needs,omitempty"`
	// Reason is why it must be released, if it must.
	Reason string `json:"reason,omitempty"`
	// DueAt is when a review must look at it again, if one must. Tries counts the earlier looks.
	DueAt time.Time `json:"dueAt,omitzero"`
	Tries int       `json:"tries,omitempty"`
}

// need is what a review has yet to do for an open session.
type need string

const (
	// judgement is all that a new session gets, and so it is released if there is no room.
	judgement need = "judgement"
	// counting is its places under new terms. It stays if there is no room.
	counting need = "counting"
)

// place is what a session had in a slice's quotas.
type place struct {
	SUPI    string       `json:"supi"`
	ID      uint8        `json:"id"`
	Slice   ident.SNSSAI `json:"snssai"`
	Access  ident.Access `json:"access"`
	EndedAt time.Time    `json:"endedAt"`
}

// now has no monotonic reading, so that a time equals its stored form.
func now() time.Time { return time.Now().UTC().Round(0) }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func (c Cutoff) covers(s Session) bool {
	return s.AskedAt.Before(c.AskedBefore) || (s.isOpen() && s.OpenedAt.Before(c.OpenedBefore))
}

func (u ue) clone() ue {
	return ue{Sessions: slices.Clone(u.Sessions), Owed: slices.Clone(u.Owed), Ends: maps.Clone(u.Ends)}
}

// find returns the stored form of just that session, or nil.
func (u *ue) find(s Session) *stored {
	known := u.withID(s.ID)
	if known == nil || !known.is(s) {
		return nil
	}
	return known
}

func (u *ue) withID(id uint8) *stored {
	at := slices.IndexFunc(u.Sessions, func(s stored) bool { return s.ID == id })
	if at < 0 {
		return nil
	}
	return &u.Sessions[at]
}

// isPast reports whether a session has ended, or a later one has taken its id.
func (u *ue) isPast(s Session) bool {
	known := u.withID(s.ID)
	return u.Ends[s.ID].covers(s) || (known != nil && known.AskedAt.After(s.AskedAt))
}

// add puts a new session in the place of any that has its id.
func (u *ue) add(s stored) {
	u.replace(s.Session)
	u.Sessions = append(u.Sessions, s)
}

// replace ends the session that had an id before s was asked for. An AMF has only one under each id.
func (u *ue) replace(s Session) {
	if u.withID(s.ID) != nil {
		u.end(s.ID, Cutoff{AskedBefore: s.AskedAt})
	}
}

// end removes the session with an id, if the cutoff covers it, and remembers the cutoff.
func (u *ue) end(id uint8, cutoff Cutoff) {
	known := u.Ends[id]
	known.AskedBefore = later(known.AskedBefore, cutoff.AskedBefore)
	known.OpenedBefore = later(known.OpenedBefore, cutoff.OpenedBefore)
	if u.Ends == nil {
		u.Ends = map[uint8]Cutoff{}
	}
	u.Ends[id] = known

	if s := u.withID(id); s != nil && known.covers(s.Session) {
		u.drop(s.Session)
	}
}

// drop removes a session and owes its places. Unlike end, it lets a late report bring the session back.
func (u *ue) drop(s Session) {
	known := u.find(s)
	if known == nil {
		return
	}

	if known.Terms != "" {
		u.owe(s)
	}
	u.Sessions = slices.DeleteFunc(u.Sessions, func(other stored) bool { return other.is(s) })
}

func (u *ue) owe(s Session) {
	u.Owed = append(u.Owed, place{SUPI: s.SUPI, ID: s.ID, Slice: s.Slice, Access: s.Access, EndedAt: now()})
}

// uses reports whether a session that remains needs the UE's part of a place, and the session's part.
func (u *ue) uses(p place) (asUE, asSession bool) {
	for _, s := range u.Sessions {
		if s.Terms != "" && s.Slice == p.Slice && s.Access == p.Access {
			asUE = true
			asSession = asSession || s.ID == p.ID
		}
	}
	return asUE, asSession
}

// dueAt is when a review must look at the UE again, or zero.
func (u *ue) dueAt() time.Time {
	var times []time.Time
	for _, p := range u.Owed {
		times = append(times, p.EndedAt.Add(finishingTime))
	}
	for _, s := range u.Sessions {
		if !s.DueAt.IsZero() {
			times = append(times, s.DueAt)
		}
	}

	if len(times) == 0 {
		return time.Time{}
	}
	return slices.MinFunc(times, time.Time.Compare)
}

// require notes work that a review must finish if this request does not. A judgement includes the counting.
func (s *stored) require(work need) {
	if s.Needs != judgement {
		s.Needs = work
	}
	if s.isOpen() && s.DueAt.IsZero() {
		s.DueAt = now().Add(finishingTime)
	}
}
