package oauth

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/clients"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	// CAMARA's profile bounds an assertion's life. A client's clock may be a little ahead.
	longestAssertion = 300 * time.Second
	clockSkew        = 5 * time.Second
)

// Neither "none" nor an HMAC, with which a public key would sign.
var algorithms = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"}

// credentials has a secret or an assertion.
type credentials struct{ id, secret, assertion string }

func readCredentials(r *http.Request, form url.Values) (c credentials, _ error) {
	// RFC 6749 2.3.1: both parts are form-encoded. One that is not matches nothing.
	user, password, _ := r.BasicAuth()
	user, _ = url.QueryUnescape(user)
	c = credentials{cmp.Or(user, form.Get("client_id")), form.Get("client_secret"), form.Get("client_assertion")}
	methods := min(len(password), 1) + min(len(c.secret), 1) + min(len(c.assertion), 1)
	if password != "" {
		c.secret, _ = url.QueryUnescape(password)
	}
	switch {
	case methods == 0:
		return c, invalidClient("give the client's id and secret, or an assertion")
	case methods > 1 || cmp.Or(form.Get("client_id"), c.id) != c.id:
		return c, invalidRequest("the client authenticates in more than one way")
	case c.assertion != "" && form.Get("client_assertion_type") != assertionType:
		return c, invalidRequest("client_assertion_type must be %s", assertionType)
	}
	if c.id == "" {
		var claims jwt.RegisteredClaims
		_, _, _ = jwt.NewParser().ParseUnverified(c.assertion, &claims) // one that cannot be read names no client
		c.id = claims.Subject
	}
	return c, nil
}

var errUnknown = invalidClient("the client is not known, is revoked, or has other credentials")

// authenticate adds to tx what keeps an assertion from being used again.
func (s *service) authenticate(w http.ResponseWriter, r *http.Request, tx *store.Tx, given credentials) (clients.Client, error) {
	ctx := r.Context()
	record, err := clients.Load(ctx, s.Store, given.id)
	if err != nil {
		return record.Value, err
	}
	client := record.Value
	guesses := guessesOf(s.Store, client.ID, r)
	if err := guesses.check(ctx, w); err != nil {
		return client, err
	}
	switch {
	case !client.IsLive():
		err = errUnknown
	case given.assertion != "":
		err = s.spendAssertion(ctx, tx, client, given.assertion, s.Root.For(r))
	case !client.HasSecret(given.secret):
		err = errUnknown
	}
	if errors.Is(err, errUnknown) {
		return client, cmp.Or(guesses.count(ctx, w), err)
	}
	return client, err
}

// spendAssertion follows RFC 7523 3. It says what is wrong only with one that the client has signed.
func (s *service) spendAssertion(ctx context.Context, tx *store.Tx, client clients.Client, text, root string) error {
	keys, err := auth.DecodeKeys(client.PublicKeys)
	if err != nil {
		return err
	}
	var set jwt.VerificationKeySet
	for _, key := range keys {
		set.Keys = append(set.Keys, key)
	}
	var claims jwt.RegisteredClaims
	_, err = jwt.ParseWithClaims(text, &claims, func(*jwt.Token) (any, error) { return set, nil },
		jwt.WithValidMethods(algorithms), jwt.WithExpirationRequired(), jwt.WithIssuedAt(), jwt.WithLeeway(clockSkew),
		jwt.WithIssuer(client.ID), jwt.WithSubject(client.ID), jwt.WithAudience(root+catalog.Token.Path, root))
	switch {
	case errors.Is(err, jwt.ErrTokenInvalidClaims):
		return invalidClient(fmt.Sprintf("the assertion must be valid now, and have the client's id as iss and sub, "+
			"%s as aud, and exp", root+catalog.Token.Path))
	case err != nil:
		return errUnknown
	case claims.ID == "":
		return invalidClient("the assertion must have a jti")
	case !time.Now().Before(claims.ExpiresAt.Time):
		return invalidClient("the assertion has expired")
	case time.Until(claims.ExpiresAt.Time) > longestAssertion+clockSkew,
		claims.IssuedAt != nil && claims.ExpiresAt.Sub(claims.IssuedAt.Time) > longestAssertion:
		return invalidClient("an assertion may last 300 seconds at most")
	}
	name := fmt.Sprintf("assertion#%s#%x", client.ID, sha256.Sum256([]byte(claims.ID)))
	spent, err := store.Load[bool](ctx, s.Store, store.Key{Table: store.NSCE, Partition: name, Sort: "spent"})
	if spent.Exists() {
		return invalidClient("the assertion has been used: give each its own jti")
	}
	spent.PutUntil(tx, true, claims.ExpiresAt.Add(time.Minute))
	return err
}
