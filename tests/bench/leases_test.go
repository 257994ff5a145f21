package bench

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/nsce/dedicated"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/tests/harness"
)

const (
	pooledSlices = 20
	manyLeases   = 10_000
	bookingsPath = "/dedicated-network/v0.1/networks"
)

// pooledNetwork has the example's areas and its first slices, and a pool.
func pooledNetwork() string {
	var file strings.Builder
	var names []string
	file.WriteString(`plmns: [001-01]
areas: {city: {tacs: ["000001", "000002"]}, harbour: {tacs: ["000100-00010f"]}}
slices:
  broadband: {snssai: "1"}
  video: {snssai: 1-010203, instances: [{id: video-1, nrf: "http://127.0.0.10:8000"}]}
  cranes: {snssai: 2-00c4a0, areas: [harbour]}
`)
	for i := range pooledSlices {
		names = append(names, fmt.Sprint("event-", i))
		fmt.Fprintf(&file, "  %s: {snssai: 3-%06x}\n", names[i], i)
	}
	fmt.Fprintf(&file, "pools: {events: {slices: [%s]}}\n", strings.Join(names, ","))
	fmt.Fprintf(&file, "verticals: {venue: {pools: [events], maxLeases: %d}}\n", manyLeases)
	return file.String()
}

// bookings fill the pool hour by hour, from now.
func bookings(count int) (bodies []string) {
	now := time.Now().UTC()
	for i := range count {
		start := now.Add(time.Duration(i/pooledSlices) * time.Hour)
		bodies = append(bodies, fmt.Sprintf(
			`{"profileId":"events","serviceTime":{"start":%q,"end":%q},"serviceArea":{"areaType":"AREANAME","areaName":"city"}}`,
			start.Format(time.RFC3339), start.Add(time.Hour).Format(time.RFC3339)))
	}
	return bodies
}

func withLeases(b *testing.B, count, base int) contender {
	server := harness.Serve(b, pooledNetwork())
	for _, body := range bookings(count) {
		response, err := server.Do(newRequest("POST", server.URL+bookingsPath, body))
		require.NoError(b, err)
		require.NoError(b, response.Body.Close())
		require.Equal(b, 201, response.StatusCode)
	}
	return serving(fmt.Sprint("a pool, ", count, " leases"), base, server)
}

func bookingAll(b *testing.B, count int) func(platform.Platform) {
	return func(p platform.Platform) {
		api := gateway.New(gateway.Handlers{catalog.CreateNetwork: dedicated.Handlers(p)[catalog.CreateNetwork]}, gateway.Options{})
		for _, body := range bookings(count) {
			handle(b, api, "POST", bookingsPath, body)
		}
	}
}
