package nrf_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestDiscoveryOutlastsAnNSSFAndTheNRF(t *testing.T) {
	s := testkit.Store(t)
	synctest.Test(t, func(t *testing.T) {
		source := snapshot.NewSource(s, time.Hour)
		testkit.Apply(t, source, testkit.Network(`{plmns: [001-01], slices: {a: {snssai: "1"}}, anyPartner: true}`))
		profile := func(host string) string {
			return fmt.Sprintf(`{"nfStatus":"REGISTERED","fqdn":%q,"nfServices":[{"serviceName":"api","nfServiceStatus":"REGISTERED","scheme":"http"}]}`, host)
		}
		var searches atomic.Int32
		nrfStatus, dead := http.StatusOK, "nothing"
		client := &nrf.Client{Root: "http://nrf", Snapshots: source, Peers: registry(func(sbi.Call) sbi.Reply {
			searches.Add(1)
			time.Sleep(time.Second)
			return sbi.Reply{Status: nrfStatus, Body: `{"validityPeriod":60,"nfInstances":[` + profile("a") + `,` + profile("b") + `]}`}
		})}
		peers := client.Finding(registry(func(call sbi.Call) sbi.Reply {
			if strings.HasPrefix(call.URI, dead) {
				return sbi.Reply{Status: http.StatusGatewayTimeout}
			}
			return sbi.Reply{Status: http.StatusOK, Body: call.URI}
		}))
		home := testkit.PLMN("999-70")
		reaches := func(method, foundAt string) string {
			reply, err := peers.Do(context.Background(), sbi.Call{Method: method, URI: "https://nssf." + home.Domain() + "/api/x", Home: home, FoundAt: foundAt})
			if !assert.NoError(t, err) {
				return ""
			}
			return reply.Body
		}
		var callers sync.WaitGroup
		for range 20 {
			callers.Go(func() { assert.Equal(t, "http://a/api/x", reaches("GET", "")) })
		}
		callers.Wait()
		require.EqualValues(t, 1, searches.Load())

		dead = "http://a"
		require.Equal(t, "http://b/api/x", reaches("GET", ""))
		dead = "nothing"
		require.Equal(t, "http://a/api/x", reaches("DELETE", "http://a"), "a resource stays where it was made")
		nrfStatus = http.StatusServiceUnavailable
		time.Sleep(2 * time.Minute)
		require.Equal(t, "http://b/api/x", reaches("GET", ""))
	})
}
