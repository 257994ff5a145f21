// Package bridge lets a lab that speaks only cleartext h2c, with no OAuth2, use a closed deployment.
// It is a door into that deployment, so it forwards only what an NF needs, and only for those allowed.
package bridge

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/lab"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Bridge is an http.Handler in front of a deployment.
type Bridge struct {
	To        *url.URL
	Transport http.RoundTripper
	// Token is operator-signed, with the scope nf-proxy.
	Token string
	// Root is the bridge's own, which replaces the deployment's in a Location.
	Root sbi.APIRoot
	// Allow lists who may call, besides loopback.
	Allow []netip.Prefix
}

// Handler returns the handler.
func (b *Bridge) Handler() http.Handler {
	handlers := gateway.Handlers{}
	for _, function := range catalog.Functions() {
		handlers[function.Name] = b.forward
	}
	return gateway.New(handlers, gateway.Options{Screen: b.screen})
}

func (b *Bridge) screen(r *http.Request, function *catalog.Function) error {
	if err := lab.Screen(r, "the bridge", "--allow", b.Allow); err != nil {
		return err
	}

	isForNFs := function.Part == catalog.NSSF || function.Part == catalog.NSACF
	isForOthers := slices.Contains([]catalog.Name{catalog.LocalMaxima, catalog.NSSFRelay, catalog.Enforce}, function.Name)
	if !isForNFs || isForOthers {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"the bridge does not forward %s: call the deployment itself", ident.Quote(r.URL.Path))
	}
	return nil
}

func (b *Bridge) forward(w http.ResponseWriter, r *http.Request) (failure error) {
	(&httputil.ReverseProxy{
		Transport: b.Transport,
		Rewrite: func(p *httputil.ProxyRequest) {
			p.SetURL(b.To)
			p.Out.URL.RawQuery = escapeQuery(p.In.URL.RawQuery)
			p.Out.Header.Set("Authorization", "Bearer "+b.Token)
			if sbi.InGzip(p.In.Header) {
				p.Out.Header.Set("Content-Type", sbi.Binary)
			}
			if p.In.Method == http.MethodGet {
				p.Out.Body, p.Out.ContentLength = nil, 0 // the gateway has read it
			}
		},
		ModifyResponse: func(response *http.Response) error { return adjust(response, b.Root.For(r)) },
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) {
			if !errors.As(err, new(*sbi.Problem)) {
				err = sbi.Problemf(http.StatusGatewayTimeout, sbi.TargetNFNotReachable, "the bridge cannot reach %s: %v", b.To.Host, err)
			}
			failure = err
		},
	}).ServeHTTP(w, r)
	return failure
}

// adjust points a Location at the bridge, and turns API Gateway's own errors into ProblemDetails.
func adjust(response *http.Response, root string) error {
	location := response.Header.Get("Location")
	if at := max(strings.LastIndex(location, "/nnssf-"), strings.LastIndex(location, "/nnsacf-")); at >= 0 {
		response.Header.Set("Location", root+location[at:])
	}
	if response.StatusCode < http.StatusBadRequest || strings.HasPrefix(response.Header.Get("Content-Type"), sbi.ProblemJSON) {
		return nil
	}
	status := response.StatusCode
	problem := sbi.Problemf(status, gatewayCauses[status], "the deployment's gateway answered %s", response.Status)
	if status == http.StatusTooManyRequests {
		problem.RetryAfter = time.Second
	}
	return problem
}

// gatewayCauses has the cause of TS 29.500 table 5.2.7.2-1 for each status that one fits.
var gatewayCauses = map[int]sbi.Cause{
	http.StatusBadRequest:            sbi.UnspecifiedMsgFailure,
	http.StatusRequestEntityTooLarge: sbi.MaxJSONSizeExceeded,
	http.StatusTooManyRequests:       sbi.NFCongestionRisk,
	http.StatusInternalServerError:   sbi.SystemFailure,
	http.StatusBadGateway:            sbi.InboundServerError,
	http.StatusServiceUnavailable:    sbi.NFCongestion,
	http.StatusGatewayTimeout:        sbi.TargetNFNotReachable,
}

// escapeQuery escapes raw JSON and all else that API Gateway may refuse, and keeps what is escaped already.
func escapeQuery(raw string) string {
	var escaped strings.Builder
	for i, c := range []byte(raw) {
		_, notAnEscape := url.QueryUnescape(raw[i:min(i+3, len(raw))])
		if (c == '%' && notAnEscape == nil) || c == '&' || c == '=' || c == '+' {
			escaped.WriteByte(c)
		} else {
			escaped.WriteString(url.QueryEscape(raw[i : i+1]))
		}
	}
	return escaped.String()
}

// Identity is what the bridge registers in the deployment's place. The ids follow from the
// deployment's URL, so they outlive restarts. With no PLMNs, an NRF takes its own.
func (b *Bridge) Identity(_ context.Context, part catalog.Part) (nrf.Identity, error) {
	return nrf.Identity{ID: ident.NFID{}.Derive(fmt.Sprint("bridge ", b.To, " ", b.Root, " ", part))}, nil
}
