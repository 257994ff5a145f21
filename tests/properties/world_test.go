// Package properties holds what must be true of every network: seeded tests over random ones, in this process.
package properties

import (
	"flag"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

// -rapid.checks and -rapid.seed search further.
func TestMain(m *testing.M) {
	testkit.Must(0, flag.Set("rapid.checks", "30"))
	testkit.RunSeeded(m)
}

// world is a small random network with its outages and reports. oracle_test.go answers questions about it.
type world struct {
	net     *network.Network
	states  snapshot.States
	reports []*snapshot.Report
}

const (
	// The last TAC of each PLMN is in no area and no report.
	tacs = 4
	amfs = 5
)

var (
	served            = []ident.PLMN{testkit.PLMN("001-01"), testkit.PLMN("001-02")}
	partner, stranger = testkit.PLMN("999-70"), testkit.PLMN("310-410")
	// The first value is never a slice.
	values    = testkit.SNSSAIs("0 1 1-000000 1-00000a 2 2-00000b 3 4 5 200 201")
	areaNames = []network.AreaName{"a", "b", "c"}
	setIDs    = []ident.AMFSetID{{PLMN: served[0], Set: 1}, {PLMN: served[0], Set: 2}, {PLMN: served[1], Set: 1}, {PLMN: served[1], Set: 3}}
)

func allTAIs() (tais []ident.TAI) {
	for _, plmn := range served {
		for tac := range ident.TAC(tacs) {
			tais = append(tais, ident.TAI{PLMN: plmn, TAC: tac})
		}
	}
	return tais
}

func nameOf(id ident.SNSSAI) network.SliceName { return network.SliceName("s" + id.String()) }

// oneIn is true once in n. rapid favours small numbers, which a plain range would show.
func oneIn(t *rapid.T, n uint64, label string) bool {
	return (rapid.Uint64().Draw(t, label)*0x9e3779b97f4a7c15+0x7f4a7c15<<32)>>32%n == 0
}

// most keeps each item but for one in n.
func most[T any](t *rapid.T, of []T, n uint64, label string) []T {
	return slices.DeleteFunc(slices.Clone(of), func(T) bool { return oneIn(t, n, label) })
}

func few[T comparable](t *rapid.T, of []T, label string) []T {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(of), 0, 2, rapid.ID).Draw(t, label)
}

func drawTAs(t *rapid.T) ident.TARange {
	first := rapid.IntRange(0, tacs-2).Draw(t, "first")
	last := rapid.IntRange(first, tacs-2).Draw(t, "last")
	plmn := rapid.SampledFrom(served).Draw(t, "PLMN")
	return ident.TARange{PLMN: plmn, TACs: ident.TACRange{First: ident.TAC(first), Last: ident.TAC(last)}}
}

func drawNetwork(t *rapid.T) *network.Network {
	net := &network.Network{
		PLMNs: served, Wire: network.Compatible, Areas: map[network.AreaName]network.Area{},
		Slices: map[network.SliceName]network.Slice{}, AMFSets: map[ident.AMFSetID]network.AMFSet{},
	}
	for _, name := range areaNames {
		tas := drawTAs(t)
		net.Areas[name] = network.Area{PLMN: tas.PLMN, TACs: []ident.TACRange{tas.TACs}}
	}
	ids := append(most(t, values[2:], 6, "left out"), values[1])
	var names []network.SliceName
	for _, id := range ids {
		names = append(names, nameOf(id))
	}
	for _, id := range ids {
		net.Slices[nameOf(id)] = drawSlice(t, id, names)
	}
	for i, id := range setIDs {
		if oneIn(t, 2, "declared") {
			set := network.AMFSet{Slices: most(t, names, 3, "unsupported"), Areas: few(t, areaNames, "areas")}
			set.AMFs = most(t, []ident.NFID{testkit.NF(i + 1)}, 2, "unlisted")
			net.AMFSets[id] = set
		}
	}
	agreement := network.Partner{Mapping: map[ident.SNSSAI]network.SliceName{}}
	for _, home := range most(t, values, 2, "unmapped") {
		agreement.Mapping[home] = rapid.SampledFrom(names).Draw(t, "mapped to")
	}
	for _, name := range few(t, names, "barred") {
		agreement.Barred = append(agreement.Barred, network.Bar{Slice: name, Areas: few(t, areaNames, "where")})
	}
	net.Partners = map[ident.PLMN]network.Partner{partner: agreement}
	return net
}

func drawSlice(t *rapid.T, id ident.SNSSAI, names []network.SliceName) network.Slice {
	slice := network.Slice{SNSSAI: id}
	if oneIn(t, 3, "local") {
		slice.Areas = few(t, areaNames, "areas")
	}
	if alternative := rapid.SampledFrom(names).Draw(t, "alternative"); alternative != nameOf(id) {
		slice.Alternative = alternative
	}
	for _, n := range most(t, []int{1, 2}, 3, "no instance") {
		instance := network.Instance{ID: network.InstanceID(fmt.Sprint(nameOf(id), "i", n)), NRF: network.NRFAt("http://nrf"), Weight: 1}
		if oneIn(t, 4, "shared NSI id") {
			instance.NSIID = "shared"
		}
		slice.Instances = append(slice.Instances, instance)
	}
	return slice
}

func drawReport(t *rapid.T, amf int) *snapshot.Report {
	report := &snapshot.Report{AMF: testkit.NF(amf)}
	if !oneIn(t, 3, "of no set") {
		report.Set = rapid.SampledFrom(setIDs).Draw(t, "set")
	}
	for range rapid.IntRange(1, 2).Draw(t, "lists") {
		support := snapshot.Support{TAs: ident.NewTASet(drawTAs(t))}
		for _, id := range append(most(t, values[1:], 3, "unsupported"), values[0]) {
			support.SNSSAIs = append(support.SNSSAIs, id.Range())
		}
		report.Support = append(report.Support, support)
	}
	return report
}

func upEverywhere() snapshot.States {
	return snapshot.States{Slices: map[ident.SNSSAI]snapshot.SliceState{}, DownInstances: map[network.InstanceID]bool{}}
}

func drawWorld(t *rapid.T) *world {
	w := &world{net: drawNetwork(t), states: upEverywhere()}
	for _, name := range lists.SortedKeys(w.net.Slices) {
		slice := w.net.Slices[name]
		down := oneIn(t, 6, "down")
		w.states.Slices[slice.SNSSAI] = snapshot.SliceState{Down: down, NewUEsOnly: !down && oneIn(t, 6, "new UEs only")}
		for _, instance := range slice.Instances {
			w.states.DownInstances[instance.ID] = oneIn(t, 5, "instance down")
		}
	}
	for amf := 1; amf <= amfs; amf++ {
		if oneIn(t, 2, "reports") {
			w.reports = append(w.reports, drawReport(t, amf))
		}
	}
	return w
}
