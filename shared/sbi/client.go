package sbi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

const (
	// CallTimeout bounds a call to a peer, redirects included.
	CallTimeout = 5 * time.Second

	maxReplyBytes = 1 << 20
	maxRedirects  = 5
	maxKnownHosts = 4096
)

// Client calls peers. For http:// it speaks h2c, and HTTP/1.1 to a peer that turns out not to.
// It may send a request twice, so use it only where a repeat is harmless.
type Client struct {
	Guard Guard

	outgoing Outgoing
	// hops dials the SCP and the SEPP.
	hops *Client

	agent        string
	h2c, general *http.Transport
	mu           sync.Mutex
	http1Hosts   map[string]bool
}

// UserAgent starts with the NF's type (TS 29.500 5.2.2.2), without which Open5GS's SCP refuses a request.
func UserAgent(nfType string) string { return strings.ToUpper(nfType) + "-slicefn" }

// NewClient returns a client for an NF of a type, which dials only what guard permits.
func NewClient[T ~string](nfType T, guard Guard) *Client {
	return Outgoing{}.Client(string(nfType), guard)
}

// Client is NewClient for calls that leave this way.
func (o Outgoing) Client(nfType string, guard Guard) *Client {
	client := o.directClient(nfType, guard)
	client.outgoing = o
	if o.SCP != "" || o.SEPP != "" {
		guard.Networks = nil
		client.hops = o.directClient(nfType, guard)
	}
	return client
}

func (o Outgoing) directClient(nfType string, guard Guard) *Client {
	var dialTLS dialFunc
	if o.TLS != nil {
		dialTLS = secured(guard.dial, o.TLS)
	}
	transport := func(allow func(*http.Protocols)) *http.Transport {
		protocols := new(http.Protocols)
		allow(protocols)
		return &http.Transport{
			DialContext: guard.dial, DialTLSContext: dialTLS, Protocols: protocols,
			IdleConnTimeout: 30 * time.Second, MaxIdleConns: 256, MaxIdleConnsPerHost: 64,
			TLSHandshakeTimeout: CallTimeout, MaxResponseHeaderBytes: 64 << 10,
			HTTP2: &http.HTTP2Config{SendPingTimeout: 2 * CallTimeout, PingTimeout: CallTimeout},
		}
	}
	return &Client{
		Guard: guard,
		agent: UserAgent(nfType),
		h2c:   transport(func(p *http.Protocols) { p.SetUnencryptedHTTP2(true) }),
		general: transport(func(p *http.Protocols) {
			p.SetHTTP1(true)
			p.SetHTTP2(true)
		}),
		http1Hosts: map[string]bool{},
	}
}

// Call is a request to a peer. A body is JSON unless Header says otherwise.
type Call struct {
	Method string
	URI    string
	Header http.Header
	Body   []byte
	// Once closes the connection afterwards, for a peer that is one of very many.
	Once bool
	// NoRedirects returns a 307 or a 308 as it came, for a caller that has checked where the URI leads.
	NoRedirects bool
	// Home is set for a call to an NF of another PLMN.
	Home ident.PLMN
	// FoundAt is the Reply.FoundAt of the resource that a DELETE is for.
	FoundAt string
	// Callback is set for one, to its name by TS 29.500 annex B.
	Callback string

	// scp is set by Via: it is the API root with which URI then starts.
	scp string
}

// Reply is a peer's answer, of any status.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	// MovedTo is set if the URI was redirected for good.
	MovedTo string
	// FoundAt is the API root that answered, if the NRF was asked for one.
	FoundAt string
}

// OK reports whether the status is 2xx.
func (r *Reply) OK() bool { return r.Status/100 == 2 }

// Problem returns the cause and detail of a refusal, as far as it has them. Open5GS gives its reason as the title.
func (r *Reply) Problem() (cause Cause, detail string) {
	object := new(Faults).Body(r.Body).Object()
	detail = String(object.Get("detail"))
	if title := String(object.Get("title")); title != http.StatusText(r.Status) {
		detail = strings.TrimSpace(title + " " + detail)
	}
	return Cause(String(object.Get("cause"))), detail
}

