// Package netfile reads network files as people save them, and reports all that is wrong at once.
package netfile

import (
	_ "embed"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// Example is a commented network file.
//
//go:embed example.yaml
var Example string

// Parse reads a network file in YAML or JSON. name is used in errors, which are *yamlfile.Errors.
func Parse(name string, data []byte) (*network.Network, error) {
	file := yamlfile.Open(name, data)
	r := reader{
		net:       &network.Network{},
		snssais:   map[ident.SNSSAI]network.SliceName{},
		instances: map[network.InstanceID]network.NRF{},
		pooled:    map[network.SliceName]network.PoolName{},
	}
	if root := file.Root(); root.Present() {
		r.read(root)
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	return r.net, nil
}

type reader struct {
	net       *network.Network
	snssais   map[ident.SNSSAI]network.SliceName
	instances map[network.InstanceID]network.NRF
	pooled    map[network.SliceName]network.PoolName
	// alternatives are checked again once the pools are known.
	alternatives []yamlfile.Node
}

// read takes the sections in the order in which they refer to each other.
func (r *reader) read(root yamlfile.Node) {
	top := root.Fields("plmns", "areas", "slices", "amfSets", "partners", "verticals", "nsacf", "wire",
		"checkSessions", "anyPartner", "pools", "plans", "metrics")
	r.net.PLMNs = distinct(top.Need("plmns", "[001-01]").NonEmpty("list the PLMNs served, such as [001-01]"), parsed(ident.ParsePLMN))
	r.net.Areas = section(top.Get("areas"), name[network.AreaName], r.area)
	r.net.Partners = namesOf[network.Partner](top.Get("partners"), r.partnerPLMN)
	r.readSlices(top.Need("slices", `{broadband: {snssai: "1"}}`))
	r.readAMFSets(top.Get("amfSets"))
	r.net.Partners = section(top.Get("partners"), r.partnerPLMN, r.partner)
	r.net.NSACF = hierarchy(top.Get("nsacf"))
	r.readPools(top.Get("pools"))
	r.net.Plans = section(top.Get("plans"), name[network.PlanName], r.plan)
	r.readVerticals(top.Get("verticals"))
	r.net.Metrics = metrics(top.Get("metrics"))
	r.net.CheckSessions, _ = top.Get("checkSessions").Bool()
	r.net.AnyPartner, _ = top.Get("anyPartner").Bool()
	r.net.Wire = network.Compatible
	if wire, ok := oneOf(network.Compatible, network.Strict)(top.Get("wire")); ok {
		r.net.Wire = wire
	}
}

func (r *reader) area(_ network.AreaName, node yamlfile.Node) (area network.Area) {
	fields := node.Fields("plmn", "tacs", "geo")
	switch plmn := fields.Get("plmn"); {
	case plmn.Present():
		area.PLMN, _ = parsed(ident.ParsePLMN)(plmn)
		r.requireServed(plmn, area.PLMN)
	case len(r.net.PLMNs) == 1:
		area.PLMN = r.net.PLMNs[0]
	case len(r.net.PLMNs) > 1:
		fields.Need("plmn", r.net.PLMNs[0].String())
	}
	for _, item := range fields.Get("tacs").NonEmpty("list TACs, or leave tacs out for every TA of the PLMN").Items() {
		if tacs, ok := parsed(ident.ParseTACRange)(item); ok {
			area.TACs = append(area.TACs, tacs)
		}
	}
	for _, item := range fields.Get("geo").Items() {
		area.Geo = append(area.Geo, shape(item))
	}
	return area
}

func (r *reader) requireServed(node yamlfile.Node, plmn ident.PLMN) {
	if !plmn.IsZero() && len(r.net.PLMNs) > 0 && !slices.Contains(r.net.PLMNs, plmn) {
		node.Failf("PLMN %s is not served: add it to plmns, or use one listed there", plmn)
	}
}

func (r *reader) areas(node yamlfile.Node) network.Areas {
	return distinct(node.NonEmpty("name areas, or leave areas out for everywhere"), reference("area", r.net.Areas))
}

func (r *reader) sliceName(node yamlfile.Node) (network.SliceName, bool) {
	return reference("slice", r.net.Slices)(node)
}
