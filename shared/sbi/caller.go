package sbi

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
)

// Caller is who made a request, by its token. The zero value is anyone, while authentication is off.
type Caller struct {
	Subject string
	// Proxy may act for other NFs.
	Proxy bool
}

type callerKey struct{}

// WithCaller records who made the request.
func WithCaller(ctx context.Context, caller Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// CallerOf returns who made the request.
func CallerOf(ctx context.Context) Caller {
	caller, _ := ctx.Value(callerKey{}).(Caller)
	return caller
}

// NF returns the caller's own NF instance id, or zero.
func (c Caller) NF() (id ident.NFID) {
	if c.Subject != "" && !c.Proxy {
		id, _ = ident.ParseNFID(c.Subject) // any other subject is no NF
	}
	return id
}

// MayActAs refuses a request that names another NF than its token does. A zero id names none.
func (c Caller) MayActAs(id ident.NFID) error {
	if c.Subject == "" || c.Proxy || id.IsZero() || id == c.NF() {
		return nil
	}
	return Problemf(http.StatusForbidden, NotAuthorized,
		"the request is for NF %s, but the token is for %s", id, ident.Quote(c.Subject))
}

// MayChange refuses to let one NF change what another made. What was made with no token has no owner.
func (c Caller) MayChange(owner string) error {
	if c.Subject == "" || c.Proxy || owner == "" || strings.EqualFold(owner, c.Subject) {
		return nil
	}
	return Problemf(http.StatusForbidden, NotAuthorized,
		"the subscription belongs to another NF than %s", ident.Quote(c.Subject))
}

// APIRoot is the public root of our APIs. Empty means the address on which each request arrived.
type APIRoot string

// For returns the root to put in URIs. It never comes from the Host header, which the client controls.
func (root APIRoot) For(r *http.Request) string {
	address, known := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	switch {
	case root != "" || !known:
		return string(root)
	case r.TLS != nil:
		return "https://" + address.String()
	}
	return "http://" + address.String()
}

// ParseRoot checks an API root that an operator gave.
func ParseRoot(text string) (string, error) {
	root, err := url.Parse(text)
	if err != nil || !isWebURL(root) || root.RawQuery != "" {
		return "", errors.New("it is not an API root: write one such as http://127.0.0.10:8000")
	}
	return strings.TrimRight(text, "/"), nil
}
