// Package enforce makes an unmodified core obey maxima, outages and leases. It has the enforcer, a proxy that the
// core's session requests pass through, and the handler of the function that an enforcer calls on a stack.
package enforce

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Handler serves a deployment's sessions to the enforcers of bridges.
func Handler(p platform.Platform) sbi.Handler { return sessions.New(p).Handler() }

// Options says where an enforcer stands.
type Options struct {
	// Listener is the one that it serves on. With TLS set, that is a TLS listener.
	Listener net.Listener
	TLS      bool
	// Host is the name or address at which NFs reach the listener. Empty means the address of each connection.
	Host string
	// Allow lists who may call, besides loopback. AllowFlag is where the operator gives that list.
	Allow     []netip.Prefix
	AllowFlag string
	Sweeps    []Sweep
}

// Sweep is an Open5GS SMF whose /pdu-info is compared with the deployment's sessions.
type Sweep struct {
	// Metrics is the URL of its metrics server.
	Metrics string
	// SMF is its API root. If that is empty, it is any on the host of Metrics.
	SMF string
}

// ParseSweep reads METRICS_URL or SMF_URL=METRICS_URL.
func ParseSweep(text string) (Sweep, error) {
	wrong := errors.New("write the URL of the SMF's metrics, such as http://127.0.0.4:9090, " +
		"or SMF_URL=METRICS_URL if the two have different hosts")

	smf, metrics, hasBoth := strings.Cut(text, "=")
	if !hasBoth {
		metrics = text
	}

	root, err := sbi.ParseRoot(metrics)
	if err != nil {
		return Sweep{}, wrong
	}

	sweep := Sweep{Metrics: strings.TrimSuffix(root, "/pdu-info")}
	if !hasBoth {
		return sweep, nil
	}

	sweep.SMF, err = sbi.ParseRoot(smf)
	if err != nil {
		return Sweep{}, wrong
	}
	return sweep, nil
}

// Core is how an enforcer reaches the core's NFs.
type Core struct {
	// Networks, if there are any, are the only ones that requests go to.
	Networks []netip.Prefix
	Outgoing sbi.Outgoing
	// NRF may have no root. NSSF returns the instance id under which this process is registered there.
	NRF  *nrf.Client
	NSSF func(context.Context) (ident.NFID, error)
}

// Deployment is what holds an enforcer's sessions.
type Deployment struct {
	sessions  sessions.Deployment
	pollEvery time.Duration
}

// InProcess is the deployment on a platform.
func InProcess(p platform.Platform) Deployment {
	return Deployment{sessions: sessions.New(p), pollEvery: time.Second}
}

// Remote is the deployment at an API root. The token has the scope nf-proxy.
func Remote(root string, transport http.RoundTripper, token string) Deployment {
	// Each poll of a stack is paid for, and this leaves 3 of the 5 seconds that a release may take.
	return Deployment{sessions: &sessions.Remote{Root: root, Transport: transport, Token: token}, pollEvery: 2 * time.Second}
}

// Enforcer is the proxy.
type Enforcer struct {
	proxy    *enforcer.Enforcer
	listener net.Listener
}

// New returns an enforcer.
func New(deployment Deployment, core Core, options Options) *Enforcer {
	config := enforcer.Config{
		Deployment: deployment.sessions,
		PollEvery:  deployment.pollEvery,
		Root:       options.rootFor,
		Allow:      options.Allow,
		AllowFlag:  options.AllowFlag,
		Guard:      sbi.Guard{Networks: core.Networks},
		Outgoing:   core.Outgoing,
		NRF:        core.NRF.Root,
	}
	if core.NRF.Root != "" {
		config.Token = core.token
	}
	for _, sweep := range options.Sweeps {
		config.Sweeps = append(config.Sweeps, enforcer.Sweep(sweep))
	}

	return &Enforcer{proxy: enforcer.New(config), listener: options.Listener}
}

// rootFor never uses the Host header, which the caller controls.
func (o Options) rootFor(r *http.Request) string {
	// Both are TCP addresses.
	_, port, _ := net.SplitHostPort(o.Listener.Addr().String())
	host := o.Host
	if local, known := r.Context().Value(http.LocalAddrContextKey).(net.Addr); known && host == "" {
		host, _, _ = net.SplitHostPort(local.String())
	}

	if o.TLS {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}

func (c Core) token(ctx context.Context, nfType, api string) (string, time.Duration, error) {
	id, err := c.NSSF(ctx)
	if err != nil {
		return "", 0, err
	}

	return c.NRF.TokenFor(ctx, id, nfType, api)
}

// Lead returns an NSSF's handler that names the enforcer as the NRF, to an AMF that knows no SCP.
func (e *Enforcer) Lead(nssf http.Handler) http.Handler { return e.proxy.Lead(nssf) }

// Server answers on a listener until ctx ends, and then lets requests finish. local.ServeHTTP is one.
type Server func(ctx context.Context, listener net.Listener, handler http.Handler) error

// Serve passes requests on, and asks for releases, until ctx ends.
func (e *Enforcer) Serve(ctx context.Context, serve Server) error {
	// The background outlasts the last request, whose reports it may have to send.
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		e.proxy.Run(background)
	}()

	err := serve(ctx, e.listener, e.proxy)
	stop()
	<-stopped
	return err
}
