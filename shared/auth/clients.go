package auth

import (
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/clients"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// ClientGate admits the tokens that verticals' clients get from the token endpoint. It needs no key.
type ClientGate struct {
	Store store.Store
	// Root starts the realm of a challenge.
	Root sbi.APIRoot

	tokens clients.Tokens
}

func bearerOf(r *http.Request) string {
	scheme, text, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(text)
}

// Takes reports whether a request has such a token. The gate may be nil.
func (g *ClientGate) Takes(r *http.Request) bool { return g != nil && clients.IsToken(bearerOf(r)) }

// Admit is as a Gate's.
func (g *ClientGate) Admit(w http.ResponseWriter, r *http.Request, function *catalog.Function) (sbi.Caller, error) {
	caller, err := g.identify(r, function)
	return caller, challenging(w, r, g.Root, err)
}

func (g *ClientGate) identify(r *http.Request, function *catalog.Function) (sbi.Caller, error) {
	if function.Part != catalog.NSCE {
		return sbi.Caller{}, narrowScope(function, "a client's token opens only its vertical's APIs")
	}
	grant, err := g.tokens.Find(r.Context(), g.Store, bearerOf(r))
	switch {
	case err != nil:
		return sbi.Caller{}, err
	case grant == nil:
		return sbi.Caller{}, badToken("the token has expired, is revoked, or is not known: get a new one")
	case !(&token{scopes: grant.Scopes}).permits(function):
		return sbi.Caller{}, uncovered(function)
	}
	return sbi.Caller{Subject: string(grant.Vertical)}, nil
}
