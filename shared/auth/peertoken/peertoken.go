// Package peertoken adds bearer tokens to the calls that we make to partner NSSFs and other NSACFs.
package peertoken

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
)

// The kinds of source.
const (
	FromNRF  = "nrf"
	FromFile = "file"
	FromSSM  = "ssm"
)

// Rule says where the token for one peer comes from. No token goes to a peer that has no rule.
type Rule struct {
	// Root is the peer's API root, as the network file has it.
	Root string
	Kind string
	// Name is a file's path or a parameter's name.
	Name string
}

// ParseRule reads ROOT=nrf, ROOT=file:PATH or ROOT=ssm:NAME.
func ParseRule(text string) (Rule, error) {
	root, source, _ := strings.Cut(text, "=")
	kind, name, _ := strings.Cut(source, ":")
	parsed, err := url.Parse(root)
	if named := kind == FromFile || kind == FromSSM; err != nil || parsed.Host == "" || (named && name == "") || (!named && source != FromNRF) {
		return Rule{}, errors.New("write the peer's API root, then =nrf, =file:PATH or =ssm:NAME")
	}
	return Rule{strings.TrimRight(root, "/"), kind, name}, nil
}

func (r Rule) String() string { return strings.TrimSuffix(r.Root+"="+r.Kind+":"+r.Name, ":") }

// Source fetches a token for a rule and an API, and says how long it may be kept.
type Source func(ctx context.Context, rule Rule, api string) (token string, life time.Duration, err error)

// StoredLife is how long a token from a file or a parameter is used before it is read again.
const StoredLife = 5 * time.Minute

// Client is an sbi.Doer that adds tokens.
type Client struct {
	Peers   sbi.Doer
	Rules   []Rule
	Sources map[string]Source

	known sync.Map // cacheKey to cached
}

type cacheKey struct{ root, api string }

type cached struct {
	token string
	until time.Time
}

// Do tries once more if the peer refuses a token that was kept, and its source has a different one
// (TS 29.500 6.7.3).
func (c *Client) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	for _, rule := range c.Rules {
		if path, matches := strings.CutPrefix(call.URI, rule.Root+"/"); matches {
			api, _, _ := strings.Cut(path, "/")
			return c.doWithToken(ctx, rule, api, call)
		}
	}
	return c.Peers.Do(ctx, call)
}

func (c *Client) doWithToken(ctx context.Context, rule Rule, api string, call sbi.Call) (*sbi.Reply, error) {
	token, wasKept, err := c.token(ctx, rule, api)
	if err != nil {
		return nil, err
	}
	reply, err := c.Peers.Do(ctx, withToken(call, token))
	if err != nil || !refusesToken(reply) {
		return reply, err
	}
	c.known.Delete(cacheKey{rule.Root, api})
	if !wasKept {
		return reply, nil
	}
	fresh, _, err := c.token(ctx, rule, api)
	if err != nil {
		return nil, err
	}
	if fresh == token {
		return reply, nil
	}
	return c.Peers.Do(ctx, withToken(call, fresh))
}

// refusesToken tells a 403 over the token from one over the request by its challenge.
func refusesToken(reply *sbi.Reply) bool {
	// The second is its name when the peer is behind API Gateway.
	challenged := reply.Header.Get("WWW-Authenticate") != "" || reply.Header.Get("x-amzn-Remapped-WWW-Authenticate") != ""
	return reply.Status == http.StatusUnauthorized || (reply.Status == http.StatusForbidden && challenged)
}

func withToken(call sbi.Call, token string) sbi.Call {
	header := http.Header{}
	maps.Copy(header, call.Header)
	header.Set("Authorization", "Bearer "+token)
	call.Header = header
	return call
}

func (c *Client) token(ctx context.Context, rule Rule, api string) (token string, wasKept bool, err error) {
	key := cacheKey{rule.Root, api}
	value, _ := c.known.Load(key)
	if entry, _ := value.(cached); time.Now().Before(entry.until) {
		return entry.token, true, nil
	}
	token, life, err := c.Sources[rule.Kind](ctx, rule, api)
	if err != nil {
		slog.ErrorContext(ctx, "no token for a peer", "rule", rule.String(), "error", err)
		return "", false, errors.New("we have no token for it; the log says why")
	}
	token = strings.TrimSpace(token)
	c.known.Store(key, cached{token, time.Now().Add(life)})
	return token, false, nil
}
