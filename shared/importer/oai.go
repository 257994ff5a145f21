package importer

import (
	"fmt"
	"net"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// oai reads nssf_slice_config.yaml. Its slices are offered everywhere: OAI's NSSF places a session on any
// slice in any TA that it knows, whatever that TA lists.
func (b *builder) oai(top yamlfile.Node) {
	config := b.fields(b.fields(top, "configuration").Get("configuration"), "nsiInfoList", "taInfoList", "amfInfoList")
	b.oaiAddresses(top)
	for _, item := range items(config.Get("nsiInfoList")) {
		fields := b.fields(item, "snssai", "nsiInformationList")
		if id, ok := b.snssai(fields.Get("snssai")); ok {
			b.addSlice(id)
			b.addInstances(id, fields.Get("nsiInformationList"))
		}
	}
	for _, item := range items(config.Get("taInfoList")) {
		fields := b.fields(item, "tai", "supportedSnssaiList")
		b.serve(b.plmn(fields.Get("tai").Peek("plmnId")))
		for _, id := range b.snssais(fields.Get("supportedSnssaiList")) {
			b.addSlice(id)
		}
		b.repaired(item, "the TA's slices are offered in all its PLMN: give them areas to narrow that")
	}
	for _, item := range items(config.Get("amfInfoList")) {
		b.omitted(item, "the AMF set %s is not declared, so a UE stays with the AMF that asks: add it under amfSets",
			ident.Quote(text(item.Peek("targetAmfSet"))))
	}
	b.giveEachSliceAnInstance(config.Get("nsiInfoList"))
	for _, item := range items(b.input.oaiHosts.Peek("amf", "plmn_support_list")) {
		b.serve(b.plmnOf(item, item.AnyFields()))
	}
	b.assumePLMN(top, "208-95")
}

func (b *builder) oaiAddresses(top yamlfile.Node) {
	hosts := b.input.oaiHosts
	if !hosts.Present() {
		b.warn(top, "OAI's addresses are in config.yaml: import both files as one input, or add --listen and --nrf")
		return
	}
	if enabled := hosts.Peek("tls", "enable_tls"); isOn(enabled, false) {
		b.warn(enabled, "TLS is on, and is not imported: add --tls-cert, --tls-key and --peer-ca")
	}
	nssf, registry := hosts.Peek("nfs", "nssf"), hosts.Peek("nfs", "nrf")
	b.take(place{node: nssf, advertised: text(nssf.Peek("host")), port: b.port(nssf.Peek("sbi", "port"), "80")})
	if host := registry.Peek("host"); host.Present() && isOn(hosts.Peek("register_nf", "general"), true) {
		b.NRF, _ = b.root(host, "http://"+net.JoinHostPort(text(host), b.port(registry.Peek("sbi", "port"), "80")))
	}
}

// oaiSD reads the SD of OAI's older files, which is in decimal, as its AMF then wrote it.
func (b *builder) oaiSD(node yamlfile.Node) string {
	given := text(node)
	number, err := strconv.ParseUint(given, 10, 24)
	if err != nil || len(given) == 6 {
		return b.padded(node, "SD", 6)
	}
	sd := fmt.Sprintf("%06x", number)
	b.warn(node, "SD %s is taken as decimal, which is %s: if it is hex, write its six digits", given, sd)
	return sd
}
