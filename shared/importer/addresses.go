package importer

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// AdvertiseAuto has serve register the address from which it reaches its NRF.
const AdvertiseAuto = "auto"

type tlsFiles struct{ certificate, key, authority string }

// Flags returns those with which serve takes the old NSSF's place.
func (r *Result) Flags() (flags []string) {
	for _, flag := range [][2]string{
		{"--listen", r.Listen}, {"--advertise", r.advertise}, {"--nrf", r.NRF}, {"--scp", r.SCP}, {"--sepp", r.sepp},
		{"--tls-cert", r.serverTLS.certificate}, {"--tls-key", r.serverTLS.key}, {"--tls-client-ca", r.serverTLS.authority},
		{"--peer-cert", r.clientTLS.certificate}, {"--peer-key", r.clientTLS.key}, {"--peer-ca", r.clientTLS.authority},
	} {
		if flag[1] != "" {
			flags = append(flags, flag[0], flag[1])
		}
	}
	if r.openToOthers() {
		flags = append(flags, "--insecure")
	}
	return flags
}

func (r *Result) openToOthers() bool {
	host, _, err := net.SplitHostPort(r.Listen)
	return err == nil && !isLoopback(host) && r.serverTLS.authority == ""
}

func isLoopback(host string) bool {
	address, _ := netip.ParseAddr(host) // a name is no address
	return address.IsLoopback() || host == "localhost"
}

func isEveryAddress(host string) bool {
	address, _ := netip.ParseAddr(host)
	return host == "" || address.IsUnspecified()
}

var (
	variable    = regexp.MustCompile(`[$<>{}%@]`)
	placeholder = regexp.MustCompile(`^[A-Z][A-Z0-9]*([_-][A-Z0-9]+)+$|(?i:(^|\.)x+(\.x+)+$|\.x+$|change.?me)`)
	dottedQuad  = regexp.MustCompile(`^[0-9.]+$`)
	hostName    = regexp.MustCompile(`^[\w.-]+$`)
)

// usableHost warns of one that cannot be right.
func (b *builder) usableHost(node yamlfile.Node, host string) bool {
	switch {
	case net.ParseIP(host) != nil:
		return true
	case variable.MatchString(host) || placeholder.MatchString(host):
		b.warn(node, "%s looks like a placeholder: fill it in, and import again", ident.Quote(host))
	case dottedQuad.MatchString(host) || !hostName.MatchString(host):
		b.warn(node, "%s is neither an address nor a name: correct it, and import again", ident.Quote(host))
	default:
		return true
	}
	return false
}

func (b *builder) port(node yamlfile.Node, otherwise string) string {
	given := text(node)
	if number, err := strconv.ParseUint(given, 10, 16); err == nil && number > 0 {
		return strconv.FormatUint(number, 10)
	}
	if given != "" {
		b.warn(node, "%s is not a port, so %s is taken: correct it, and import again", ident.Quote(given), otherwise)
	}
	return otherwise
}

// root returns the API root of a URI that may name any of an NRF's services.
func (b *builder) root(node yamlfile.Node, uri string) (string, bool) {
	parts, err := url.Parse(uri)
	if err != nil || !netfile.IsRoot(rootOf(parts)) {
		if variable.MatchString(uri) {
			b.warn(node, "%s looks like a placeholder: fill it in, and import again", ident.Quote(uri))
		} else {
			b.warn(node, "%s is not an HTTP URL, and is left out", ident.Quote(uri))
		}
		return "", false
	}
	root := rootOf(parts)
	if b.usableHost(node, parts.Hostname()) && isEveryAddress(parts.Hostname()) {
		b.warn(node, "%s names no host that a peer could reach: give its address", root)
	}
	if _, service, _ := strings.Cut(parts.Path, "/nnrf-"); service != "" && !strings.HasPrefix(service, "disc/") {
		b.repaired(node, "the NRF at %s is named by its API root, since this is not the URI of its discovery service", root)
	}
	return root, true
}

