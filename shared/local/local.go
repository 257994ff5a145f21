// Package local runs every function in one process: on the embedded store, or as a replica on a stack's tables.
package local

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"io"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/admin/charts"
	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/internal/requestlog"
	"github.com/slicefn/slicefn/shared/logs"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/account"
	"github.com/slicefn/slicefn/shared/nsce/allocation"
	"github.com/slicefn/slicefn/shared/nsce/dedicated"
	"github.com/slicefn/slicefn/shared/nsce/jobs"
	"github.com/slicefn/slicefn/shared/nsce/monitoring"
	"github.com/slicefn/slicefn/shared/nsce/oauth"
	"github.com/slicefn/slicefn/shared/nsce/portal"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/shared/textfile"
)

// Options configures a runtime. The zero value suits a server on loopback.
type Options struct {
	Root sbi.APIRoot
	// CallbackNetworks, if there are any, are the only ones that callbacks go to.
	CallbackNetworks []netip.Prefix
	Keys             auth.Keys
	// NRF is the API root of the NRF to register with, if any.
	NRF string
	// Calls and callbacks go by way of the SCP, and those to other PLMNs by the SEPP. Both are API roots.
	SCP, SEPP  string
	PeerTokens []peertoken.Rule
	// PeerTLS is an sbi.Outgoing's TLS.
	PeerTLS func(context.Context) (*tls.Config, error)
	// RequestLog, if it is set, gets a readable line for each request.
	RequestLog io.Writer
	Stripe     platform.Stripe
}

// Runtime is the local counterpart of the stack.
type Runtime struct {
	Snapshots *snapshot.Source
	Admin     *admin.Service

	options Options
	// store is nil in a replica of a stack, whose own functions follow the changes.
	store        *embedded.Store
	parts        []catalog.Part
	noNSCEStream bool
	outgoing     sbi.Outgoing
	registers    bool
	tokenSources map[string]peertoken.Source
	availability *availability.Service
	admission    *admission.Service
	exposure     *exposure.Service
	verticals    *sliceinfo.Service
	northbound   gateway.Handlers
	jobs         *jobs.Jobs
	clients      *auth.ClientGate
	registry     *nrf.Client
	meters       *meters
	outcomes     *outcomes.Counter
	platform     platform.Platform
	// enforcer is nil unless Enforce was called.
	enforcer *enforce.Enforcer
}

// Open opens the store in dir.
func Open(dir string, options Options) (*Runtime, error) {
	s, err := embedded.Open(dir)
	if err != nil {
		return nil, err
	}
	snapshots := snapshot.NewSource(s, snapshot.DefaultMaxAge)
	rt := newRuntime(s, snapshots, sbi.Guard{Networks: options.CallbackNetworks}, options)
	rt.store = s
	return rt, nil
}

func newRuntime(s store.Store, snapshots *snapshot.Source, callbacks sbi.Guard, options Options) *Runtime {
	rt := &Runtime{Snapshots: snapshots, options: options, parts: catalog.Parts(), meters: newMeters()}
	rt.outgoing = sbi.Outgoing{SCP: options.SCP, SEPP: options.SEPP, OwnPLMNs: snapshots.PLMNs, TLS: options.PeerTLS}
	toNRF := rt.outgoing.Client(string(catalog.NSSF), sbi.Guard{})
	rt.registry = &nrf.Client{Root: options.NRF, SCP: options.SCP, Peers: toNRF, Snapshots: snapshots}
	rt.outcomes = outcomes.New(s)
	rt.registers = options.NRF != ""
	rt.tokenSources = map[string]peertoken.Source{
		peertoken.FromNRF:  rt.registry.PeerToken,
		peertoken.FromFile: tokenFromFile,
	}
	p := platform.Platform{
		Store:     s,
		Snapshots: snapshots,
		Quotas:    quota.New(s, snapshots),
		Root:      options.Root,
		Guard:     callbacks,
		Outgoing:  rt.outgoing,
		Peers:     rt.peers,
		Stripe:    options.Stripe,
		Outcomes:  rt.outcomes,
	}
	rt.platform = p
	rt.Admin = admin.New(p)
	rt.availability = availability.New(p)
	rt.admission = admission.New(p)
	rt.exposure = exposure.New(p)
	rt.verticals = sliceinfo.New(p)
	rt.northbound = dedicated.Handlers(p)
	maps.Copy(rt.northbound, allocation.Handlers(p))
	maps.Copy(rt.northbound, oauth.Handlers(p))
	maps.Copy(rt.northbound, account.Handlers(p))
	maps.Copy(rt.northbound, monitoring.New(p).Handlers())
	rt.northbound[catalog.GetChart] = charts.Handler(p)
	rt.jobs = jobs.New(p)
	rt.clients = &auth.ClientGate{Store: s, Root: options.Root}
	// With one service, an admission sees at once that a subscription to EAC has ended.
	rt.admission.EAC = rt.exposure
	return rt
}

