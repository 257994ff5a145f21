package sbi

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

// callbackHeader tells an SCP or a SEPP that a request is a callback, and which (TS 29.500 6.10.7).
const callbackHeader = "3gpp-Sbi-Callback"

// Outgoing is how calls leave. The zero value dials each peer itself, and trusts the system's authorities.
type Outgoing struct {
	// SCP and SEPP are API roots. A call to another PLMN goes to the SEPP, if there is one, and any other to the SCP.
	SCP, SEPP string
	// OwnPLMNs tells the names of other PLMNs from ours. A SEPP needs it.
	OwnPLMNs func(context.Context) ([]ident.PLMN, error)
	// TLS returns the authorities and the client's certificate. It is asked at each new connection.
	TLS func(context.Context) (*tls.Config, error)
}

// Direct is for peers outside the core, which no SCP knows.
func (o Outgoing) Direct() Outgoing { return Outgoing{TLS: o.TLS} }

// hopFor returns the API root of the SCP or SEPP that a call must go to, or nothing.
func (o Outgoing) hopFor(ctx context.Context, call Call, host string) (string, error) {
	if o.SEPP != "" && !call.Home.IsZero() {
		return o.SEPP, nil
	}
	if o.SEPP == "" || !ident.IsInterPLMN(host) {
		return o.SCP, nil
	}
	own, err := o.OwnPLMNs(ctx)
	if err != nil {
		return "", err
	}
	if slices.ContainsFunc(own, func(plmn ident.PLMN) bool { return plmn.Names(host) }) {
		return o.SCP, nil
	}
	return o.SEPP, nil
}

// An API's path starts at its name. What comes before is the deployment's prefix, and part of the API root.
var apiStart = regexp.MustCompile(`/(nnssf-|nnsacf-|nnrf-|oauth2/token)`)

// routed sends a call by its hop (TS 29.500 6.10.2.4). A callback's URI is taken to have no prefix.
func (c *Client) routed(ctx context.Context, call Call) (Call, error) {
	if call.scp != "" || (c.outgoing.SCP == "" && c.outgoing.SEPP == "") {
		return call, nil
	}
	if err := c.Guard.CheckURI(call.URI); err != nil {
		return call, err
	}
	target, _ := url.Parse(call.URI) // the guard has parsed it
	hop, err := c.outgoing.hopFor(ctx, call, target.Hostname())
	if hop == "" || err != nil {
		return call, err
	}
	root, path := target.Scheme+"://"+target.Host, target.RequestURI()
	if at := apiStart.FindStringIndex(target.EscapedPath()); at != nil && call.Callback == "" {
		root, path = root+path[:at[0]], path[at[0]:]
	}
	call = call.Via(hop, root, path)
	if call.Callback != "" {
		call.Header.Set(callbackHeader, call.Callback)
	}
	return call, nil
}

// sender returns the client that dials a call. The operator named our own hops, so the guard is held to the
// final target in their place. A hop that a redirect names is anyone's choice, and gets both checks.
func (c *Client) sender(ctx context.Context, call Call) (*Client, error) {
	if call.scp == "" {
		return c, nil
	}
	if err := c.Guard.checkRelayed(ctx, call.target(), call.Callback != ""); err != nil {
		return nil, err
	}
	if c.hops != nil && (call.scp == c.outgoing.SCP || call.scp == c.outgoing.SEPP) {
		return c.hops, nil
	}
	return c, nil
}

// A name that only the SCP knows must not use up the call's time.
const relayedLookupTimeout = time.Second

// checkRelayed is the guard for a URI that another will dial. We cannot choose among a name's addresses for
// it, so all must pass. One with none here passes only if there is no list of networks.
func (g Guard) checkRelayed(ctx context.Context, uri string, resolve bool) error {
	if err := g.CheckURI(uri); err != nil || !resolve {
		return err
	}
	// CheckURI has parsed both.
	target, _ := url.Parse(uri)
	port, _ := strconv.ParseUint(Port(target), 10, 16)
	ctx, cancel := context.WithTimeout(ctx, relayedLookupTimeout)
	defer cancel()
	addresses, err := g.lookup(ctx, target.Hostname())
	if err != nil && (len(g.Networks) > 0 || looksNumeric(target.Hostname())) {
		return fmt.Errorf("%w %s: it has no address here that could be checked",
			ErrForbiddenTarget, ident.Quote(target.Hostname()))
	}
	for _, address := range addresses {
		if err := g.check(netip.AddrPortFrom(address, uint16(port))); err != nil {
			return err
		}
	}
	return nil
}

// looksNumeric is true of forms such as 0x7f.1, which are no address to Go, and are one to C's resolver.
func looksNumeric(host string) bool {
	host = strings.TrimSuffix(host, ".")
	last := host[strings.LastIndex(host, ".")+1:]
	return last != "" && last[0] >= '0' && last[0] <= '9'
}

// FromProxy reports whether an SCP or a SEPP made the answer, and not the peer (TS 29.500 6.10.8.2).
func (r *Reply) FromProxy() bool {
	server := r.Header.Get("Server")
	return strings.HasPrefix(server, "SCP-") || strings.HasPrefix(server, "SEPP-")
}

// InPLMN returns a Doer whose calls all go to NFs of another PLMN.
func InPLMN(peers Doer, home ident.PLMN) Doer { return inPLMN{peers, home} }

type inPLMN struct {
	peers Doer
	home  ident.PLMN
}

func (d inPLMN) Do(ctx context.Context, call Call) (*Reply, error) {
	call.Home = d.home
	return d.peers.Do(ctx, call)
}

type dialFunc = func(ctx context.Context, network, hostPort string) (net.Conn, error)

// secured adds TLS to a dialler, with the settings of the moment, so that a renewed certificate needs no restart.
func secured(dial dialFunc, settings func(context.Context) (*tls.Config, error)) dialFunc {
	return func(ctx context.Context, network, hostPort string) (net.Conn, error) {
		ctx, cancel := context.WithTimeout(ctx, CallTimeout)
		defer cancel()
		config, err := settings(ctx)
		if err != nil {
			return nil, err
		}
		config = config.Clone()
		config.ServerName, _, _ = net.SplitHostPort(hostPort) // the transport joined them
		config.NextProtos = []string{"h2", "http/1.1"}
		plain, err := dial(ctx, network, hostPort)
		if err != nil {
			return nil, err
		}
		conn := tls.Client(plain, config)
		if err := conn.HandshakeContext(ctx); err != nil {
			_ = plain.Close() // the handshake's error is the one to tell
			return nil, err
		}
		return conn, nil
	}
}
