package importer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

var free5GCKeys = []string{
	"sbi", "nrfUri", "nrfCertPem", "supportedPlmnList", "supportedNssaiInPlmnList", "nsiList",
	"amfSetList", "amfList", "taList", "mappingListFromPlmn",
}

func (b *builder) free5GC(top yamlfile.Node) {
	config := b.fields(b.fields(top, "configuration").Get("configuration"), free5GCKeys...)
	// SD-Core's chart has the port beside the file.
	port := "8000"
	if b.input.sdCorePort.Present() {
		port = b.port(b.input.sdCorePort, port)
	}
	b.NRF = b.peer(config.Get("nrfUri"))
	b.free5GCAddress(config.Get("sbi"), port)
	b.free5GCNetwork(top, config)
}

// free5GCValues reads the values of Gradiant's chart, where an empty address stands for a Service of the release.
func (b *builder) free5GCValues(values yamlfile.Node) {
	config := b.fields(values.Peek("config"), free5GCKeys...)
	b.NRF = b.peer(config.Get("nrfUri"))
	if text(config.Get("nrfUri")) == "" {
		b.NRF = "http://" + b.release(config.Get("nrfUri"), "free5gc") + "-nrf-sbi:8000"
	}
	b.free5GCAddress(config.Get("sbi"), b.port(values.Peek("containerPorts", "sbi"), "8000"))
	b.free5GCNetwork(values, config)
}

func (b *builder) free5GCAddress(node yamlfile.Node, usualPort string) {
	if !node.Present() {
		return
	}
	sbi := b.fields(node, "scheme", "registerIPv4", "bindingIPv4", "ipv4Addr", "port", "tls")
	tls := b.fields(sbi.Get("tls"), "pem", "key")
	if b.isHTTPS(sbi.Get("scheme")) {
		b.secure(node, tls.Get("pem"), tls.Get("key"), "cert/nssf.pem")
	} else if sbi.Get("tls").Present() {
		b.omitted(sbi.Get("tls"), "the certificate is not used, since the scheme is not https")
	}
	registered := cmp.Or(text(sbi.Get("registerIPv4")), text(sbi.Get("ipv4Addr")))
	b.take(place{
		node: node, bound: cmp.Or(text(sbi.Get("bindingIPv4")), registered), advertised: registered,
		port: b.port(sbi.Get("port"), usualPort),
	})
}

func (b *builder) free5GCNetwork(top yamlfile.Node, config yamlfile.Fields) {
	if certificate := config.Get("nrfCertPem"); certificate.Present() {
		b.omitted(certificate, "no token is checked: if the NRF has OAuth2 on, add --nrf-key %s", text(certificate))
	}
	for _, item := range items(config.Get("supportedPlmnList")) {
		b.serve(b.plmn(item))
	}
	listedIn := b.free5GCSlices(config.Get("supportedNssaiInPlmnList"))
	if len(b.Network.PLMNs) == 0 {
		for _, item := range items(config.Get("taList")) {
			b.serve(b.plmn(item.Peek("tai", "plmnId")))
		}
	}
	b.free5GCInstances(config.Get("nsiList"))
	b.assumePLMN(top, "208-93")
	b.free5GCMappings(config.Get("mappingListFromPlmn"))
	b.free5GCCoverage(config.Get("taList"), listedIn)
	for _, item := range items(config.Get("amfSetList")) {
		b.free5GCAMFSet(item)
	}
	for _, item := range items(config.Get("amfList")) {
		b.omitted(item, "what a single AMF supports is not part of a network file: it reports that, or its set declares it")
	}
	b.giveEachSliceAnInstance(config.Get("nsiList"))
	unlisted := slices.DeleteFunc([]string{"1", "2", "3"}, func(sst string) bool {
		id, _ := ident.ParseSNSSAI(sst) // a digit
		return b.hasSlice(id)
	})
	if len(b.Network.Slices) > 0 && len(unlisted) > 0 {
		b.omitted(top, "free5GC also lets through sessions on SST %s with no SD: add such a slice if a UE uses it",
			strings.Join(unlisted, " or "))
	}
}

