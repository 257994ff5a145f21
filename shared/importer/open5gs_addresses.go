package importer

import (
	"cmp"
	"net"
	"slices"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// only returns the first of a list, and notes the rest, since serve takes one.
func (b *builder) only(list yamlfile.Node, what string) yamlfile.Node {
	for i, item := range items(list) {
		if i > 0 {
			b.omitted(item, "a further %s: slicefn takes the first", what)
		}
	}
	return first(list)
}

// either returns an entry's own value, or else the default one.
func either(own, usual yamlfile.Fields, key string) yamlfile.Node {
	if own.Get(key).Present() {
		return own.Get(key)
	}
	return usual.Get(key)
}

var (
	serverTLSKeys = []string{"scheme", "private_key", "cert", "verify_client", "verify_client_cacert"}
	clientTLSKeys = []string{"scheme", "cacert", "client_private_key", "client_cert"}
	hostKeys      = []string{"address", "addr", "name", "port"}
)

// open5GSAddresses reads the layout of v2.7 and later, and returns its list of instances.
func (b *builder) open5GSAddresses(top yamlfile.Node, sbi yamlfile.Fields, defaults yamlfile.Node) yamlfile.Node {
	tls := b.fields(b.fields(defaults, "tls").Get("tls"), "server", "client")
	node := b.only(sbi.Get("server"), "server")
	server := b.fields(node, slices.Concat(serverTLSKeys, hostKeys, []string{"dev", "advertise"})...)
	usual := b.fields(tls.Get("server"), serverTLSKeys...)
	verifies := either(server, usual, "verify_client")
	if b.isHTTPS(either(server, usual, "scheme")) {
		b.secure(node, either(server, usual, "cert"), either(server, usual, "private_key"), "/etc/open5gs/tls/nssf.crt")
		if isOn(verifies, false) {
			b.serverTLS.authority = b.path(either(server, usual, "verify_client_cacert"))
		}
	} else if certificate := either(server, usual, "cert"); certificate.Present() {
		b.omitted(certificate, "the certificate is not used, since the scheme is not https")
	}
	if isOn(verifies, false) && b.serverTLS.authority == "" {
		b.warn(verifies, "clients are not verified: that takes the scheme https and a verify_client_cacert")
	}
	b.open5GSPlace(node)

	client := b.fields(sbi.Get("client"), "nsi", "nrf", "scp")
	usual = b.fields(tls.Get("client"), clientTLSKeys...)
	registry := b.fields(b.only(client.Get("nrf"), "NRF"), append(clientTLSKeys, "uri")...)
	proxy := b.fields(b.only(client.Get("scp"), "SCP"), append(clientTLSKeys, "uri")...)
	b.NRF, b.SCP = b.peer(registry.Get("uri")), b.peer(proxy.Get("uri"))
	dialled := registry
	if b.SCP != "" {
		dialled = proxy
		if own := first(client.Get("nrf")); hasAny(own, "cacert", "client_cert") {
			b.omitted(own, "the NRF's own TLS files are not used, since all calls go to the SCP")
		}
	}
	b.clientTLS.authority = b.path(either(dialled, usual, "cacert"))
	b.present(either(dialled, usual, "client_cert"), either(dialled, usual, "client_private_key"))

	// A file for all the NFs says what the NSSF's own section leaves to the NRF and the SCP.
	if b.NRF == "" && b.SCP != "" {
		b.NRF = b.peer(first(top.Peek("scp", "sbi", "client", "nrf")).Peek("uri"))
	}
	if sepp := first(top.Peek("sepp", "sbi", "server")); b.SCP == "" && sepp.Peek("address").Present() {
		scheme := "http://"
		if b.isHTTPS(sepp.Peek("scheme")) || b.isHTTPS(top.Peek("sepp", "default", "tls", "server", "scheme")) {
			scheme = "https://"
		}
		b.sepp, _ = b.root(sepp, b.oldURI(sepp, scheme))
	}
	return client.Get("nsi")
}

// oldOpen5GSAddresses reads the layouts up to v2.6, and returns the scheme of peers.
func (b *builder) oldOpen5GSAddresses(top, servers yamlfile.Node) (scheme string) {
	// v2.6 has TLS under sbi, v2.5 under tls with a switch, and those before in the server's entry.
	tls, on := top.Peek("sbi"), true
	if !tls.Present() {
		tls = top.Peek("tls")
		on = isOn(tls.Peek("enabled"), false)
	}
	side := func(name string) (fields yamlfile.Fields, secure bool) {
		fields = b.fields(tls.Peek(name), "no_tls", "no_verify", "cacert", "key", "cert")
		return fields, on && !isOn(fields.Get("no_tls"), !fields.Get("cert").Present())
	}
	node := b.only(servers, "server")
	own := b.fields(b.fields(node, append(hostKeys, "dev", "advertise", "tls")...).Get("tls"), "pem", "key")
	if server, secure := side("server"); secure {
		b.secure(node, server.Get("cert"), server.Get("key"), "/etc/open5gs/tls/nssf.crt")
		if !isOn(server.Get("no_verify"), false) {
			b.serverTLS.authority = b.path(server.Get("cacert"))
		}
	} else if own.Get("pem").Present() {
		b.secure(node, own.Get("pem"), own.Get("key"), "")
	}
	b.open5GSPlace(node)

	scheme = "http://"
	if client, secure := side("client"); secure {
		scheme = "https://"
		b.clientTLS.authority = b.path(client.Get("cacert"))
		b.present(client.Get("cert"), client.Get("key"))
	}
	peer := func(nf string) string {
		entry := b.only(top.Peek(nf, "sbi"), "address of a peer")
		if !entry.Present() {
			return ""
		}
		root, _ := b.root(entry, b.oldURI(entry, scheme))
		return root
	}
	b.NRF, b.SCP = peer("nrf"), peer("scp")
	return scheme
}

func (b *builder) hostIn(entry yamlfile.Node) string {
	var hosts []string
	for _, key := range []string{"address", "addr", "name"} {
		hosts = append(hosts, text(b.only(entry.Peek(key), "address")))
	}
	return cmp.Or(hosts...)
}

func usualPort(scheme string) string {
	if scheme == "https://" {
		return "443"
	}
	return "80"
}

func (b *builder) oldURI(entry yamlfile.Node, scheme string) string {
	return scheme + net.JoinHostPort(b.hostIn(entry), b.port(entry.Peek("port"), usualPort(scheme)))
}

func (b *builder) open5GSPlace(server yamlfile.Node) {
	if !server.Present() {
		return
	}
	p := place{node: server, bound: b.hostIn(server), port: b.port(server.Peek("port"), usualPort(b.scheme()))}
	p.advertised, p.advertisedPort = splitAdvertised(text(b.only(server.Peek("advertise"), "address")))
	if device := server.Peek("dev"); device.Present() {
		b.repaired(device, "slicefn listens on every address, and not only on that of %s", ident.Quote(text(device)))
	}
	b.take(p)
}

func splitAdvertised(given string) (host, port string) {
	host, port, err := net.SplitHostPort(given)
	if _, notAPort := strconv.ParseUint(port, 10, 16); err != nil || notAPort != nil {
		return given, ""
	}
	return host, port
}
