// Package enforcer is a proxy that makes an unmodified core obey. It stands between the AMF and the SMF, has each
// new PDU session judged, reports each end, and asks the core to release the sessions that may no longer stay.
// It keeps nothing that matters: the sessions are the deployment's, in the package sessions.
package enforcer

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/internal/lab"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Config is where an enforcer stands.
type Config struct {
	Deployment sessions.Deployment
	// PollEvery is how often the deployment is asked what has changed.
	PollEvery time.Duration
	// Root returns the enforcer's API root, for the NF that made a request.
	Root func(*http.Request) string
	// Allow lists who may call, besides loopback. AllowFlag is where the operator gives that list.
	Allow     []netip.Prefix
	AllowFlag string
	// Guard says where requests may go. It does not bind the SCP and the NRF, which the operator named.
	Guard    sbi.Guard
	Outgoing sbi.Outgoing
	// NRF is the API root of the core's. It may be empty, and Token is then nil.
	NRF    string
	Token  TokenSource
	Sweeps []Sweep
}

// Enforcer is an http.Handler, which needs Run beside it.
type Enforcer struct {
	config   Config
	router   *router
	core     *core
	reporter *reporter
	activity activity
	picks    picks
	// amfs have asked for sessions, and beating have sent the NRF heartbeats.
	amfs, beating instances
	// background has the work that outlasts the request which began it.
	background sync.WaitGroup
}

// New returns an enforcer.
func New(config Config) *Enforcer {
	router := newRouter(config)
	peers := config.Outgoing.Client(string(catalog.NSSF), config.Guard)
	return &Enforcer{
		config:   config,
		router:   router,
		core:     &core{peers: peers, router: router, source: config.Token},
		reporter: newReporter(config.Deployment),
	}
}

// Run asks for releases, sweeps, and sends the reports that had to wait, until ctx ends. End it after the last
// request has been answered.
func (e *Enforcer) Run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() { e.reporter.run(ctx) })
	running.Go(func() { newReviewer(e).run(ctx) })
	for _, sweep := range e.config.Sweeps {
		running.Go(func() { e.keepSweeping(ctx, sweep) })
	}

	running.Wait()
	e.background.Wait()
}

func (e *Enforcer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := e.serve(w, r); err != nil {
		refuse(w, r, err)
	}
}

func (e *Enforcer) serve(w http.ResponseWriter, r *http.Request) error {
	if err := lab.Screen(r, "the enforcer", e.config.AllowFlag, e.config.Allow); err != nil {
		return err
	}

	if isSearchForSMF(r) {
		return e.search(w, r)
	}

	to, err := e.router.route(r)
	if err != nil {
		return err
	}

	x, err := receive(w, r, to)
	if err != nil {
		return err
	}

	return e.handlerOf(x)(x)
}

// The paths that tell of a session or an NF. Each submatch is a part that a handler needs.
var (
	contextPath  = regexp.MustCompile(`^(/nsmf-pdusession/v1/sm-contexts/[^/]+)/(modify|release)$`)
	transferPath = regexp.MustCompile(`^/namf-comm/v1/ue-contexts/([^/]+)/n1-n2-messages$`)
	// The AMF chooses this one. The first form is Open5GS's, and the second free5GC's.
	statusPath = regexp.MustCompile(
		`^/namf-callback/v1/(?:([^/]+)/sm-context-status|smContextStatus/([^/]+))/([0-9]{1,3})$`)
)

const (
	contextsPath  = "/nsmf-pdusession/v1/sm-contexts"
	instancesPath = "/nnrf-nfm/v1/nf-instances/"
)

func (e *Enforcer) handlerOf(x *exchange) func(*exchange) error {
	path := x.to.path
	switch {
	case strings.HasPrefix(path, instancesPath):
		return e.watchRegistration
	case x.r.Method != http.MethodPost:
		return (*exchange).pass
	case path == contextsPath:
		return e.create
	case contextPath.MatchString(path):
		return e.watchContext
	case transferPath.MatchString(path):
		return e.watchTransfer
	case statusPath.MatchString(path):
		return e.watchStatus
	}
	return (*exchange).pass
}

// refuse answers as an SCP does, so that the caller knows that the answer is not its peer's (TS 29.500 6.10.8.2).
func refuse(w http.ResponseWriter, r *http.Request, err error) {
	problem := asProblem(err)
	slog.WarnContext(r.Context(), "the enforcer did not pass a request on",
		"from", r.RemoteAddr, "method", r.Method, "path", forLog(r.URL.Path),
		"status", problem.Status, "detail", forLog(problem.Detail))

	w.Header().Set("Server", "SCP-slicefn")
	sbi.WriteProblem(w, problem)
}

const maxLoggedBytes = 500

// forLog masks the SUPIs in a peer's text, and cuts it.
func forLog(text string) string {
	return cutText(supis.MaskedIn(text), maxLoggedBytes)
}

// now has no monotonic reading, so that a time equals its stored form.
func now() time.Time { return time.Now().UTC().Round(0) }

// pause waits, and reports whether ctx goes on.
func pause(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}
