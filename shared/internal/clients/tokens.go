package clients

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// TokenLife is how long a token is good for.
	TokenLife = time.Hour

	tokenPrefix = "sft_"
	// trustedFor is how long a process goes on taking the token of a client that has been revoked.
	trustedFor = 5 * time.Second
	maxTrusted = 4096
)

// Grant is what a token stands for.
type Grant struct {
	Client   string               `json:"client"`
	Vertical network.VerticalName `json:"vertical"`
	Scopes   []string             `json:"scopes"`
	Expires  time.Time            `json:"expires"`
}

func tokenKey(token string) store.Key {
	return store.Key{Table: store.NSCE, Partition: "token#" + digestOf(token), Sort: "grant"}
}

// Issue adds a new token to tx.
func (c Client) Issue(tx *store.Tx, scopes []string) (token string) {
	token = randomText(tokenPrefix)
	grant := Grant{c.ID, c.Vertical, scopes, time.Now().UTC().Add(TokenLife)}
	store.Record[Grant]{Key: tokenKey(token)}.PutUntil(tx, grant, grant.Expires)
	return token
}

// IsToken tells one of these from a JWT.
func IsToken(text string) bool { return strings.HasPrefix(text, tokenPrefix) }

// Tokens looks tokens up, and remembers the good ones briefly. The zero value is ready.
type Tokens struct {
	mu      sync.Mutex
	trusted map[store.Key]trusted
}

type trusted struct {
	grant *Grant
	until time.Time
}

// Find returns nil for a token that is unknown, has expired, or is of a client that is revoked.
func (t *Tokens) Find(ctx context.Context, s store.Store, token string) (*Grant, error) {
	key, asked := tokenKey(token), time.Now()
	t.mu.Lock()
	known := t.trusted[key]
	t.mu.Unlock()
	if known.grant == nil {
		record, err := store.Load[Grant](ctx, s, key)
		if err != nil {
			return nil, err
		}
		known.grant = &record.Value
	}
	if !asked.Before(known.grant.Expires) {
		return nil, nil
	}
	if asked.Before(known.until) {
		return known.grant, nil
	}
	client, err := Load(ctx, s, known.grant.Client)
	if err != nil || !client.Value.IsLive() {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.trusted == nil || len(t.trusted) == maxTrusted {
		t.trusted = map[store.Key]trusted{}
	}
	t.trusted[key] = trusted{known.grant, asked.Add(trustedFor)}
	return known.grant, nil
}
