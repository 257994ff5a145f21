package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/slicefn/slicefn/tests/testkit"
)

// Authority is a private one, and one certificate of its for 127.0.0.1, all as PEM.
type Authority struct{ Root, Certificate, Key string }

// NewAuthority makes one.
func NewAuthority() Authority {
	encode := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	rootKey := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	key := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	until := time.Now().Add(time.Hour)
	root := &x509.Certificate{Subject: pkix.Name{CommonName: rand.Text()}, NotAfter: until, IsCA: true, BasicConstraintsValid: true}
	leaf := &x509.Certificate{Subject: pkix.Name{CommonName: "nf"}, NotAfter: until, IPAddresses: []net.IP{{127, 0, 0, 1}}}
	return Authority{
		Root:        encode("CERTIFICATE", testkit.Must(x509.CreateCertificate(rand.Reader, root, root, &rootKey.PublicKey, rootKey))),
		Certificate: encode("CERTIFICATE", testkit.Must(x509.CreateCertificate(rand.Reader, leaf, root, &key.PublicKey, rootKey))),
		Key:         encode("PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(key))),
	}
}

// Flags writes the three files, and puts each after its flag.
func (a Authority) Flags(t testing.TB, root, certificate, key string) []string {
	return []string{
		root, WriteFile(t, "ca.pem", a.Root), certificate, WriteFile(t, "nf.pem", a.Certificate), key, WriteFile(t, "nf.key", a.Key),
	}
}

// Peer starts an HTTP/2 server that takes only this authority's clients.
func (a Authority) Peer(t testing.TB, handler http.HandlerFunc) *httptest.Server {
	clients := x509.NewCertPool()
	clients.AppendCertsFromPEM([]byte(a.Root))
	own := testkit.Must(tls.X509KeyPair([]byte(a.Certificate), []byte(a.Key)))
	server := httptest.NewUnstartedServer(handler)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{own}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert}
	server.EnableHTTP2 = true
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	notePort(t, server.URL)
	t.Cleanup(server.Close)
	return server
}
