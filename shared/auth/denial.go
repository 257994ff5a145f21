package auth

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
)

// denial is a refusal over a token (TS 29.500 6.7.3).
type denial struct {
	*sbi.Problem
	// attributes follow the realm in the challenge (RFC 6750 3).
	attributes string
}

const invalidToken = `, error="invalid_token"`

func noToken(function *catalog.Function) *denial {
	return &denial{Problem: sbi.Problemf(http.StatusUnauthorized, sbi.NoCause,
		"a bearer token with the scope %s is required", function.NeededScope())}
}

func badToken(reason string) *denial {
	return &denial{sbi.Problemf(http.StatusUnauthorized, sbi.NoCause, "%s", reason), invalidToken}
}

func missingClaim(name, reason string) *denial {
	problem := sbi.Problemf(http.StatusUnauthorized, sbi.AccessTokenClaimMissing, "%s", reason)
	return &denial{problem.About(name), invalidToken}
}

func mismatchedClaims(names []string) *denial {
	problem := sbi.Problemf(http.StatusForbidden, sbi.AccessTokenClaimMismatch,
		"the token is for another producer: nothing in its %s is served here", strings.Join(names, " and "))
	problem.InvalidParams = lists.Map(names, func(name string) sbi.InvalidParam { return sbi.InvalidParam{Param: name} })
	return &denial{problem, invalidToken}
}

func narrowScope(function *catalog.Function, reason string) *denial {
	problem := sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized, "%s", reason)
	return &denial{problem, fmt.Sprintf(`, error="insufficient_scope", scope=%q`, function.NeededScope())}
}

func uncovered(function *catalog.Function) *denial {
	return narrowScope(function, "the token's scope does not cover this operation: it needs "+function.NeededScope())
}

// challenging sets the challenge of a denial, and returns its problem. It leaves any other error as it is.
func challenging(w http.ResponseWriter, r *http.Request, root sbi.APIRoot, err error) error {
	if denied, ok := errors.AsType[*denial](err); ok {
		w.Header().Set("WWW-Authenticate", denied.challenge(root.For(r), r.Pattern))
		return denied.Problem
	}
	return err
}

// challenge has the API's URI as its realm.
func (d *denial) challenge(root, route string) string {
	segments := strings.Split(route, "/")
	api := strings.Join(segments[:min(len(segments), 3)], "/")
	return fmt.Sprintf("Bearer realm=%q%s", root+api, d.attributes)
}
