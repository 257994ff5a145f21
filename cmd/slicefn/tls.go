package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"

	"github.com/slicefn/slicefn/shared/textfile"
)

// readCertificate names the two flags in its error.
func readCertificate(flags, chainPath, keyPath string) (tls.Certificate, error) {
	chain, chainErr := textfile.Read(chainPath)
	key, keyErr := textfile.Read(keyPath)
	certificate, err := tls.X509KeyPair(chain, key)
	if err := cmp.Or(chainErr, keyErr, err); err != nil {
		return certificate, fmt.Errorf("%s must be a PEM certificate and its key: %w", flags, err)
	}
	return certificate, nil
}

func readAuthority(flag, path string) (*x509.CertPool, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate: give %s one that does", path, flag)
	}
	return pool, nil
}

// clientTLS is how a command meets a deployment with a private authority, or with mutual TLS.
type clientTLS struct{ ca, certificate, key string }

func (c clientTLS) transport(certificateFlags string) (*http.Transport, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.ca != "" {
		pool, err := readAuthority("--ca", c.ca)
		if err != nil {
			return nil, err
		}
		config.RootCAs = pool
	}
	if c.certificate != "" || c.key != "" {
		certificate, err := readCertificate(certificateFlags, c.certificate, c.key)
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = config
	return transport, nil
}
