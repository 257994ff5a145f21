package peertoken_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
)

// peer answers all calls alike, and notes their headers.
type peer struct {
	reply   sbi.Reply
	headers []http.Header
}

func (p *peer) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) {
	p.headers = append(p.headers, call.Header)
	return &p.reply, nil
}

func clientOf(p *peer, token *string) *peertoken.Client {
	source := func(context.Context, peertoken.Rule, string) (string, time.Duration, error) {
		return *token, time.Hour, nil
	}
	return &peertoken.Client{
		Peers:   p,
		Rules:   []peertoken.Rule{{Root: "http://peer.example", Kind: peertoken.FromFile}},
		Sources: map[string]peertoken.Source{peertoken.FromFile: source},
	}
}

const target = "http://peer.example/nnsacf-nsac/v1/slices/ues"

func TestARefusedCallIsRepeatedOnlyWithAnotherToken(t *testing.T) {
	challenge := http.Header{"Www-Authenticate": {"Bearer"}}
	for name, c := range map[string]struct {
		refusal    sbi.Reply
		next, want string
	}{
		"a 401":                  {sbi.Reply{Status: 401}, "new", "old new"},
		"a 403 over the token":   {sbi.Reply{Status: 403, Header: challenge}, "new", "old new"},
		"a 403 over the request": {sbi.Reply{Status: 403}, "new", "old"},
		"no other token":         {sbi.Reply{Status: 401}, "old", "old"},
	} {
		p, token := &peer{}, "old"
		client := clientOf(p, &token)
		_, err := client.Do(t.Context(), sbi.Call{URI: target})
		require.NoError(t, err)

		*p = peer{reply: c.refusal}
		token = c.next
		reply, err := client.Do(t.Context(), sbi.Call{URI: target})
		require.NoError(t, err)
		require.Equal(t, c.refusal.Status, reply.Status, name)
		sent := lists.Map(p.headers, func(h http.Header) string { return h.Get("Authorization")[len("Bearer "):] })
		require.Equal(t, c.want, strings.Join(sent, " "), name)
	}
}

func TestACallKeepsItsOwnHeaders(t *testing.T) {
	p, own := &peer{}, http.Header{"Content-Encoding": {"gzip"}}
	_, err := clientOf(p, new("token")).Do(t.Context(), sbi.Call{URI: target, Header: own})
	require.NoError(t, err)
	require.Equal(t, http.Header{"Content-Encoding": {"gzip"}, "Authorization": {"Bearer token"}}, p.headers[0])
	require.Len(t, own, 1)
}