func (b *builder) plmn(node yamlfile.Node) ident.PLMN {
	return b.plmnOf(node, b.fields(node, "mcc", "mnc"))
}

func (b *builder) plmnOf(node yamlfile.Node, fields yamlfile.Fields) ident.PLMN {
	plmn, err := ident.NewPLMN(b.padded(fields.Get("mcc"), "MCC", 3), b.padded(fields.Get("mnc"), "MNC", 2))
	if err != nil {
		b.warn(node, "left out: %s", err)
	}
	return plmn
}

func (b *builder) serves(plmn ident.PLMN) bool { return slices.Contains(b.Network.PLMNs, plmn) }

func (b *builder) serve(plmn ident.PLMN) {
	if !plmn.IsZero() && !b.serves(plmn) {
		b.Network.PLMNs = append(b.Network.PLMNs, plmn)
	}
}

// free5GCSlices returns the PLMNs that list each slice.
func (b *builder) free5GCSlices(list yamlfile.Node) map[ident.SNSSAI][]ident.PLMN {
	listedIn := map[ident.SNSSAI][]ident.PLMN{}
	for _, item := range items(list) {
		fields := b.fields(item, "plmnId", "supportedSnssaiList")
		plmn := b.plmn(fields.Get("plmnId"))
		if !plmn.IsZero() && !b.serves(plmn) {
			b.repaired(item, "PLMN %s has slices but is not in supportedPlmnList, and is now served", plmn)
			b.serve(plmn)
		}
		for _, id := range b.snssais(fields.Get("supportedSnssaiList")) {
			if b.addSlice(id); !plmn.IsZero() {
				listedIn[id] = append(listedIn[id], plmn)
			}
		}
	}
	return listedIn
}

func (b *builder) free5GCInstances(list yamlfile.Node) {
	for _, item := range items(list) {
		fields := b.fields(item, "snssai", "nsiInformationList")
		id, ok := b.snssai(fields.Get("snssai"))
		if !ok {
			continue
		}
		if !b.hasSlice(id) {
			b.repaired(item, "%s has instances but no PLMN lists it, and is now a slice", id)
			b.addSlice(id)
		}
		b.addInstances(id, fields.Get("nsiInformationList"))
	}
}

// changePartner makes the partner if it is new, unless the PLMN cannot be one.
func (b *builder) changePartner(node yamlfile.Node, home ident.PLMN, change func(*network.Partner)) {
	switch {
	case b.serves(home):
		b.omitted(node, "PLMN %s is served here, so its UEs do not roam", home)
	case !home.IsZero():
		if b.Network.Partners == nil {
			b.Network.Partners = map[ident.PLMN]network.Partner{}
		}
		partner := b.Network.Partners[home]
		change(&partner)
		b.Network.Partners[home] = partner
	}
}

func (b *builder) free5GCMappings(list yamlfile.Node) {
	for _, item := range items(list) {
		fields := b.fields(item, "homePlmnId", "mappingOfSnssai")
		b.changePartner(item, b.plmn(fields.Get("homePlmnId")), func(partner *network.Partner) {
			for _, entry := range items(fields.Get("mappingOfSnssai")) {
				pair := b.fields(entry, "servingSnssai", "homeSnssai")
				serving, servingOK := b.snssai(pair.Get("servingSnssai"))
				switch home, homeOK := b.snssai(pair.Get("homeSnssai")); {
				case !servingOK || !homeOK:
				case !b.hasSlice(serving):
					b.omitted(entry, "%s, which home S-NSSAI %s maps to, is no slice", serving, home)
				case partner.Mapping[home] != "":
					b.omitted(entry, "home S-NSSAI %s is mapped already", home)
				case partner.Mapping == nil:
					partner.Mapping = map[ident.SNSSAI]network.SliceName{home: sliceName(serving)}
				default:
					partner.Mapping[home] = sliceName(serving)
				}
			}
		})
	}
}