func rootOf(uri *url.URL) string {
	prefix, _, _ := strings.Cut(uri.EscapedPath(), "/nnrf-")
	return uri.Scheme + "://" + uri.Host + strings.TrimRight(prefix, "/")
}

// peer is root for a key that may be left out.
func (b *builder) peer(node yamlfile.Node) string {
	if text(node) == "" {
		return ""
	}
	root, _ := b.root(node, text(node))
	return root
}

// path warns of a file's name that still has a variable in it.
func (b *builder) path(node yamlfile.Node) string {
	if variable.MatchString(text(node)) {
		b.warn(node, "%s looks like a placeholder: fill it in, and import again", ident.Quote(text(node)))
	}
	return text(node)
}

// place is where the old NSSF listened, and the host and port that it registered. Any may be empty but the port.
type place struct {
	node                       yamlfile.Node
	bound, port                string
	advertised, advertisedPort string
}

// take sets the address, once the TLS files are known.
func (b *builder) take(p place) {
	if p.bound != "" && !b.usableHost(p.node, p.bound) {
		p.bound = ""
	}
	if p.advertised != "" && !b.usableHost(p.node, p.advertised) {
		p.advertised = ""
	}
	// A container's name need not resolve where we start. The names of a lab on one machine share a port.
	sharesPort := ident.IsInterPLMN(p.bound) || strings.HasSuffix(p.bound, ".localdomain") || p.bound == "localhost"
	if p.bound != "" && net.ParseIP(p.bound) == nil && !sharesPort {
		b.repaired(p.node, "slicefn listens on every address, and not only on that of %s", p.bound)
		p.advertised = cmp.Or(p.advertised, p.bound)
		p.bound = "0.0.0.0"
	}
	b.Listen = net.JoinHostPort(p.bound, p.port)
	told := net.JoinHostPort(p.advertised, cmp.Or(p.advertisedPort, p.port))
	switch {
	case !isEveryAddress(p.advertised) && told != b.Listen:
		b.advertise = b.scheme() + told
	case isEveryAddress(p.bound):
		b.advertise = AdvertiseAuto
	}
}

func (b *builder) scheme() string {
	if b.serverTLS.certificate != "" {
		return "https://"
	}
	return "http://"
}

func hostOf(root string) string {
	parts, err := url.Parse(root)
	if err != nil {
		return ""
	}
	return parts.Hostname()
}

// checkReach looks at the addresses together.
func (b *builder) checkReach(node yamlfile.Node) {
	if b.advertise == AdvertiseAuto && b.NRF == "" {
		b.advertise = ""
	}
	if b.openToOthers() {
		b.warn(node, "the command has --insecure, so whoever reaches the address may change the network: "+
			"keep it inside the lab, or use keys")
	}
	if b.serverTLS.authority != "" {
		b.warn(node, "any client with a certificate from that authority may change the network too: add --operator-key")
	}
	bound := hostOf("//" + b.Listen)
	if net.ParseIP(bound) == nil && bound != "" && bound != "localhost" {
		b.warn(node, "the command starts only where %s is a name of the machine, as it was for the old NSSF", bound)
	}
	usesTLS := strings.HasPrefix(cmp.Or(b.SCP, b.NRF), "https:") || strings.HasPrefix(b.sepp, "https:")
	if usesTLS && b.clientTLS.authority == "" {
		b.warn(node, "slicefn checks the NRF's certificate: if it is not from a public authority, add --peer-ca FILE")
	}
	if b.NRF == "" || isLoopback(hostOf(b.NRF)) {
		return
	}
	if own := cmp.Or(hostOf(b.advertise), bound); isLoopback(own) {
		b.warn(node, "%s is registered, which is loopback, though the NRF is elsewhere", own)
	}
	for _, name := range lists.SortedKeys(b.Network.Slices) {
		for _, instance := range b.Network.Slices[name].Instances {
			if root := instance.NRF.Root(); isLoopback(hostOf(root)) {
				b.warn(node, "AMFs are sent to %s for %s, which is loopback, though the NRF is elsewhere", root, name)
			}
		}
	}
}
