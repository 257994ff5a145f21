// Package selection is Nnssf_NSSelection (TS 29.531 5.2). Decide is a pure function of a request
// and a snapshot; decode.go and wire.go translate at the edge, and handler.go joins them.
package selection

import (
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Procedure is what the caller is doing.
type Procedure int

// The procedures of TS 29.531 5.2.2.2.
const (
	Registration Procedure = iota
	PDUSession
	ConfigurationUpdate
	PDNConnection
	OtherPurpose
)

// Request is a question to the NSSF, in whichever form it came.
type Request struct {
	Procedure Procedure
	Caller    ident.NFID
	FromNSSF  bool
	// TAI and Home may be zero.
	TAI  ident.TAI
	Home ident.PLMN
	// WantsTarget is true if the feature TargetNssai was agreed.
	WantsTarget bool

	// UE is set for a registration or a configuration update, Session for a PDU session, and
	// SNSSAIs for the other two procedures.
	UE      UE
	Session Session
	SNSSAIs []ident.SNSSAI
}

// UE is what an AMF knows of a UE's slices. Subscribed and ForMapping hold home values, the others ours.
type UE struct {
	Subscribed   []Subscription
	Requested    []ident.SNSSAI
	RejectedInRA []ident.SNSSAI
	// Current and Other are the Allowed NSSAI that the UE holds on each access, if it has one.
	Current, Other Held
	// Mapping is the UE's own idea of how its slices map.
	Mapping []Pair

	MappingOnly bool
	ForMapping  []ident.SNSSAI

	DefaultConfigured bool
	SupportsNSSRG     bool
	SuppressNSSRG     bool
	SupportsNSAG      bool
}

// Subscription is a subscribed S-NSSAI and its NSSRGs.
type Subscription struct {
	SNSSAI  ident.SNSSAI
	Default bool
	Groups  []string
}

// Held is an Allowed NSSAI from before.
type Held struct {
	Access ident.Access
	Slices []Pair
}

// Pair is an S-NSSAI of the serving PLMN and the home S-NSSAI that it stands for.
type Pair struct{ Serving, Home ident.SNSSAI }

// Session is a PDU session to place.
type Session struct {
	SNSSAI     ident.SNSSAI
	HomeRouted bool
	Home       *ident.SNSSAI
}

// Result is the answer. Each procedure fills its own part.
type Result struct {
	// Roaming says that the home values of pairs belong in the answer (TS 23.501 5.15.4.1).
	Roaming                      bool
	Allowed                      []Held
	Configured                   []Pair
	RejectedInPLMN, RejectedInTA []ident.SNSSAI
	Target                       []ident.SNSSAI
	AMFSet                       *snapshot.AMFSet
	Candidates                   []ident.NFID
	NSAGs                        []NSAG

	// A PDU session gets an instance, or a referral to the NSSF that has it.
	Instance *network.Instance
	Referral *Referral

	Mapping   []Pair
	Instances map[ident.SNSSAI][]*network.Instance
}

// NSAG is a group, its slices, and its TAs. With no TAs it holds in the whole PLMN.
type NSAG struct {
	ID      uint8
	SNSSAIs []ident.SNSSAI
	TAs     ident.TASet
}

// Referral is a question for a home PLMN's NSSF.
type Referral struct {
	Home    ident.PLMN
	APIRoot string
	SNSSAI  ident.SNSSAI
}

// Refusal says what was asked and which rule refused it. It becomes 403 SNSSAI_NOT_SUPPORTED.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Dice returns a number from 0 to n-1. It is a decision's only source of chance.
type Dice func(n int) int

// Decide answers a request. Its only error is a Refusal.
func Decide(snap *snapshot.Snapshot, request *Request, dice Dice) (Result, error) {
	return decide(snap, request, dice, nil)
}

// Explain is Decide, with the steps that it took.
func Explain(snap *snapshot.Snapshot, request *Request, dice Dice) (Result, []Step, error) {
	var steps trace
	result, err := decide(snap, request, dice, &steps)
	return result, steps, err
}

func decide(snap *snapshot.Snapshot, request *Request, dice Dice, steps *trace) (Result, error) {
	switch request.Procedure {
	case PDUSession:
		return placeSession(snap, request, dice, steps)
	case OtherPurpose:
		return listInstances(snap, request, steps)
	default:
	}
	v, err := newVisit(snap, request, steps)
	switch {
	case err != nil:
		return Result{}, err
	case request.Procedure == PDNConnection:
		return v.mapConnection()
	case request.UE.MappingOnly:
		return v.mapOnly()
	case v.wantsTargetOnly():
		return v.targetOnly()
	}
	return v.register()
}
