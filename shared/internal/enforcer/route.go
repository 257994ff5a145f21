package enforcer

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// targetHeader tells an SCP whom a request is for (TS 29.500 6.10.2).
const targetHeader = "3gpp-Sbi-Target-Apiroot"

// viaPrefix starts the path of a request from an NF that knows no SCP. The next segment names its target.
const viaPrefix = "/via/"

// via returns the API root under which the enforcer at own passes requests on to target.
func via(own, target string) string {
	return own + viaPrefix + base64.RawURLEncoding.EncodeToString([]byte(target))
}

// The name of a service-based API is n, its NF's type, and its service (TS 29.510 6.1.6.3.11). That leaves out
// slicefn's APIs for operators and verticals.
var apiName = regexp.MustCompile(`^n(5g-eir|aanf|adrf|amf|ausf|bsf|chf|dccf|easdf|gmlc|hss|lmf|mbsmf|mfaf|nef|nrf|` +
	`nsacf|nssaaf|nssf|nwdaf|pcf|scp|smf|smsf|soraf|tsctsf|ucmf|udm|udr|udsf|upf)-[A-Za-z0-9-]+$`)

const tokenPath = "/oauth2/token"

func isServiceBased(apiPath string) bool {
	if apiPath == tokenPath {
		return true
	}

	// A target would read a dot segment as a way out of the API.
	if cleaned := path.Clean(apiPath); cleaned != strings.TrimSuffix(apiPath, "/") {
		return false
	}

	name, rest, _ := strings.Cut(strings.TrimPrefix(apiPath, "/"), "/")
	hasVersion := len(rest) > 1 && rest[0] == 'v' && '0' <= rest[1] && rest[1] <= '9'
	return hasVersion && apiName.MatchString(name)
}

// destination is where one request goes.
type destination struct {
	// root is the API root of the NF that it is for. It is empty if the SCP is to find one.
	root string
	// path starts at the API's name. escapedPath is its spelling on the wire, if that is not the usual one.
	path, escapedPath string
	// next is the API root that we send it to: that NF's, or the SCP's.
	next      *url.URL
	transport http.RoundTripper
	bySCP     bool
	// isLed is true for a request under viaPrefix.
	isLed bool
}

const (
	// A name's addresses are checked again after targetMemory.
	targetMemory = 10 * time.Second
	maxTargets   = 1024
)

type router struct {
	guard sbi.Guard
	// scp and nrf are nil unless the operator has named them.
	scp, nrf *url.URL
	// guarded dials the targets that callers name, and unguarded those that the operator did.
	guarded, unguarded http.RoundTripper

	mu      sync.RWMutex
	targets map[string]checkedTarget
}

type checkedTarget struct {
	url   *url.URL
	until time.Time
}

func newRouter(config Config) *router {
	return &router{
		guard:     config.Guard,
		scp:       namedRoot(config.Outgoing.SCP),
		nrf:       namedRoot(config.NRF),
		guarded:   newTransport(config.Outgoing, config.Guard),
		unguarded: newTransport(config.Outgoing, sbi.Guard{}),
		targets:   map[string]checkedTarget{},
	}
}

func namedRoot(root string) *url.URL {
	if root == "" {
		return nil
	}

	parsed, _ := url.Parse(root) // its flag has parsed it
	return parsed
}

func (rt *router) route(r *http.Request) (destination, error) {
	to, err := readDestination(r)
	if err != nil {
		return to, err
	}

	if !isServiceBased(to.path) {
		return to, sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"the enforcer passes on only the paths of service-based APIs, and %s is none", ident.Quote(to.path))
	}

	if to.root != "" {
		to.next, err = rt.checkTarget(r.Context(), to.root)
		if err != nil {
			return to, err
		}
	}

	// Verticals get their tokens from slicefn at the same path.
	if to.path == tokenPath && to.next != nil && (rt.nrf == nil || *to.next != *rt.nrf) {
		return to, sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"the enforcer passes a request for a token only to the NRF of --nrf, or to the SCP's")
	}

	isForNRF := strings.HasPrefix(to.path, "/nnrf-") || to.path == tokenPath
	switch {
	case rt.scp != nil && !to.isLed:
		to.next, to.transport, to.bySCP = rt.scp, rt.unguarded, true
	case to.root != "":
		to.transport = rt.guarded
	case rt.nrf != nil && isForNRF:
		to.next, to.transport = rt.nrf, rt.unguarded
	default:
		return to, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEMissing,
			"the request has no 3gpp-Sbi-Target-apiRoot: start slicefn with the core's --scp, "+
				"or else with its --nrf and have this NF do its own discovery")
	}
	return to, nil
}

