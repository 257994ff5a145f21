package network

import "github.com/slicefn/slicefn/shared/ident"

// Admission makes a slice subject to admission control.
type Admission struct {
	Maxima
	// Access lists the access types that are counted.
	Access []ident.Access `json:"access"`
	EAC    *EAC           `json:"eac,omitempty"`
	// PerAccess and PerPartner limit a part of the slice's UEs and sessions.
	PerAccess  map[ident.Access]Maxima `json:"perAccess,omitempty"`
	PerPartner map[ident.PLMN]Maxima   `json:"perPartner,omitempty"`
	// Shards is the number of items that the count is spread over; 0 is the default.
	Shards int `json:"shards,omitempty"`
}

// MaxCount is the largest maximum or quota.
const MaxCount = 1_000_000_000_000

// Maxima limits UEs and PDU sessions. Nil is no limit.
type Maxima struct {
	MaxUEs  *int64 `json:"maxUes,omitempty"`
	MaxPDUs *int64 `json:"maxPdus,omitempty"`
}

// EAC holds the thresholds of early admission control, in percent of the maximum of UEs.
type EAC struct {
	ActivateAt   int64 `json:"activateAt"`
	DeactivateAt int64 `json:"deactivateAt"`
}

// MaxShards leaves a read of 100 items room for every shard and a batch of members.
const MaxShards = 64

// Hierarchy makes this NSACF a primary, which has locals, or a local, which has a primary (TS 23.501 5.15.11.1.2).
type Hierarchy struct {
	ID      ident.NFID `json:"id"`
	Primary *Primary   `json:"primary,omitempty"`
	// Locals holds the API root of each local NSACF.
	Locals map[ident.NFID]string `json:"locals,omitempty"`
	// The rest are a primary's, in percent. A threshold chooses threshold control over quota control.
	Threshold *int64 `json:"threshold,omitempty"`
	Reserve   *int64 `json:"reserve,omitempty"`
	Step      *int64 `json:"step,omitempty"`
}

// Primary is the NSACF that a local one asks.
type Primary struct {
	ID  ident.NFID `json:"id"`
	URL string     `json:"url"`
}
