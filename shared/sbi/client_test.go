package sbi_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
)

func peer(t *testing.T, allow func(*http.Protocols, bool), handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewUnstartedServer(handler)
	server.Config.Protocols = new(http.Protocols)
	allow(server.Config.Protocols, true)
	server.Start()
	t.Cleanup(server.Close)
	return server
}

var h2c, http1 = (*http.Protocols).SetUnencryptedHTTP2, (*http.Protocols).SetHTTP1

func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_, _ = io.WriteString(w, r.Proto+" "+r.Header.Get("Authorization")+string(body))
}

func post(t *testing.T, client *sbi.Client, uri string) (*sbi.Reply, error) {
	return client.Do(t.Context(), sbi.Call{Method: http.MethodPost, URI: uri, Body: []byte("{}")})
}

func TestH2CFirstAndHTTP1ForAPeerWithoutIt(t *testing.T) {
	client := sbi.NewClient("NSSF", sbi.Guard{})
	for want, server := range map[string]*httptest.Server{
		"HTTP/2.0 {}": peer(t, h2c, echo),
		"HTTP/1.1 {}": peer(t, http1, echo),
	} {
		for range 3 {
			reply, err := post(t, client, server.URL)
			require.NoError(t, err)
			require.Equal(t, want, reply.Body)
			server.CloseClientConnections()
		}
	}
}

func TestRedirects(t *testing.T) {
	final := peer(t, h2c, echo)
	first := peer(t, h2c, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/for-good":
			http.Redirect(w, r, "/for-now", http.StatusPermanentRedirect)
		case "/for-now":
			http.Redirect(w, r, final.URL, http.StatusTemporaryRedirect)
		default:
			http.Redirect(w, r, "/loop", http.StatusTemporaryRedirect)
		}
	})
	client := sbi.NewClient("NSSF", sbi.Guard{})
	reply, err := client.Do(
		t.Context(),
		sbi.Call{
			Method: http.MethodPost,
			URI:    first.URL + "/for-good",
			Body:   []byte("{}"),
			Header: http.Header{"Authorization": {"secret"}},
		},
	)
	require.NoError(t, err)
	require.Equal(t, "HTTP/2.0 {}", reply.Body, "the body follows, and the token does not")
	require.Equal(t, first.URL+"/for-now", reply.MovedTo)

	_, err = post(t, client, first.URL+"/loop")
	require.ErrorContains(t, err, "more than 5 redirects")
}

func TestAReplyIsCutAtItsLimit(t *testing.T) {
	server := peer(
		t,
		h2c,
		func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, strings.Repeat("x", 3<<20)) },
	)
	reply, err := post(t, sbi.NewClient("NSSF", sbi.Guard{}), server.URL)
	require.NoError(t, err)
	require.Len(t, reply.Body, 1<<20)
}

// No address here is ever connected to: the dialler is a fake, and reaches only the test's own server.
func TestGuard(t *testing.T) {
	redirector := peer(t, h2c, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, r.URL.Query().Get("to"), http.StatusTemporaryRedirect)
	})
	names := map[string]string{"metadata.test": "169.254.169.254", "local.test": "127.0.0.1", "amf.test": "192.0.2.7"}
	errDialled := errors.New("dialled")
	lambda := sbi.Guard{NoLoopback: true, LoopbackPorts: []uint16{9000}}
	narrow := sbi.Guard{
		Networks: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("169.254.0.0/16")},
	}
	for _, c := range []struct {
		guard sbi.Guard
		uri   string
		want  error
	}{
		{sbi.Guard{}, "http://amf.test/", errDialled},
		{sbi.Guard{}, "http://local.test/", errDialled},
		{sbi.Guard{}, "ftp://amf.test/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://169.254.169.254/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "https://metadata.test/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://[fe80::1%25eth0]/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://[::ffff:169.254.169.254]/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://[64:ff9b::a9fe:a9fe]/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://[fd00:ec2::254]/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://198.51.100.1/?to=http://metadata.test/", sbi.ErrForbiddenTarget},
		{sbi.Guard{}, "http://198.51.100.1/?to=file:///etc/hosts", sbi.ErrForbiddenTarget},
		{lambda, "http://local.test:9001/", sbi.ErrForbiddenTarget},
		{lambda, "http://[::1]:9001/", sbi.ErrForbiddenTarget},
		{lambda, "http://0.0.0.0:9001/", sbi.ErrForbiddenTarget},
		{lambda, "http://local.test:9000/", errDialled},
		{narrow, "http://amf.test/", errDialled},
		{narrow, "http://203.0.113.1/", sbi.ErrForbiddenTarget},
		{narrow, "http://metadata.test/", sbi.ErrForbiddenTarget},
	} {
		c.guard.Lookup = func(_ context.Context, host string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr(names[host])}, nil
		}
		c.guard.Dial = func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
			if address.Addr().String() == "198.51.100.1" {
				return new(net.Dialer).DialContext(ctx, "tcp", redirector.Listener.Addr().String())
			}
			return nil, errDialled
		}
		_, err := post(t, sbi.NewClient("NSSF", c.guard), c.uri)
		require.ErrorIs(t, err, c.want, c.uri)
	}
}