// readDestination fills in what the request itself says.
func readDestination(r *http.Request) (destination, error) {
	to := destination{path: r.URL.Path, escapedPath: r.URL.RawPath}
	if rest, isLed := strings.CutPrefix(r.URL.Path, viaPrefix); isLed {
		segment, _, _ := strings.Cut(rest, "/")
		root, err := base64.RawURLEncoding.DecodeString(segment)
		if err != nil {
			return to, badTarget("the segment after %s is not one that the enforcer gave", viaPrefix)
		}
		if len(root) == 0 {
			return to, badTarget("no target follows %s", viaPrefix)
		}

		to.root = string(root)
		to.isLed = true
		to.path = rest[len(segment):]
		to.escapedPath = strings.TrimPrefix(to.escapedPath, viaPrefix+segment)
		return to, nil
	}

	// The SCP might follow another of them than the one that we have checked.
	if len(r.Header[targetHeader]) > 1 {
		return to, badTarget("the request has several 3gpp-Sbi-Target-apiRoot")
	}

	to.root = r.Header.Get(targetHeader)
	return to, nil
}

func badTarget(format string, args ...any) error {
	return sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, format, args...)
}

// An API root is a scheme, an authority, and perhaps a prefix of plain segments (TS 29.501 4.4.1).
var plainRoot = regexp.MustCompile(`^https?://[A-Za-z0-9._:\[\]-]+(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$`)

// checkTarget parses an API root that a caller gave, if the guard lets requests go there.
func (rt *router) checkTarget(ctx context.Context, root string) (*url.URL, error) {
	rt.mu.RLock()
	known := rt.targets[root]
	rt.mu.RUnlock()
	if time.Now().Before(known.until) {
		return known.url, nil
	}

	if len(root) > sessions.MaxURIBytes/2 || !plainRoot.MatchString(root) {
		return nil, badTarget("the target %s is no API root: write one such as http://127.0.0.4:7777",
			ident.Quote(root))
	}

	target, err := url.Parse(strings.TrimSuffix(root, "/"))
	if err != nil {
		return nil, badTarget("the target %s has a malformed host or port", ident.Quote(root))
	}
	if strings.HasPrefix(target.Path, "/admin") || strings.HasPrefix(target.Path, "/enforcer") {
		return nil, sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"the enforcer passes nothing on to slicefn's own APIs")
	}

	if err := rt.guard.CheckRelayed(ctx, root); err != nil {
		return nil, err
	}

	rt.mu.Lock()
	defer rt.mu.Unlock()
	if len(rt.targets) == maxTargets {
		clear(rt.targets)
	}
	rt.targets[root] = checkedTarget{url: target, until: time.Now().Add(targetMemory)}
	return target, nil
}

// checkURI holds a call of the enforcer's own to the rules for what it passes on.
func (rt *router) checkURI(ctx context.Context, uri, apiStart string) error {
	root := rootOf(uri, apiStart)
	rest, err := url.Parse(strings.TrimPrefix(uri, root))
	if err != nil {
		return errors.New("its URI is malformed")
	}
	if root == "" || !isServiceBased(rest.Path) {
		return fmt.Errorf("its URI is not under an API that starts with %s", apiStart)
	}

	_, err = rt.checkTarget(ctx, root)
	return err
}

// rootOf returns what comes before an API's path in a URI, or nothing. A host's name may start like an API's.
func rootOf(uri, apiStart string) string {
	scheme, rest, _ := strings.Cut(uri, "://")
	place, _, found := strings.Cut(rest, apiStart)
	if !found {
		return ""
	}
	return scheme + "://" + place
}

// canonicalContext spells the URI of an SM context in one way, whether it came as a Location or as a request.
func canonicalContext(uri string) string {
	parsed, err := url.Parse(uri)
	if err != nil {
		return ""
	}
	if parsed.Hostname() == "" {
		return ""
	}

	return parsed.Scheme + "://" + sessions.Address(uri) + parsed.EscapedPath()
}