// Do makes a call and follows 307 and 308 (TS 29.500 6.10.9), with the guard before each hop.
func (c *Client) Do(ctx context.Context, call Call) (*Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	call, err := c.routed(ctx, call)
	if err != nil {
		return nil, err
	}
	asked, movedTo, permanent := call.target(), "", true
	for range maxRedirects + 1 {
		reply, err := c.send(ctx, call)
		if err != nil {
			return nil, err
		}
		next, follow := call.redirected(reply)
		if !follow || call.NoRedirects {
			reply.MovedTo = movedTo
			return reply, nil
		}
		call = next
		permanent = permanent && reply.Status == http.StatusPermanentRedirect
		if permanent && call.target() != asked {
			movedTo = call.target()
		}
	}
	return nil, fmt.Errorf("more than %d redirects", maxRedirects)
}

func (c *Client) send(ctx context.Context, call Call) (*Reply, error) {
	sender, err := c.sender(ctx, call)
	if err != nil {
		return nil, err
	}
	request, err := sender.newRequest(ctx, call)
	if err != nil {
		return nil, err
	}
	reply, err := sender.exchange(request)
	if err != nil && call.scp != "" {
		return nil, fmt.Errorf("by way of %s: %w", call.scp, err)
	}
	return reply, err
}

func (c *Client) newRequest(ctx context.Context, call Call) (*http.Request, error) {
	if err := c.Guard.CheckURI(call.URI); err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, call.Method, call.URI, bytes.NewReader(call.Body))
	if err != nil {
		return nil, err
	}
	request.Close = call.Once
	request.Header.Set("User-Agent", c.agent)
	request.Header.Set("Accept", JSON+", "+ProblemJSON)
	if len(call.Body) > 0 {
		request.Header.Set("Content-Type", JSON)
	}
	for name, values := range call.Header {
		request.Header[name] = values
	}
	return request, nil
}

// exchange tries the protocol that the host last spoke, and then the other.
func (c *Client) exchange(request *http.Request) (*Reply, error) {
	if request.URL.Scheme == "https" {
		return roundTrip(c.general, request)
	}
	c.mu.Lock()
	spokeHTTP1 := c.http1Hosts[request.URL.Host]
	c.mu.Unlock()
	first, second := c.h2c, c.general
	if spokeHTTP1 {
		first, second = second, first
	}
	reply, err := roundTrip(first, request)
	if err == nil || request.Context().Err() != nil || errors.As(err, new(dialError)) {
		return reply, err
	}
	reply, otherErr := roundTrip(second, request)
	if otherErr != nil {
		return nil, fmt.Errorf("%w; and in the other HTTP version: %w", err, otherErr)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.http1Hosts) == maxKnownHosts {
		clear(c.http1Hosts)
	}
	c.http1Hosts[request.URL.Host] = !spokeHTTP1
	return reply, nil
}

// roundTrip tries again when a kept connection fails: it may have died while a Lambda was frozen.
func roundTrip(transport *http.Transport, request *http.Request) (*Reply, error) {
	if request.Close {
		// In a shared pool, calls to one host would fight over each other's single-use connections.
		transport = transport.Clone()
		defer transport.CloseIdleConnections()
	}
	var reused atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) { reused.Store(info.Reused) }}
	for retried := false; ; retried = true {
		attempt := request.Clone(httptrace.WithClientTrace(request.Context(), trace))
		attempt.Body, _ = request.GetBody() // a reader of bytes in memory
		response, err := transport.RoundTrip(attempt)
		if err == nil {
			return readReply(response), nil
		}
		if retried || !reused.Load() || request.Context().Err() != nil {
			return nil, err
		}
		transport.CloseIdleConnections()
	}
}

// readReply keeps a body that is cut short: the status still counts, and JSON shows the cut.
func readReply(response *http.Response) *Reply {
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	_ = response.Body.Close()
	return &Reply{Status: response.StatusCode, Header: response.Header, Body: string(body)}
}

// Doer makes calls, as a Client does.
type Doer interface {
	Do(ctx context.Context, call Call) (*Reply, error)
}

// Describe gives a refusal's status, cause and detail, safe to repeat in a message.
func (r *Reply) Describe() string {
	cause, detail := r.Problem()
	if text := strings.TrimSpace(string(cause) + " " + detail); text != "" {
		return fmt.Sprintf("%d %.200q", r.Status, text)
	}
	return strconv.Itoa(r.Status)
}

// PostJSON sends a value.
func PostJSON[T any](ctx context.Context, peers Doer, uri string, value T) (*Reply, error) {
	body, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	return peers.Do(ctx, Call{Method: http.MethodPost, URI: uri, Body: body})
}
