package nrf

import (
	"context"
	"encoding/json"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/schemas"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestANameIsAnFQDNOnlyWhereTheFree5GCAMFDoesNotReadIt(t *testing.T) {
	lookup = func(context.Context, string, string) ([]netip.Addr, error) {
		return []netip.Addr{netip.MustParseAddr("192.0.2.1")}, nil
	}
	t.Cleanup(func() { lookup = net.DefaultResolver.LookupNetIP })
	const home = "nssf.5gc.mnc001.mcc001.3gppnetwork.org"
	for advertise, want := range map[string]string{
		"http://" + home + ":7777": home, "https://nssf.test:7777": "nssf.test", "http://nssf.test:7777": "", "https://nssf:7777": "",
	} {
		r := Registration{Part: catalog.NSSF, Advertise: advertise, Proposed: time.Minute}
		text := testkit.Must(json.Marshal(testkit.Must(r.profile(t.Context(), Identity{ID: testkit.NF(1)}))))
		require.NoError(t, schemas.CheckType("nnrf-nfm", "NFProfile", text))
		require.Equal(t, `["`+advertise+`"]`, gjson.GetBytes(text, "[fqdn,nfServices.0.fqdn,nfServices.0.apiPrefix]").Raw)
		listed := gjson.GetBytes(text, "nfServiceList.nnssf-nsselection")
		require.Equal(t, want, listed.Get("fqdn").Str)
		require.Equal(t, `[{"ipv4Address":"192.0.2.1","port":7777}]`, listed.Get("ipEndPoints").Raw, "Open5GS keeps a port only with an address")
	}
}
