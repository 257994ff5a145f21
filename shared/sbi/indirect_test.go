package sbi_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// knowing is a guard whose names resolve by a table, and never by DNS.
func knowing(networks ...netip.Prefix) sbi.Guard {
	names := map[string]string{"amf.test": "10.0.0.7", "outside.test": "192.0.2.7", "local.test": "169.254.0.7"}
	return sbi.Guard{Networks: networks, Lookup: func(_ context.Context, host string) ([]netip.Addr, error) {
		if names[host] == "" {
			return nil, errors.New("no such host")
		}
		return []netip.Addr{netip.MustParseAddr(names[host])}, nil
	}}
}

var lab = netip.MustParsePrefix("10.0.0.0/8")

func callback(uri string) sbi.Call {
	return sbi.Call{Method: http.MethodPost, URI: uri, Callback: "Test"}
}

func TestTheGuardHoldsForTheTargetBehindAnSCP(t *testing.T) {
	for _, c := range []struct {
		uri                string
		anywhere, inTheLab bool
	}{
		{"http://amf.test/x", true, true}, {"http://10.0.0.7/x", true, true},
		{"http://outside.test/x", true, false}, {"http://192.0.2.7/x", true, false}, {"http://only-the-scp-knows.test/x", true, false},
		{"http://local.test/x", false, false}, {"http://169.254.0.7/x", false, false}, {"http://0xa9fe0007/x", false, false},
	} {
		for passes, guard := range map[*bool]sbi.Guard{&c.anywhere: knowing(), &c.inTheLab: knowing(lab)} {
			scp := harness.NewRelay(t)
			_, err := sbi.Outgoing{SCP: scp.URL}.Client("NSSF", guard).Do(t.Context(), callback(c.uri))
			require.Equal(t, !*passes, errors.Is(err, sbi.ErrForbiddenTarget), "%s: %v", c.uri, err)
			require.Equal(t, *passes, len(scp.Log()) == 1, c.uri)
		}
	}
}

func TestARedirectThroughAnSCPLeadsNowhereThatIsForbidden(t *testing.T) {
	unreached := harness.NewRelay(t)
	for location, body := range map[string]string{
		"http://outside.test/x": "",
		"/":                     `{"cause":"SCP_REDIRECTION","targetScp":"` + unreached.URL + `"}`,
	} {
		scp := harness.NewRelay(t)
		scp.Reaches("http://amf.test", harness.Peer(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", location)
			w.WriteHeader(http.StatusTemporaryRedirect)
			_, _ = io.WriteString(w, body)
		}).URL)
		_, err := sbi.Outgoing{SCP: scp.URL}.Client("NSSF", knowing(lab)).Do(t.Context(), callback("http://amf.test/x"))
		require.ErrorIs(t, err, sbi.ErrForbiddenTarget)
		require.Len(t, scp.Log(), 1)
	}
	require.Empty(t, unreached.Log())
}

func TestACallbackThatMovesIsRememberedByItsTarget(t *testing.T) {
	scp := harness.NewRelay(t)
	scp.Reaches("http://amf.test", harness.Peer(t, http.RedirectHandler("http://10.0.0.8/y", http.StatusPermanentRedirect).ServeHTTP).URL)
	reply, err := sbi.Outgoing{SCP: scp.URL}.Client("NSSF", knowing()).Do(t.Context(), callback("http://amf.test/x"))
	require.NoError(t, err)
	require.Equal(t, "http://10.0.0.8/y", reply.MovedTo)
	require.True(t, reply.FromProxy())
}

func TestACallbackToAnotherPLMNsNameGoesByTheSEPP(t *testing.T) {
	scp, sepp := harness.NewRelay(t), harness.NewRelay(t)
	own := func(context.Context) ([]ident.PLMN, error) {
		return []ident.PLMN{testkit.Must(ident.ParsePLMN("001-01"))}, nil
	}
	client := sbi.Outgoing{SCP: scp.URL, SEPP: sepp.URL, OwnPLMNs: own}.Client("NSSF", knowing())
	const ours, theirs = "http://amf.5gc.mnc001.mcc001.3gppnetwork.org", "http://NSSF.5gc.mnc070.mcc999.3GPPnetwork.org"
	for _, root := range []string{ours, theirs} {
		testkit.Must(client.Do(t.Context(), callback(root+"/x")))
	}
	require.Equal(t, []string{"POST " + ours + " /x Test"}, scp.Log())
	require.Equal(t, []string{"POST " + theirs + " /x Test"}, sepp.Log())
}
