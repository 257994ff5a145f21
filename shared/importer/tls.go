package importer

import (
	"cmp"
	"path"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// secure serves TLS with the file's certificate and key, or with those of a stock installation.
func (b *builder) secure(node, certificate, key yamlfile.Node, stock string) {
	b.serverTLS.certificate = cmp.Or(b.path(certificate), stock)
	besideIt := strings.TrimSuffix(b.serverTLS.certificate, path.Ext(b.serverTLS.certificate)) + ".key"
	b.serverTLS.key = cmp.Or(b.path(key), besideIt)
	if text(certificate) == "" || text(key) == "" {
		b.warn(node, "the scheme is https, and the file lacks the certificate or its key: check --tls-cert and --tls-key")
	}
}

// present takes a client certificate only with its key.
func (b *builder) present(certificate, key yamlfile.Node) {
	switch {
	case text(certificate) != "" && text(key) != "":
		b.clientTLS.certificate, b.clientTLS.key = b.path(certificate), b.path(key)
	case text(certificate) != "":
		b.warn(certificate, "the client certificate has no key, and is left out: add --peer-cert and --peer-key")
	}
}

// isHTTPS warns of a scheme that is neither of the two.
func (b *builder) isHTTPS(scheme yamlfile.Node) bool {
	given := strings.ToLower(text(scheme))
	if given != "" && given != "http" && given != "https" {
		b.warn(scheme, "the scheme %s is neither http nor https, so TLS is off: correct it, and import again", ident.Quote(text(scheme)))
	}
	return given == "https"
}
