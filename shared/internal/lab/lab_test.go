package lab

import (
	"net/http"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyLoopbackAndTheAllowedNetworksMayCall(t *testing.T) {
	allow := []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")}
	for from, isAllowed := range map[string]bool{
		"127.0.0.5:1": true, "[::1]:1": true, "10.1.2.3:1": true, "[::ffff:10.1.2.3]:1": true,
		"10.2.0.1:1": false, "[fd00::1]:1": false, "nowhere": false,
	} {
		err := Screen(&http.Request{RemoteAddr: from}, "the enforcer", "--enforce-allow", allow)
		if isAllowed {
			require.NoError(t, err, from)
		} else {
			require.ErrorContains(t, err, "is not in the enforcer's --enforce-allow", from)
		}
	}
}
