// Package gateway is the front of every HTTP function, in Lambda and in the local process alike: it
// routes by the catalog, checks the caller, and is the one place that turns errors into answers.
package gateway

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"runtime/debug"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const maxQueryBytes = 32 << 10

// Handlers holds the handlers that a process has: all of them locally, one in a Lambda.
type Handlers map[catalog.Name]sbi.Handler

// Options is what differs between runtimes.
type Options struct {
	// Gate is nil while authentication is off.
	Gate *auth.Gate
	// Clients takes the tokens of verticals' clients, with authentication off too. It may be nil.
	Clients *auth.ClientGate
	// Screen may refuse a request before anything else looks at it.
	Screen func(*http.Request, *catalog.Function) error
	// Observe hears of each request that reached a function. refusal is 0 for a success.
	Observe func(ctx context.Context, function catalog.Name, refusal int, took time.Duration)
	// Extra lists functions that are not in the catalog.
	Extra []catalog.Function
	// Snapshots says whether the wire is strict. Without it, it is not.
	Snapshots *snapshot.Source
}

// resource is one path of the catalog, and the function of each of its methods.
type resource map[string]*catalog.Function

type gateway struct {
	Options
	handlers Handlers
	apis     apis
	mux      *http.ServeMux
}

// New returns the HTTP handler of a process.
func New(handlers Handlers, options Options) http.Handler {
	g := &gateway{options, handlers, apis{}, http.NewServeMux()}
	resources := map[string]resource{}
	for _, function := range append(catalog.Functions(), options.Extra...) {
		for _, route := range function.Routes {
			if resources[route.Path] == nil {
				resources[route.Path] = resource{}
			}
			resources[route.Path][route.Method] = &function
			g.apis.add(route)
		}
	}
	for pattern, methods := range resources {
		g.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { g.route(w, r, methods) })
	}
	g.mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) { g.route(w, r, nil) })
	return g
}

func (g *gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if catalog.IsCAMARA(r.URL.Path) {
		if err := camara.EchoCorrelator(w, r); err != nil {
			Refuse(w, r, err)
			return
		}
	}
	switch {
	case !strings.HasPrefix(r.URL.Path, "/") || path.Clean(r.URL.Path) != r.URL.Path:
		g.route(w, r, nil) // the mux would redirect, with a body in HTML
	case len(r.URL.RawQuery) > maxQueryBytes:
		Refuse(w, r, sbi.Problemf(http.StatusRequestURITooLong, sbi.NoCause,
			"the query is longer than %d KB", maxQueryBytes>>10))
	default:
		g.mux.ServeHTTP(w, r)
	}
}

func (g *gateway) route(w http.ResponseWriter, r *http.Request, methods resource) {
	function := methods[r.Method]
	if function == nil {
		Refuse(w, r, g.apis.unrouted(w, r, methods))
		return
	}
	started, refusal := time.Now(), 0
	if err := g.serve(w, r, function); err != nil {
		refusal = Refuse(w, r, err)
	}
	if g.Observe != nil {
		g.Observe(r.Context(), function.Name, refusal, time.Since(started))
	}
}

func (g *gateway) serve(w http.ResponseWriter, r *http.Request, function *catalog.Function) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	handler := g.handlers[function.Name]
	if handler == nil {
		return sbi.Problemf(http.StatusNotFound, sbi.ResourceURIStructureNotFound,
			"this deployment has no %s", strings.ToUpper(string(function.Part)))
	}
	if g.Screen != nil {
		if err := g.Screen(r, function); err != nil {
			return err
		}
	}
	route := catalog.Route{Method: r.Method, Path: r.Pattern}
	if !route.Public() {
		r, err = g.admit(w, r, function)
		if err != nil {
			return err
		}
	}
	if mayBeLarge(r, function) {
		ctx, end := inflight.Begin(r.Context())
		defer end()
		r = r.WithContext(ctx)
		w = shrinkingWriter{w, ctx}
	}
	switch {
	case function.Part == catalog.Core || route.Public(): // no operation of a 3GPP API
	case r.Method == http.MethodGet:
		err = checkGet(w, r)
	default:
		err = g.checkQuery(r)
	}
	if err != nil {
		return err
	}
	return handler(w, r)
}

// admit returns the request with its caller.
func (g *gateway) admit(w http.ResponseWriter, r *http.Request, function *catalog.Function) (*http.Request, error) {
	var caller sbi.Caller
	var err error
	switch {
	case g.Clients.Takes(r):
		caller, err = g.Clients.Admit(w, r, function)
	case g.Gate != nil:
		caller, err = g.Gate.Admit(w, r, function)
	default:
		return r, nil
	}
	return r.WithContext(sbi.WithCaller(r.Context(), caller)), err
}

// checkGet ignores a Content-Type with no body, which the free5GC AMF sends.
func checkGet(w http.ResponseWriter, r *http.Request) error {
	if _, err := sbi.ReadBody(w, r, sbi.JSON); err != nil {
		return err
	}
	accept := r.Header["Accept"]
	if len(accept) > 0 && accept[0] != "" && !sbi.Accepts(accept, sbi.JSON, "application/*", "*/*") {
		return sbi.Problemf(http.StatusNotAcceptable, sbi.NoCause,
			"the answer is %s, which Accept does not admit", sbi.JSON).About("header Accept")
	}
	return nil
}
