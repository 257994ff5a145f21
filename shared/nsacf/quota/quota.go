// Package quota counts UEs and PDU sessions exactly, however many processes do it at once.
//
// Each member is an item. Each count is spread over shards, which also hold room: permission to
// admit one more. A commit that changes a member changes the counts with it, and takes room for
// what it adds, so counts equal members. Only a step, which the control item records before it
// goes to the shards one at a time, makes or removes room. docs/architecture.md has the argument.
package quota

import (
	"strings"
	"sync"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Kind is what is counted.
type Kind string

// The kinds.
const (
	UEs  Kind = "ues"
	PDUs Kind = "pdus"
)

// Kinds lists both kinds.
func Kinds() []Kind { return []Kind{UEs, PDUs} }

// Noun names what is counted, for a person.
func (k Kind) Noun() string {
	if k == UEs {
		return "UEs"
	}
	return "PDU sessions"
}

// Of picks this kind's maximum.
func (k Kind) Of(maxima network.Maxima) *int64 {
	if k == UEs {
		return maxima.MaxUEs
	}
	return maxima.MaxPDUs
}

// ID names a quota.
type ID struct {
	SNSSAI ident.SNSSAI `json:"snssai"`
	Kind   Kind         `json:"kind"`
}

func (id ID) String() string { return id.SNSSAI.String() + "#" + string(id.Kind) }

// ParseID reads what String writes, and ignores what follows a further #.
func ParseID(text string) (ID, bool) {
	parts := strings.Split(text+"#", "#")
	snssai, err := ident.ParseSNSSAI(parts[0])
	kind := Kind(parts[1])
	return ID{snssai, kind}, err == nil && (kind == UEs || kind == PDUs)
}

// Pool is a part of a quota that is counted, and may have a maximum: all of it, an access type, or a partner.
type Pool string

const (
	// All holds every member once, and what a primary has handed to its locals.
	All Pool = "all"
	// Shares holds only the latter.
	Shares Pool = "shares"
)

// AccessPool holds the members on an access.
func AccessPool(access ident.Access) Pool { return Pool(access) }

// PartnerPool holds a partner's roamers.
func PartnerPool(plmn ident.PLMN) Pool { return Pool(plmn.String()) }

func (p Pool) isPartner() bool {
	return p != All && p != Shares && AccessesOf(ident.Access(p)) == 0
}

// Numbers holds a number for some pools.
type Numbers map[Pool]int64

// Of returns a pool's number, or nil if it has none.
func (n Numbers) Of(pool Pool) *int64 {
	if number, has := n[pool]; has {
		return &number
	}
	return nil
}

// Quotas is safe for concurrent use, and any number of them may share a store.
type Quotas struct {
	store     store.Store
	snapshots *snapshot.Source
	// views holds the last *view of each ID. An old one costs a read, never a wrong answer.
	views sync.Map
	// refusals holds the time at which each poolID was last found full.
	refusals sync.Map
}

// New returns the quotas in a store.
func New(s store.Store, snapshots *snapshot.Source) *Quotas {
	return &Quotas{store: s, snapshots: snapshots}
}
