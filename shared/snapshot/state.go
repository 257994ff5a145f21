package snapshot

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
)

// Report is what one AMF says that it supports.
type Report struct {
	AMF     ident.NFID     `json:"amf"`
	Set     ident.AMFSetID `json:"set,omitzero"`
	Support []Support      `json:"support"`
	NSAGs   []ReportedNSAG `json:"nsags,omitempty"`
}

// counts is false for no report, and for that of the nil UUID, which the first release took.
func (r *Report) counts() bool { return r != nil && !r.AMF.IsZero() }

// TAs returns where the report supports anything, and the part of that which it names one by one.
func (r *Report) TAs() (all, named ident.TASet) { return tasOf(r.Support) }

func tasOf(supports []Support) (all, named ident.TASet) {
	var allParts, namedParts []ident.TASet
	for _, support := range supports {
		allParts = append(allParts, support.TAs)
		if !support.Broad {
			namedParts = append(namedParts, support.TAs)
		}
	}
	return ident.Union(allParts...), ident.Union(namedParts...)
}

func (r *Report) nsags() []ReportedNSAG {
	if r == nil {
		return nil
	}
	return r.NSAGs
}

// Support is the S-NSSAIs supported in some TAs.
type Support struct {
	TAs     ident.TASet         `json:"tas"`
	SNSSAIs []ident.SNSSAIRange `json:"snssais"`
	// Broad marks TAs that came as a pattern, or as a range too large to spell out.
	Broad bool `json:"broad,omitempty"`
}

// ReportedNSAG puts a slice in an access stratum group in some TAs.
type ReportedNSAG struct {
	ID     uint8        `json:"id"`
	SNSSAI ident.SNSSAI `json:"snssai"`
	TAs    ident.TASet  `json:"tas"`
}

// States is what the operator has taken down. Slices are keyed by S-NSSAI, so a renamed one stays down.
type States struct {
	Slices        map[ident.SNSSAI]SliceState `json:"slices,omitempty"`
	DownInstances map[network.InstanceID]bool `json:"downInstances,omitempty"`
}

// isDown counts a slice with no instance left as down (TS 23.501 5.15.5.2.1), but not one that declares none.
func (s States) isDown(slice *network.Slice) bool {
	isUp := func(instance network.Instance) bool { return !s.DownInstances[instance.ID] }
	noneLeft := len(slice.Instances) > 0 && !slices.ContainsFunc(slice.Instances, isUp)
	return noneLeft || s.Slices[slice.SNSSAI].Down
}

// switchesSlice reports whether a slice of the network is down in one of the states and up in the other.
func (s States) switchesSlice(next States, net *network.Network) bool {
	for _, slice := range net.Slices {
		if s.isDown(&slice) != next.isDown(&slice) {
			return true
		}
	}
	return false
}

// SliceState is the operator's last word on a slice.
type SliceState struct {
	Down bool `json:"down,omitempty"`
	// Alternative overrides the one in the network file.
	Alternative *ident.SNSSAI `json:"alternative,omitempty"`
	// Percent is the share of UEs that AMFs are told to move.
	Percent *int64 `json:"percent,omitempty"`
	// NewUEsOnly is set on a slice that is up again, and whose UEs may stay on the alternative.
	NewUEsOnly bool `json:"newUesOnly,omitempty"`
}
