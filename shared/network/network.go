// Package network describes an operator's network. Its JSON form is a valid network file, and is
// also how it is stored. The package netfile reads and checks the files that people write.
package network

import (
	"cmp"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
)

// The names that an operator gives things.
type (
	// AreaName names a set of TAs.
	AreaName string
	// SliceName names a slice.
	SliceName string
	// InstanceID is the NSI id of a slice instance.
	InstanceID string
)

// Network is a checked network: every name in it refers to something.
type Network struct {
	PLMNs     []ident.PLMN              `json:"plmns"`
	Areas     map[AreaName]Area         `json:"areas,omitempty"`
	Slices    map[SliceName]Slice       `json:"slices"`
	AMFSets   map[ident.AMFSetID]AMFSet `json:"amfSets,omitempty"`
	Partners  map[ident.PLMN]Partner    `json:"partners,omitempty"`
	Pools     map[PoolName]Pool         `json:"pools,omitempty"`
	Plans     map[PlanName]Plan         `json:"plans,omitempty"`
	Verticals Verticals                 `json:"verticals,omitempty"`
	Metrics   Metrics                   `json:"metrics,omitzero"`
	NSACF     Hierarchy                 `json:"nsacf,omitzero"`
	Wire      Wire                      `json:"wire"`

	// CheckSessions judges the TA and the bars at a session's selection too.
	CheckSessions bool `json:"checkSessions,omitempty"`
	// AnyPartner lets the NSSF of any home PLMN be asked, and not only a partner's.
	AnyPartner bool `json:"anyPartner,omitempty"`
}

// Wire says which spellings go to a peer whose request does not show its own.
type Wire string

// The wire forms.
const (
	Compatible Wire = "compatible"
	Strict     Wire = "strict"
)

// Area is a set of TAs in one PLMN; with no TACs, all of them.
type Area struct {
	PLMN ident.PLMN       `json:"plmn"`
	TACs []ident.TACRange `json:"tacs,omitempty"`
	Geo  []Shape          `json:"geo,omitempty"`
}

// Areas limits something to the named areas. With none, it holds everywhere.
type Areas []AreaName

// Slice is a network slice and where it is offered.
type Slice struct {
	SNSSAI      ident.SNSSAI `json:"snssai"`
	Areas       Areas        `json:"areas,omitempty"`
	Alternative SliceName    `json:"alternative,omitempty"`
	NSAGs       []NSAG       `json:"nsags,omitempty"`
	Instances   []Instance   `json:"instances,omitempty"`
	Admission   *Admission   `json:"admission,omitempty"`
}

// NSAG puts a slice in an access stratum group (TS 23.501 5.15.14).
type NSAG struct {
	ID    uint8 `json:"id"`
	Areas Areas `json:"areas,omitempty"`
}

// Instance is a network slice instance.
type Instance struct {
	ID InstanceID `json:"id"`
	// NSIID is what peers are told in place of ID, where several instances must share one NSI id.
	NSIID  InstanceID `json:"nsiId,omitempty"`
	NRF    NRF        `json:"nrf"`
	Weight int        `json:"weight"`
	Areas  Areas      `json:"areas,omitempty"`
}

// NSI returns the id by which peers know the instance.
func (i *Instance) NSI() InstanceID { return cmp.Or(i.NSIID, i.ID) }

// AMFSet declares what a set supports until one of its AMFs reports. With no slices, it supports all.
type AMFSet struct {
	Slices []SliceName  `json:"slices,omitempty"`
	Areas  Areas        `json:"areas,omitempty"`
	AMFs   []ident.NFID `json:"amfs,omitempty"`
	NRF    NRF          `json:"nrf,omitzero"`
}

// Partner is the home PLMN of inbound roamers.
type Partner struct {
	NSSF    string                     `json:"nssf,omitempty"`
	Mapping map[ident.SNSSAI]SliceName `json:"mapping,omitempty"`
	Barred  []Bar                      `json:"barred,omitempty"`
}

// Bar keeps a partner's UEs off a slice.
type Bar struct {
	Slice SliceName `json:"slice"`
	Areas Areas     `json:"areas,omitempty"`
}

// TAs returns the area's TAs.
func (a Area) TAs() ident.TASet {
	if len(a.TACs) == 0 {
		return ident.NewTASet(a.PLMN.TAs())
	}
	ranges := make([]ident.TARange, len(a.TACs))
	for i, tacs := range a.TACs {
		ranges[i] = ident.TARange{PLMN: a.PLMN, TACs: tacs}
	}
	return ident.NewTASet(ranges...)
}

// TAs returns the TAs of the areas; with no areas, those of every served PLMN.
func (n *Network) TAs(areas Areas) ident.TASet {
	var sets []ident.TASet
	for _, name := range areas {
		sets = append(sets, n.Areas[name].TAs())
	}
	if len(areas) == 0 {
		for _, plmn := range n.PLMNs {
			sets = append(sets, ident.NewTASet(plmn.TAs()))
		}
	}
	return ident.Union(sets...)
}

// Names returns the keys of a section in order.
//
// Deprecated: it has nothing to do with the network. Use lists.SortedKeys.
func Names[K ~string, V any](section map[K]V) []K { return lists.SortedKeys(section) }
