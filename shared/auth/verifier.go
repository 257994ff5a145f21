// Package auth verifies bearer tokens: an NRF's, and those that the operator signs.
package auth

import (
	"crypto"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/slicefn/slicefn/shared/ident"
)

// Keys holds the public keys that tokens are verified with. With none, authentication is off.
type Keys struct{ NRF, Operator []crypto.PublicKey }

// None reports whether there are no keys.
func (k Keys) None() bool { return len(k.NRF)+len(k.Operator) == 0 }

// Check refuses a key in both roles, which would let an NRF's tokens open the operator's API.
func (k Keys) Check() error {
	for _, key := range k.NRF {
		if slices.Contains(encodeEach(k.Operator), encodeKey(key)) {
			return errors.New("one key is both the NRF's and the operator's: make the operator's with `slicefn keygen`")
		}
	}
	return nil
}

// token is a verified token.
type token struct {
	subject    string
	scopes     []string
	audience   []string
	expires    time.Time
	byOperator bool
	// producer is nil if the token says nothing of it.
	producer *producer
}

type claims struct {
	jwt.RegisteredClaims
	Scope string `json:"scope"`
}

const maxRemembered = 4096

// verifier checks a token's signature once, and remembers it until it expires.
type verifier struct {
	keys Keys

	mu    sync.RWMutex
	known map[string]*token
}

var (
	errExpired = errors.New("the token has expired")
	// Neither "none" nor an HMAC, with which a public key would sign.
	parser = jwt.NewParser(jwt.WithExpirationRequired(),
		jwt.WithValidMethods([]string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"}))
)

func (v *verifier) verify(text string) (*token, error) {
	v.mu.RLock()
	t := v.known[text]
	v.mu.RUnlock()
	if t != nil && time.Now().Before(t.expires) {
		return t, nil
	}
	t, err := v.parse(text)
	if err != nil {
		return nil, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	// Map order is random, so a full memory forgets a random token.
	for old := range v.known {
		if len(v.known) < maxRemembered {
			break
		}
		delete(v.known, old)
	}
	v.known[strings.Clone(text)] = t
	return t, nil
}

func (v *verifier) parse(text string) (*token, error) {
	for i, key := range slices.Concat(v.keys.Operator, v.keys.NRF) {
		var c claims
		_, err := parser.ParseWithClaims(text, &c, func(*jwt.Token) (any, error) { return key, nil })
		switch {
		case errors.Is(err, jwt.ErrTokenSignatureInvalid):
			continue
		case errors.Is(err, jwt.ErrTokenExpired):
			return nil, badToken(errExpired.Error())
		case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
			return nil, missingClaim("exp", "the token has no expiry")
		case errors.Is(err, jwt.ErrTokenNotValidYet):
			return nil, badToken("the token is not valid yet")
		case err != nil:
			return nil, badToken("the token is not a JWT that can be read")
		case c.Subject == "":
			return nil, missingClaim("sub", "the token has no subject")
		}
		return newToken(text, c, i < len(v.keys.Operator))
	}
	return nil, badToken("the token is not signed with RS, PS or ES by a key that is known here")
}

// newToken takes a JWT that has been verified, and its claims.
func newToken(text string, c claims, byOperator bool) (*token, error) {
	payload, _ := parser.DecodeSegment(strings.Split(text, ".")[1]) // the parser has decoded it before
	producer, err := readProducer(string(payload))
	if err != nil {
		return nil, badToken(err.Error())
	}
	// free5GC's NRF gives the audience as an empty string.
	audience := slices.DeleteFunc(c.Audience, func(name string) bool { return name == "" })
	return &token{c.Subject, strings.Fields(c.Scope), audience, c.ExpiresAt.Time, byOperator, producer}, nil
}

func (t *token) isFor(self ident.NFID) bool {
	return slices.ContainsFunc(t.audience, func(name string) bool { return strings.EqualFold(name, self.String()) })
}
