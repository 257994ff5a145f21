package auth

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Gate decides who may call which function.
type Gate struct {
	// Root starts the realm of a challenge. Set it before the first request.
	Root sbi.APIRoot

	verifier
	snapshots *snapshot.Source
}

// NewGate returns a gate for the keys, or nil if there are none. The snapshot is read only for a
// token that names instances as its audience, or that says more of the producer than its type.
func NewGate(keys Keys, snapshots *snapshot.Source) *Gate {
	if keys.None() {
		return nil
	}
	return &Gate{verifier: verifier{keys: keys, known: map[string]*token{}}, snapshots: snapshots}
}

// Admit returns the caller, or a 401 or 403 with its challenge set (RFC 6750 3, TS 29.500 6.7.3).
func (g *Gate) Admit(w http.ResponseWriter, r *http.Request, function *catalog.Function) (sbi.Caller, error) {
	caller, err := g.identify(r, function)
	if err != nil {
		return sbi.Caller{}, challenging(w, r, g.Root, err)
	}
	return caller, nil
}

func (g *Gate) identify(r *http.Request, function *catalog.Function) (sbi.Caller, error) {
	text := bearerOf(r)
	if text == "" {
		return sbi.Caller{}, noToken(function)
	}
	t, err := g.verify(text)
	if err != nil {
		return sbi.Caller{}, err
	}
	forNFs := function.Part == catalog.NSSF || function.Part == catalog.NSACF
	proxy := forNFs && t.byOperator && slices.Contains(t.scopes, catalog.ProxyScope)
	switch {
	case !t.byOperator && (!forNFs || function.Scope == catalog.ProxyScope):
		err = narrowScope(function, "an NRF's token does not open this API: it takes the operator's")
	case !proxy && !t.permits(function):
		err = uncovered(function)
	case forNFs:
		err = g.checkProducer(r, t, function.Part)
	}
	return sbi.Caller{Subject: t.subject, Proxy: proxy}, err
}

// checkProducer refuses a token that was issued for another NF than this part.
func (g *Gate) checkProducer(r *http.Request, t *token, part catalog.Part) error {
	nfType := strings.ToUpper(string(part))
	forOurType := len(t.audience) == 0 || slices.Contains(t.audience, nfType)
	if forOurType && t.producer == nil {
		return nil
	}
	snap, err := g.snapshots.Current(r.Context())
	if err != nil {
		return err
	}
	if !forOurType && !t.isFor(ownID(snap, part)) {
		return badToken(fmt.Sprintf("the token's audience is neither %s nor %s", nfType, ownID(snap, part)))
	}
	if t.producer == nil {
		return nil
	}
	if t.producer.lacksPLMN(snap) {
		return missingClaim(plmnClaim, "the token of another PLMN's NF must name the producer's PLMN")
	}
	if names := t.producer.mismatches(snap, part); len(names) > 0 {
		return mismatchedClaims(names)
	}
	return nil
}

func ownID(snap *snapshot.Snapshot, part catalog.Part) ident.NFID {
	if part == catalog.NSACF {
		return snap.NSACFID()
	}
	return snap.InstanceID
}

// permits wants the API's scope. A token that also names single operations is good for those alone.
// In CAMARA's APIs, an operation's scope needs no other.
func (t *token) permits(function *catalog.Function) bool {
	narrowed, named := false, false
	for _, scope := range t.scopes {
		if api, operation, isOperation := strings.Cut(scope, ":"); isOperation && api == function.Scope {
			narrowed, named = true, named || slices.Contains(function.OperationScopes, operation)
		}
	}
	if named && function.IsCAMARA() {
		return true
	}
	return slices.Contains(t.scopes, function.Scope) && (named || !narrowed)
}
