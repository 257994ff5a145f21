package importer

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

func first(list yamlfile.Node) (item yamlfile.Node) {
	if all := items(list); len(all) > 0 {
		return all[0]
	}
	return list
}

// open5GS reads both layouts: nssf.sbi.client.nsi, and nssf.nsi of v2.6 and before.
func (b *builder) open5GS(top yamlfile.Node) {
	for key, section := range top.Members() {
		if section.Present() && !slices.Contains([]string{"nssf", "sbi", "tls", "nrf", "scp", "sepp"}, key) {
			b.omitted(section, "%s has no place in a network file or in serve's flags", ident.Quote(key))
		}
	}
	nssf := b.fields(top.Peek("nssf"), "sbi", "nsi", "default", "serving")
	entries, scheme := nssf.Get("nsi"), "http://"
	if sbi := nssf.Get("sbi"); hasAny(sbi, "client", "server") {
		entries = b.open5GSAddresses(top, b.fields(sbi, "client", "server"), nssf.Get("default"))
	} else {
		scheme = b.oldOpen5GSAddresses(top, sbi)
	}
	for position, entry := range items(entries) {
		b.open5GSInstance(entry, strconv.Itoa(position+1), scheme)
	}
	b.finishOpen5GS(top.Peek("nssf"), nssf.Get("serving"))
}

// open5GSInstance leaves out a slice's second entry, since Open5GS always answers with the first.
func (b *builder) open5GSInstance(entry yamlfile.Node, nsi, scheme string) {
	fields := b.fields(entry, "uri", "addr", "address", "name", "port", "s_nssai")
	uri := text(fields.Get("uri"))
	if uri == "" {
		uri = b.oldURI(entry, scheme)
	}
	root, ok := b.root(entry, uri)
	if !fields.Get("s_nssai").Present() {
		b.omitted(entry, "the entry has no s_nssai")
	}
	for _, id := range b.snssais(fields.Get("s_nssai")) {
		if b.hasSlice(id) {
			b.omitted(entry, "%s has an earlier entry, which is the one that Open5GS answers with", id)
		} else if ok {
			b.addInstance(entry, id, nsi, root)
		}
	}
}

// open5GSValues reads the values of Gradiant's chart, where an empty URI stands for a Service of the release.
func (b *builder) open5GSValues(values yamlfile.Node) {
	config := b.fields(values.Peek("config"), "sbi", "nsiList")
	uriOf := func(node yamlfile.Node, nf string) string {
		if text(node) != "" {
			return b.peer(node)
		}
		return "http://" + b.release(node, "open5gs") + "-" + nf + "-sbi:7777"
	}
	client := config.Get("sbi").Peek("client")
	if isOn(client.Peek("nrf", "enabled"), false) {
		b.NRF = uriOf(client.Peek("nrf", "uri"), "nrf")
	}
	if isOn(client.Peek("scp", "enabled"), true) {
		b.SCP = uriOf(client.Peek("scp", "uri"), "scp")
	}
	p := place{node: values, port: b.port(values.Peek("containerPorts", "sbi"), "7777")}
	p.advertised, p.advertisedPort = splitAdvertised(text(config.Get("sbi").Peek("server", "advertise")))
	b.take(p)
	for position, entry := range items(config.Get("nsiList")) {
		fields := b.fields(entry, "uri", "sst", "sd")
		id, ok := b.snssaiOf(entry, fields)
		root := uriOf(fields.Get("uri"), "nrf")
		if ok && b.hasSlice(id) {
			b.omitted(entry, "%s has an earlier entry, which is the one that Open5GS answers with", id)
		} else if ok && root != "" {
			b.addInstance(entry, id, strconv.Itoa(position+1), root)
		}
	}
	b.finishOpen5GS(values, yamlfile.Node{})
}

func (b *builder) release(node yamlfile.Node, usual string) string {
	if b.options.Release == "" {
		b.warn(node, "the Helm release is taken to be %s, which starts its Services' names: give yours with --release", usual)
	}
	return cmp.Or(b.options.Release, usual)
}

func isOn(node yamlfile.Node, otherwise bool) bool {
	if value, stated := node.Bool(); stated {
		return value
	}
	return otherwise
}

func (b *builder) finishOpen5GS(node, serving yamlfile.Node) {
	// The stock NSSF asks the NSSF of whichever home PLMN an AMF names.
	b.Network.AnyPartner = true
	if b.SCP != "" && b.NRF == "" && len(b.Network.Slices) > 0 {
		b.NRF = b.firstNRF
		note := b.repaired
		for _, nrf := range b.nsiOwners {
			if nrf.Root() != b.NRF {
				note = b.warn
			}
		}
		note(node, "the NRF behind the SCP is taken to be the first slice's, %s", b.NRF)
	}
	ownName := cmp.Or(hostOf(b.advertise), hostOf("//"+b.Listen))
	if ident.IsInterPLMN(ownName) && b.SCP == "" && b.sepp == "" {
		b.warn(node, "with no SCP, calls to other PLMNs go direct: for roaming, add --sepp with your SEPP's SBI address")
	}
	for _, item := range items(serving) {
		b.serve(b.plmn(b.fields(item, "plmn_id").Get("plmn_id")))
	}
	if !serving.Present() {
		b.serveThoseOfOtherNFs()
	}
	if match := plmnInName.FindStringSubmatch(ownName); match != nil && len(b.Network.PLMNs) == 0 {
		plmn, _ := ident.NewPLMN(match[2], strings.TrimPrefix(match[1], "0")) // the pattern has the digits
		b.serve(plmn)
		b.warn(node, "PLMN %s is read from the NSSF's name: if its MNC has three digits, give it with --plmn", plmn)
	}
	b.assumePLMN(node, "999-70")
}

var plmnInName = regexp.MustCompile(`\.mnc(\d{3})\.mcc(\d{3})\.`)

// serveThoseOfOtherNFs says where each is from, since the input may hold another core's NFs too.
func (b *builder) serveThoseOfOtherNFs() {
	for _, list := range b.input.plmnLists {
		for _, item := range list.Members() {
			if !item.Peek("plmn_id").IsMapping() {
				continue
			}
			switch plmn := b.plmn(item.Peek("plmn_id")); {
			case plmn.IsZero() || b.serves(plmn):
			case b.options.PLMN.IsZero() && len(b.input.configs) == 1:
				b.serve(plmn)
				b.repaired(item, "PLMN %s is served, since another NF has it: if that is another core's, give yours with --plmn", plmn)
			default:
				b.omitted(item, "another NF has PLMN %s, which is not served: add it to plmns if it is this core's", plmn)
			}
		}
	}
}