func (rt *Runtime) peers(part catalog.Part) sbi.Doer {
	client := rt.registry.Finding(rt.outgoing.Client(string(part), sbi.Guard{}))
	// The NSCE's peers are outside the core.
	if part == catalog.NSCE {
		client = rt.outgoing.Direct().Client(string(part), sbi.Guard{})
	}
	return &peertoken.Client{Peers: client, Rules: rt.options.PeerTokens, Sources: rt.tokenSources}
}

func tokenFromFile(_ context.Context, rule peertoken.Rule, _ string) (string, time.Duration, error) {
	token, err := textfile.Read(rule.Name)
	return string(token), peertoken.StoredLife, err
}

// Close releases the store.
func (rt *Runtime) Close() error {
	if rt.isReplica() {
		return nil
	}
	return rt.store.Close()
}

// Heartbeat is the interval that a process proposes to its NRF.
const Heartbeat = 10 * time.Second

// The ballast counts as heap, but is never touched. The real heap is so small that, under load, Go
// would otherwise collect many times a second. A higher GOGC would multiply a large heap too.
const ballastBytes = 8 << 20

// Serve answers on listener, sends notifications, and keeps the NRF informed, until ctx ends.
// advertise is the API root to register.
func (rt *Runtime) Serve(ctx context.Context, listener net.Listener, advertise string) error {
	debug.FreeOSMemory() // with the ballast, an idle process would keep the garbage of its start
	ballast := make([]byte, ballastBytes)
	defer runtime.KeepAlive(ballast)
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	if !rt.isReplica() {
		background.Go(func() { rt.notify(ctx) })
	}
	background.Go(func() { rt.saveRefusals(ctx) })
	if rt.registers {
		background.Go(func() { rt.keepRegistered(ctx, advertise) })
	}
	return ServeEnforcing(ctx, listener, rt.handler(), rt.enforcer)
}

func (rt *Runtime) keepRegistered(ctx context.Context, advertise string) {
	all := rt.registry.Register(rt.parts, advertise, Heartbeat, rt.registry.Identity)
	for _, registration := range all {
		registration.Shared = rt.isReplica()
	}
	all.Run(ctx)
}

func (rt *Runtime) handler() http.Handler {
	options := gateway.Options{
		Gate:      auth.NewGate(rt.options.Keys, rt.Snapshots),
		Clients:   rt.clients,
		Observe:   rt.meters.observe,
		Extra:     localFunctions(),
		Snapshots: rt.Snapshots,
	}
	if options.Gate == nil {
		options.Screen = rt.screenBrowsers
	} else {
		options.Gate.Root = rt.options.Root
	}
	front, run := gateway.New(rt.deployed(rt.handlers()), options), rand.Text()[:8]+"-"
	if rt.options.RequestLog != nil {
		front = requestlog.Handler(front, rt.options.RequestLog)
	}
	var requests atomic.Uint64
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reserveStack(0)
		front.ServeHTTP(w, r.WithContext(logs.WithRequest(r.Context(), run+strconv.FormatUint(requests.Add(1), 10))))
	})
}

func (rt *Runtime) handlers() gateway.Handlers {
	handlers := gateway.Handlers{
		catalog.Selection:           selection.CountingHandler(rt.Snapshots, rt.availability.Partners, rt.outcomes),
		catalog.AvailabilityPut:     rt.availability.PutReport,
		catalog.AvailabilityPatch:   rt.availability.PatchReport,
		catalog.AvailabilityDelete:  rt.availability.DeleteReport,
		catalog.AvailabilityOptions: availability.Options,
		catalog.NSSFSubscribe:       rt.availability.Subscribe,
		catalog.NSSFModify:          rt.availability.Modify,
		catalog.NSSFUnsubscribe:     rt.availability.Unsubscribe,
		catalog.NSSFRelay:           rt.availability.Relay,
		catalog.AdmitUEs:            rt.admission.UpdateUEs,
		catalog.AdmitPDUs:           rt.admission.UpdatePDUs,
		catalog.LocalMaxima:         rt.admission.SetMaxima,
		catalog.RoamingQuota:        rt.admission.RoamingQuota,
		catalog.NSACFSubscribe:      rt.exposure.Subscribe,
		catalog.NSACFReplace:        rt.exposure.Replace,
		catalog.NSACFPatch:          rt.exposure.Patch,
		catalog.NSACFUnsubscribe:    rt.exposure.Unsubscribe,
		catalog.Enforce:             enforce.Handler(rt.platform),
		catalog.RetrieveSliceInfo:   rt.verticals.Retrieve,
		catalog.DeliverSliceInfo:    rt.verticals.Deliver,
		catalog.AdaptSlice:          rt.verticals.Adapt,
		catalog.ServePortal:         portal.Serve,
		metricsFunction.Name:        rt.serveMetrics,
		backupFunction.Name:         rt.serveBackup,
		catalog.Admin:               rt.Admin.Handler(),
		catalog.Fallback:            gateway.Health(rt.Snapshots),
	}
	maps.Copy(handlers, rt.northbound)
	return handlers
}
