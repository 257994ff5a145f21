package sbi_test

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
)

// Both SCPs are the test's own server, under two prefixes. No target is ever dialled.
func TestRedirectsByWayOfAnSCP(t *testing.T) {
	const target, path = "http://nrf.example/a", "/oauth2/token"
	for name, c := range map[string]struct{ location, body, want string }{
		"to another SCP": {
			"/ignored", `{"cause":"SCP_REDIRECTION","targetScp":"http://%s/second"}`,
			"/second/oauth2/token http://nrf.example/a secret",
		},
		"to another NF":   {"http://new.example/b/oauth2/token", "%q", "/first/oauth2/token http://new.example/b "},
		"to another path": {"/tokens", "%q", "/first/tokens http://nrf.example secret"},
	} {
		scp := peer(t, h2c, func(w http.ResponseWriter, r *http.Request) {
			root := r.Header.Get("3gpp-Sbi-Target-Apiroot")
			if r.URL.Path != "/first"+path || root != target {
				_, _ = fmt.Fprint(w, r.URL.Path, " ", root, " ", r.Header.Get("Authorization"))
				return
			}
			w.Header().Set("Location", c.location)
			w.WriteHeader(http.StatusTemporaryRedirect)
			_, _ = fmt.Fprintf(w, c.body, r.Host)
		})
		call := sbi.Call{Method: http.MethodPost, Header: http.Header{"Authorization": {"secret"}}}
		onlyLoopback := sbi.Guard{Lookup: noNames}
		reply, err := sbi.NewClient("NSSF", onlyLoopback).Do(t.Context(), call.Via(scp.URL+"/first", target, path))
		require.NoError(t, err, name)
		require.Equal(t, c.want, reply.Body, name)
	}
}

func noNames(_ context.Context, host string) ([]netip.Addr, error) {
	return nil, fmt.Errorf("%s was looked up", host)
}
