// Package oauth is RFC 6749's client-credentials grant for verticals, and RFC 8414's metadata.
package oauth

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/internal/clients"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	grantType     = "client_credentials"
	maxFormBytes  = 32 << 10
	formMediaType = "application/x-www-form-urlencoded"
)

type service struct {
	platform.Platform
	contracts contracts.Cache
}

// Handlers returns one for each operation.
func Handlers(p platform.Platform) gateway.Handlers {
	s := &service{Platform: p}
	return gateway.Handlers{catalog.IssueToken: s.token, catalog.OAuthMetadata: s.metadata}
}

func (s *service) metadata(w http.ResponseWriter, r *http.Request) error {
	root := s.Root.For(r)
	return sbi.Respond(w, r, http.StatusOK, struct {
		Issuer        string   `json:"issuer"`
		Endpoint      string   `json:"token_endpoint"`
		Grants        []string `json:"grant_types_supported"`
		ResponseTypes []string `json:"response_types_supported"`
		Methods       []string `json:"token_endpoint_auth_methods_supported"`
		Algorithms    []string `json:"token_endpoint_auth_signing_alg_values_supported"`
		Scopes        []string `json:"scopes_supported"`
	}{
		root, root + catalog.Token.Path, []string{grantType}, []string{},
		[]string{"client_secret_basic", "client_secret_post", "private_key_jwt"}, algorithms, catalog.VerticalScopes(),
	})
}

// failure is an error of RFC 6749 5.2. Its description is plain ASCII, and repeats nothing of the request.
type failure struct {
	status      int
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (f *failure) Error() string { return f.Code + ": " + f.Description }

func invalidRequest(format string, args ...any) error {
	return &failure{http.StatusBadRequest, "invalid_request", fmt.Sprintf(format, args...)}
}

func invalidClient(description string) error {
	return &failure{http.StatusUnauthorized, "invalid_client", description}
}

type issued struct {
	Token   string `json:"access_token"`
	Type    string `json:"token_type"`
	Seconds int    `json:"expires_in"`
	Scope   string `json:"scope"`
}

func (s *service) token(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Pragma", "no-cache")
	answer, err := s.issue(w, r)
	if err == nil {
		return sbi.Respond(w, r, http.StatusOK, answer)
	}
	failed, isOurs := errors.AsType[*failure](err)
	if !isOurs {
		return err
	}
	// To a client that did not try Basic, a challenge would only make a browser ask for a password.
	if failed.status == http.StatusUnauthorized && r.Header.Get("Authorization") != "" {
		w.Header().Set("WWW-Authenticate", `Basic realm="slicefn"`)
	}
	slog.InfoContext(r.Context(), "refused", "route", r.Pattern, "status", failed.status, "detail", failed.Error())
	return sbi.Respond(w, r, failed.status, failed)
}

func (s *service) issue(w http.ResponseWriter, r *http.Request) (answer issued, _ error) {
	form, err := readForm(w, r)
	if err != nil {
		return answer, err
	}
	given, err := readCredentials(r, form)
	if err != nil {
		return answer, err
	}
	scopes, err := readScopes(form.Get("scope"), given)
	if err != nil {
		return answer, err
	}
	ctx := r.Context()
	set, err := s.contracts.Latest(ctx, s.Store, s.Snapshots)
	if err != nil {
		return answer, err
	}
	answer = issued{Type: "Bearer", Seconds: int(clients.TokenLife.Seconds()), Scope: strings.Join(scopes, " ")}
	err = store.Update(ctx, s.Store, func(tx *store.Tx) error {
		client, err := s.authenticate(w, r, tx, given)
		if err != nil {
			return err
		}
		if _, known := set.Verticals[client.Vertical]; !known {
			return &failure{http.StatusBadRequest, "unauthorized_client", "the client's vertical is no longer in the network"}
		}
		answer.Token = client.Issue(tx, scopes)
		return nil
	})
	return answer, err
}

func readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	body, err := sbi.ReadBody(w, r, formMediaType)
	if err != nil || len(body) > maxFormBytes {
		return nil, invalidRequest("send a body of type %s, of at most %d KB", formMediaType, maxFormBytes>>10)
	}
	form, err := url.ParseQuery(body)
	if err != nil {
		return nil, invalidRequest("the body is not encoded as a form")
	}
	for _, values := range form {
		if len(values) > 1 {
			return nil, invalidRequest("a parameter comes twice")
		}
	}
	switch form.Get("grant_type") {
	case grantType:
		return form, nil
	case "":
		return nil, invalidRequest("grant_type is required: send %s", grantType)
	}
	return nil, &failure{http.StatusBadRequest, "unsupported_grant_type", "the only grant is " + grantType}
}

// readScopes gives a secret all of the vertical's APIs by default. CAMARA's profile wants an assertion to name them.
func readScopes(text string, given credentials) (scopes []string, _ error) {
	known := catalog.VerticalScopes()
	for scope := range strings.FieldsSeq(text) {
		isPurpose := strings.HasPrefix(scope, "dpv:")
		if !isPurpose && !slices.Contains(known, scope) {
			return nil, &failure{http.StatusBadRequest, "invalid_scope", "a scope is none of scopes_supported at " + catalog.Metadata.Path}
		}
		if !isPurpose && !slices.Contains(scopes, scope) {
			scopes = append(scopes, scope)
		}
	}
	switch {
	case scopes != nil:
		return scopes, nil
	case given.assertion != "":
		return nil, invalidRequest("scope is required with an assertion")
	}
	return slices.DeleteFunc(known, func(scope string) bool { return strings.Contains(scope, ":") }), nil
}
