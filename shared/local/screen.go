package local

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// screenBrowsers keeps web pages away from an operator's API that asks for no token. A page of
// another site gives itself away by its Origin; one that rebinds its DNS name to us, by its Host.
func (rt *Runtime) screenBrowsers(r *http.Request, function *catalog.Function) error {
	if function.Scope != catalog.AdminScope {
		return nil
	}
	host := (&url.URL{Host: r.Host}).Hostname()
	_, notAnAddress := netip.ParseAddr(host)
	advertised, err := url.Parse(string(rt.options.Root))
	isAdvertised := err == nil && strings.EqualFold(host, advertised.Hostname())
	if notAnAddress != nil && !strings.EqualFold(host, "localhost") && !isAdvertised {
		return sbi.Problemf(
			http.StatusForbidden,
			sbi.NotAuthorized,
			"with no keys, the operator's API does not answer to the name %s: "+
				"use an address, or name it with --advertise",
			ident.Quote(host),
		)
	}
	_, originHost, _ := strings.Cut(r.Header.Get("Origin"), "://")
	otherOrigin := r.Header.Get("Origin") != "" && originHost != r.Host
	site := r.Header.Get("Sec-Fetch-Site")
	navigates := r.Header.Get("Sec-Fetch-Mode") == "navigate" && r.Method == http.MethodGet
	if otherOrigin || ((site == "cross-site" || site == "same-site") && !navigates) {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"the operator's API takes no request from another origin")
	}
	return nil
}
