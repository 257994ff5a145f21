// Package peertls makes the TLS settings of outgoing calls from PEM that may be renewed while we run.
package peertls

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// Life is how long the PEM is used before it is read again.
const Life = 5 * time.Minute

// Read returns PEM from wherever it is kept.
type Read func(context.Context) ([]byte, error)

// Source needs either member.
type Source struct {
	// Authority is trusted besides the system's, so that public peers still are.
	Authority Read
	// Certificate holds a chain and its private key.
	Certificate Read

	mu     sync.Mutex
	config *tls.Config
	until  time.Time
}

// Config keeps to the last settings that it could read, if it cannot read new ones.
func (s *Source) Config(ctx context.Context) (*tls.Config, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.until) {
		return s.config, nil
	}
	config, err := s.load(ctx)
	if err != nil && s.config == nil {
		return nil, err
	}
	s.until = time.Now().Add(Life)
	if err != nil {
		slog.WarnContext(ctx, "the last certificates for calls stay in use", "error", err)
		return s.config, nil
	}
	s.config = config
	return config, nil
}

func (s *Source) load(ctx context.Context) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.Authority != nil {
		roots, err := s.roots(ctx)
		if err != nil {
			return nil, fmt.Errorf("the authority for peers: %w", err)
		}
		config.RootCAs = roots
	}
	if s.Certificate == nil {
		return config, nil
	}
	text, err := s.Certificate(ctx)
	if err != nil {
		return nil, fmt.Errorf("the certificate for peers: %w", err)
	}
	certificate, err := tls.X509KeyPair(text, text)
	if err != nil {
		return nil, fmt.Errorf("the certificate for peers must be PEM, with its private key: %w", err)
	}
	config.Certificates = []tls.Certificate{certificate}
	return config, nil
}

func (s *Source) roots(ctx context.Context) (*x509.CertPool, error) {
	text, err := s.Authority(ctx)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(text) {
		return nil, errors.New("it holds no PEM certificate")
	}
	return roots, nil
}
