package netfile_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestPools(t *testing.T) {
	pool := testkit.Network(netfile.Example).Pools["live-video"]
	require.Equal(t, network.Duration(7*24*time.Hour), pool.Longest)
	require.Equal(t, network.Declared{Downlink: 500e6, Uplink: 200e6, Latency: 20e6, QoSProfiles: []string{"video-hd"}}, pool.Declared)
	for _, edit := range [][3]string{
		{"slices: [event]", "slices: [event]\n  other:\n    slices: [event]", "in pool \"live-video\" already"},
		{"slices: [event]", "slices: []", "name the slices"},
		{"alternative: video", "alternative: event", "only its tenant's"},
		{"slice: cranes", "slice: event", "only its tenant's"},
		{"slice: cranes", "slice: cranes\n        adaptTo: [event]", "only its tenant's"},
		{"pools: [live-video]", "pools: [live]", "no pool is named"},
		{"longest: 7d", "longest: 7", "not a length of time"},
		{"longest: 7d", "longest: 999999d", "not a length of time"},
		{"500Mbps", "500MB", "not a bit rate"},
		{"video-hd", "hd", "3 to 256"},
		{"wire: compatible", "nsacf: {id: " + testkit.NF(1).String() + ", locals: {" + testkit.NF(2).String() + ": 'http://local'}}", "hierarchy"},
	} {
		_, err := netfile.Parse("file", []byte(strings.Replace(netfile.Example, edit[0], edit[1], 1)))
		require.ErrorContains(t, err, edit[2], edit[1])
	}
}
