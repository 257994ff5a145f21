package local

import (
	"context"
	"crypto/tls"
	"errors"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/peertls"
	"github.com/slicefn/slicefn/shared/textfile"
)

// TLSFromFiles is an Options.PeerTLS from PEM files, which it checks now. It is nil if none is named.
func TLSFromFiles(
	ctx context.Context, authority, certificate, key string,
) (func(context.Context) (*tls.Config, error), error) {
	if authority == "" && certificate == "" {
		return nil, nil
	}
	source := new(peertls.Source)
	if authority != "" {
		source.Authority = func(context.Context) ([]byte, error) { return textfile.Read(authority) }
	}
	if certificate != "" {
		source.Certificate = func(context.Context) ([]byte, error) {
			chain, chainErr := textfile.Read(certificate)
			private, keyErr := textfile.Read(key)
			return slices.Concat(chain, []byte("\n"), private), errors.Join(chainErr, keyErr)
		}
	}
	_, err := source.Config(ctx)
	return source.Config, err
}
