package snapshot_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestListsThatMatchTheSameSlicesShareAZone(t *testing.T) {
	report := &snapshot.Report{AMF: testkit.NF(1)}
	for tas, unknown := range map[string]string{"001-01:001000": "8", "001-01:002000": "9"} {
		snssais := []ident.SNSSAIRange{testkit.SNSSAI("1").Range(), testkit.SNSSAI(unknown).Range()}
		report.Support = append(report.Support, snapshot.Support{TAs: testkit.TAs(tas), SNSSAIs: snssais})
	}
	snap := snapshot.Compile(testkit.Network(testkit.Example), snapshot.States{}, []*snapshot.Report{report})
	zone := snap.At(report.Support[0].TAs.First())
	require.Same(t, zone, snap.At(report.Support[1].TAs.First()))
	require.Equal(t, 1, zone.Available.Len())
}
