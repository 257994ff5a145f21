package catalog

import (
	"slices"
	"strings"
)

// The scopes that only the operator's tokens can have.
const (
	AdminScope    = "admin"
	VerticalScope = "nsce-nsid"
	// ProxyScope opens the NSSF's and NSACF's routes, and may act for any NF.
	ProxyScope = "nf-proxy"
)

// Public reports whether a route needs no token. The path of a partner's callback holds a secret instead.
func (r Route) Public() bool {
	return slices.Contains([]Route{Health, Relay, Console, ConsoleFile, Token, Metadata, Portal, PortalFile}, r)
}

// scopeOf is the name of a route's API, which is its scope in all the specifications.
// The enforcer's API is for the bridge alone.
func scopeOf(route Route) string {
	if route.Public() {
		return ""
	}
	if strings.HasPrefix(route.Path, enforcerPath) {
		return ProxyScope
	}
	return strings.Split(route.Path, "/")[1]
}

// Scopes lists every scope that opens something.
func Scopes() []string { return scopesOf(Functions(), ProxyScope) }

func scopesOf(functions []Function, scopes ...string) []string {
	for _, function := range functions {
		if function.Scope != "" {
			scopes = append(scopes, function.Scope)
		}
		for _, operation := range function.OperationScopes {
			scopes = append(scopes, function.Scope+":"+operation)
		}
	}
	slices.Sort(scopes)
	return slices.Compact(scopes)
}
