package auth

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// The claims of TS 29.510 6.3.5.2.4 that narrow which producers a token is for.
const (
	consumerPLMNClaim = "consumerPlmnId"
	plmnClaim         = "producerPlmnId"
	snssaisClaim      = "producerSnssaiList"
	instancesClaim    = "producerNsiList"
)

// membershipClaims name an SNPN or a set. Our NFs register as members of none.
var membershipClaims = []string{"producerSnpnId", "producerNfSetId", "producerNfServiceSetId"}

// producer is what a token says of the NF that it opens. A zero member is a claim that is absent.
type producer struct {
	consumerPLMN, plmn ident.PLMN
	snssais            []ident.SNSSAI
	instances          []network.InstanceID
	memberships        []string
}

// readProducer returns nil for a token with none of the claims, which then needs no snapshot.
func readProducer(payload string) (*producer, error) {
	var faults sbi.Faults
	object := faults.Body(payload).Object()
	p := &producer{
		consumerPLMN: sbi.ReadPLMN(object.Get(consumerPLMNClaim)),
		plmn:         sbi.ReadPLMN(object.Get(plmnClaim)),
		snssais:      sbi.List(object.Get(snssaisClaim), sbi.ReadSNSSAI),
		instances: sbi.List(object.Get(instancesClaim), func(v sbi.Value) network.InstanceID {
			return network.InstanceID(sbi.String(v))
		}),
	}
	for _, name := range membershipClaims {
		// Generated code writes a string that was not set as an empty one.
		if claim := object.Get(name); claim.Present() && claim.Raw() != `""` {
			p.memberships = append(p.memberships, name)
		}
	}
	if err := faults.Err(); err != nil {
		return nil, fmt.Errorf("a claim of the token cannot be read: %w", err)
	}
	if p.consumerPLMN.IsZero() && p.plmn.IsZero() && len(p.snssais)+len(p.instances)+len(p.memberships) == 0 {
		return nil, nil
	}
	return p, nil
}

// lacksPLMN is true for another PLMN's NF whose token does not name ours (TS 33.117 4.2.2.2.3.2).
func (p *producer) lacksPLMN(snap *snapshot.Snapshot) bool {
	return p.plmn.IsZero() && !p.consumerPLMN.IsZero() && !snap.Serves(p.consumerPLMN)
}

// mismatches names the claims that do not fit a part. A list fits if one of its items is served
// (TS 33.501 13.4.1.1.2).
func (p *producer) mismatches(snap *snapshot.Snapshot, part catalog.Part) (names []string) {
	serves := func(slice *snapshot.Slice) bool {
		return slice != nil && (part == catalog.NSSF || slice.Admission != nil)
	}
	servesSNSSAI := func(id ident.SNSSAI) bool { return serves(snap.Slice(id)) }
	listed := func(instance network.Instance) bool { return slices.Contains(p.instances, instance.NSI()) }
	servesInstance := func(slice *snapshot.Slice) bool {
		return serves(slice) && slices.ContainsFunc(slice.Instances, listed)
	}
	if !p.plmn.IsZero() && !snap.Serves(p.plmn) {
		names = append(names, plmnClaim)
	}
	if p.snssais != nil && !slices.ContainsFunc(p.snssais, servesSNSSAI) {
		names = append(names, snssaisClaim)
	}
	if p.instances != nil && !slices.ContainsFunc(snap.Slices, servesInstance) {
		names = append(names, instancesClaim)
	}
	return append(names, p.memberships...)
}
