package sbi

import (
	"context"
	"net/http"
)

// Transport returns one for a proxy. It dials only what guard permits, speaks only HTTP/2 (TS 29.500 5.2.1), and
// leaves bodies as they are. Unlike a Client, it never repeats a request that a peer may have acted on.
func (o Outgoing) Transport(guard Guard) *http.Transport {
	transport := o.directClient("", guard).h2c
	transport.Protocols.SetHTTP2(true)
	transport.DisableCompression = true
	return transport
}

// CheckRelayed refuses a URI that an SCP should not dial for us. It looks a name up, and all its addresses must pass.
func (g Guard) CheckRelayed(ctx context.Context, uri string) error {
	return g.checkRelayed(ctx, uri, true)
}
