package properties

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

const availabilityPath = "/nnssf-nssaiavailability/v1/nssai-availability/"

// livingWorld makes each change to a site through its APIs, and to the world beside it.
type livingWorld struct {
	*site
	*world
	// networks has each that was applied.
	networks []*network.Network
}

func newLivingWorld(t *rapid.T) *livingWorld {
	l := &livingWorld{site: newSite(t), world: &world{states: upEverywhere()}}
	l.apply()
	return l
}

// change returns the AMF whose report it changed, if any.
func (l *livingWorld) change() ident.NFID {
	switch rapid.SampledFrom([]string{"report", "slice", "instance", "apply", "report", "instance"}).Draw(l.t, "change") {
	case "apply":
		l.apply()
	case "slice":
		l.switchSlice()
	case "instance":
		l.switchInstance()
	default:
		return l.report()
	}
	return ident.NFID{}
}

// apply gives each slice a VAL service of its name.
func (l *livingWorld) apply() {
	l.net = drawNetwork(l.t)
	l.networks = append(l.networks, l.net)
	services := map[network.ServiceID]network.Service{}
	kept := upEverywhere()
	for name, slice := range l.net.Slices {
		services[network.ServiceID(name)] = network.Service{Slice: name, Reveal: network.AllSliceInfo()}
		kept.Slices[slice.SNSSAI] = l.states.Slices[slice.SNSSAI]
		for _, instance := range slice.Instances {
			kept.DownInstances[instance.ID] = l.states.DownInstances[instance.ID]
		}
	}
	l.states = kept
	l.net.Verticals = network.Verticals{"v": {Services: services}}
	l.call(http.MethodPut, "/admin/v1/network", encode(l.net), http.StatusOK)
}

func (l *livingWorld) drawSlice() network.Slice {
	return l.net.Slices[rapid.SampledFrom(lists.SortedKeys(l.net.Slices)).Draw(l.t, "slice")]
}

func (l *livingWorld) switchSlice() {
	slice := l.drawSlice()
	before := l.states.Slices[slice.SNSSAI]
	next := snapshot.SliceState{Down: !before.Down}
	body := fmt.Sprintf(`{"down":%t}`, next.Down)
	if other := l.drawSlice(); next.Down && other.SNSSAI != slice.SNSSAI && oneIn(l.t, 3, "another alternative") {
		next.Alternative = &other.SNSSAI
		body = fmt.Sprintf(`{"down":true,"alternative":%q}`, nameOf(other.SNSSAI))
	}
	if !next.Down && oneIn(l.t, 2, "new UEs only") {
		next = snapshot.SliceState{NewUEsOnly: true, Alternative: before.Alternative}
		if next.Alternative == nil && slice.Alternative != "" {
			next.Alternative = new(l.net.Slices[slice.Alternative].SNSSAI)
		}
		body = `{"down":false,"newUesOnly":true}`
	}
	l.states.Slices[slice.SNSSAI] = next
	l.call(http.MethodPut, fmt.Sprintf("/admin/v1/slices/%s/state", nameOf(slice.SNSSAI)), body, http.StatusOK)
}

func (l *livingWorld) switchInstance() {
	for _, instance := range most(l.t, l.drawSlice().Instances, 4, "untouched") {
		down := !l.states.DownInstances[instance.ID]
		l.states.DownInstances[instance.ID] = down
		l.call(http.MethodPut, fmt.Sprintf("/admin/v1/instances/%s/state", instance.ID), fmt.Sprintf(`{"down":%t}`, down), http.StatusOK)
	}
}

func (l *livingWorld) report() ident.NFID {
	amf := rapid.IntRange(1, amfs).Draw(l.t, "AMF")
	path := availabilityPath + testkit.NF(amf).String()
	others := slices.DeleteFunc(slices.Clone(l.reports), func(r *snapshot.Report) bool { return r.AMF == testkit.NF(amf) })
	if len(others) < len(l.reports) && oneIn(l.t, 3, "deleted") {
		l.call(http.MethodDelete, path, "", http.StatusNoContent)
		l.reports = others
		return testkit.NF(amf)
	}
	report := drawReport(l.t, amf)
	if status, _ := l.call(http.MethodPut, path, encodeReport(report), http.StatusOK, http.StatusNoContent, http.StatusForbidden); status != http.StatusForbidden {
		l.reports = others
		l.reports = append(l.reports, report)
	}
	return report.AMF
}

func encodeReport(report *snapshot.Report) string {
	var entries []string
	for _, support := range report.Support {
		snssais := lists.Map(support.SNSSAIs, func(r ident.SNSSAIRange) sbi.SNSSAI { return sbi.WireSNSSAI(ident.SNSSAI{SST: r.SST, SD: r.First}) })
		for tai := range support.TAs.All() {
			entries = append(entries, fmt.Sprintf(`{"tai":%s,"supportedSnssaiList":%s}`, encode(sbi.WireTAI(tai)), encode(snssais)))
		}
	}
	set := ""
	if !report.Set.IsZero() {
		set = fmt.Sprintf(`"amfSetId":"%s",`, report.Set)
	}
	return fmt.Sprintf(`{%s"supportedNssaiAvailabilityData":[%s]}`, set, strings.Join(entries, ","))
}
