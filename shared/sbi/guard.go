package sbi

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
)

// ErrForbiddenTarget marks a URI that will never be called.
var ErrForbiddenTarget = errors.New("refused to call")

// Guard says which addresses may be dialled. Link-local, multicast and unspecified ones never may:
// a cloud's metadata service and Lambda's runtime API live there.
type Guard struct {
	// NoLoopback refuses loopback, except on LoopbackPorts.
	NoLoopback    bool
	LoopbackPorts []uint16
	// Networks, if there are any, are the only ones permitted.
	Networks []netip.Prefix

	// Lookup and Dial replace the system's, for tests.
	Lookup func(ctx context.Context, host string) ([]netip.Addr, error)
	Dial   func(ctx context.Context, address netip.AddrPort) (net.Conn, error)
}

var (
	awsMetadataV6 = netip.MustParsePrefix("fd00:ec2::/32")
	thisNetwork   = netip.MustParsePrefix("0.0.0.0/8")
	nat64         = netip.MustParsePrefix("64:ff9b::/96")
)

func (g Guard) check(target netip.AddrPort) error {
	address := target.Addr().Unmap().WithZone("")
	if nat64.Contains(address) {
		address = netip.AddrFrom4([4]byte(address.AsSlice()[12:]))
	}
	hasAddress := func(network netip.Prefix) bool { return network.Contains(address) }
	switch {
	case address.IsLinkLocalUnicast(), awsMetadataV6.Contains(address):
		return fmt.Errorf("%w %s: it is link-local", ErrForbiddenTarget, address)
	case address.IsMulticast(), address.IsUnspecified(), thisNetwork.Contains(address):
		return fmt.Errorf("%w %s: it names no host", ErrForbiddenTarget, address)
	case address.IsLoopback() && g.NoLoopback && !slices.Contains(g.LoopbackPorts, target.Port()):
		return fmt.Errorf("%w %s: it is loopback", ErrForbiddenTarget, address)
	case len(g.Networks) > 0 && !slices.ContainsFunc(g.Networks, hasAddress):
		return fmt.Errorf("%w %s: it is outside the permitted networks", ErrForbiddenTarget, address)
	}
	return nil
}

// CheckURI refuses what can be told from a URI alone. A name is checked when it is dialled.
func (g Guard) CheckURI(uri string) error {
	target, err := url.Parse(uri)
	if err != nil || !isWebURL(target) {
		return fmt.Errorf("%w %s: write an http or https URL with a host and no user",
			ErrForbiddenTarget, ident.Quote(uri))
	}
	port, err := strconv.ParseUint(Port(target), 10, 16)
	if err != nil {
		return fmt.Errorf("%w %s: its port is out of range", ErrForbiddenTarget, ident.Quote(uri))
	}
	if address, err := netip.ParseAddr(target.Hostname()); err == nil {
		return g.check(netip.AddrPortFrom(address, uint16(port)))
	}
	return nil
}

// isWebURL reports whether a URL is http or https, with a host and no user.
func isWebURL(u *url.URL) bool {
	return (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" && u.User == nil
}

// Port returns the port of an HTTP URL, given or implied.
func Port(target *url.URL) string {
	switch {
	case target.Port() != "":
		return target.Port()
	case target.Scheme == "https":
		return "443"
	}
	return "80"
}

// dialError is a failure to connect, which another protocol would not cure.
type dialError struct{ error }

func (e dialError) Unwrap() error { return e.error }

// dial resolves the name once and connects to an address that it has checked, so DNS cannot change it in between.
func (g Guard) dial(ctx context.Context, _, hostPort string) (net.Conn, error) {
	host, portText, _ := net.SplitHostPort(hostPort) // the transport made it of a URL that CheckURI passed
	port, _ := strconv.ParseUint(portText, 10, 16)
	addresses, err := g.lookup(ctx, host)
	for _, address := range addresses {
		target := netip.AddrPortFrom(address.Unmap(), uint16(port))
		if refusal := g.check(target); refusal != nil {
			if err == nil {
				err = refusal
			}
			continue
		}
		var conn net.Conn
		conn, err = g.connect(ctx, target)
		if err == nil {
			return conn, nil
		}
	}
	if err == nil {
		err = fmt.Errorf("%s has no address", host)
	}
	return nil, dialError{err}
}

func (g Guard) lookup(ctx context.Context, host string) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{address}, nil
	}
	if g.Lookup != nil {
		return g.Lookup(ctx, host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}

func (g Guard) connect(ctx context.Context, target netip.AddrPort) (net.Conn, error) {
	if g.Dial != nil {
		return g.Dial(ctx, target)
	}
	return (&net.Dialer{Timeout: CallTimeout}).DialContext(ctx, "tcp", target.String())
}
