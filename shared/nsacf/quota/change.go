package quota

import (
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// Accesses is a set of access types.
type Accesses uint8

var accessTypes = [...]ident.Access{ident.Access3GPP, ident.AccessNon3GPP}

// BothAccesses holds both access types.
const BothAccesses Accesses = 1<<len(accessTypes) - 1

// AccessesOf returns the set of the given access types. An empty one is none.
func AccessesOf(list ...ident.Access) (set Accesses) {
	for i, access := range accessTypes {
		if slices.Contains(list, access) {
			set |= 1 << i
		}
	}
	return set
}

// List returns the access types in the set.
func (a Accesses) List() (list []ident.Access) {
	for i, access := range accessTypes {
		if a&(1<<i) != 0 {
			list = append(list, access)
		}
	}
	return list
}

// Action is an AcuFlag of TS 29.536.
type Action string

// The actions.
const (
	Increase Action = "INCREASE"
	Decrease Action = "DECREASE"
	Update   Action = "UPDATE"
	// evict is a decrease that leaves a session alone unless this NF made it.
	evict Action = "evict"
	// list has an NF's entry counted under that NF, and changes nothing else.
	list Action = "list"
	// These two record a call to the primary.
	beginCall Action = "begin"
	endCall   Action = "end"
)

// HomeValue is an S-NSSAI of a UE's home PLMN.
type HomeValue struct {
	PLMN   ident.PLMN   `json:"plmn"`
	SNSSAI ident.SNSSAI `json:"snssai"`
}

// Change is one operation on a UE, or on one of its sessions.
type Change struct {
	SUPI     string
	Session  uint8
	Action   Action
	NF       ident.NFID
	Accesses Accesses
	// Partner is set for a roamer.
	Partner ident.PLMN
	// Origins is set instead for one of no listed partner: its PLMN, or both that its IMSI can mean.
	Origins [2]ident.PLMN
	// Home is set if the request says whose value it names the slice by.
	Home HomeValue
	// SameHomeOnly keeps a decrease from a member that did not come in by that value.
	SameHomeOnly bool
	// Registered says that the UE already has the slice, through another service area.
	Registered bool
	// Call is the one in which the primary took the UE. Until it has ended, the UE takes nothing of our share.
	Call Call
	// OwnEntryOnly keeps a decrease from removing a UE's sole entry if that is another NF's.
	OwnEntryOnly bool

	// key names the member of a change that has no SUPI.
	key   store.Key
	acted bool
}

// Outcome is what became of a change.
type Outcome struct {
	// Full lists the pools that had no room. The change succeeded if there is none.
	Full []Pool
	// Partly is true if it still succeeded on one of two accesses.
	Partly bool
	// SameHome is true for a decrease of a member that came in by the same home value.
	SameHome bool
	// OwnEntry is true for a decrease that took the caller's own entry, now or just before.
	OwnEntry bool
	// Owed is true if the primary may count the member, and should not.
	Owed bool
	// Begun is true if a call may name the member. BlockedSince is set if an opposite call is in its way.
	Begun        bool
	BlockedSince time.Time
	// Accesses is what a release that has begun must name, or none for both.
	Accesses Accesses
}
