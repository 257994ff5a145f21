package tasets_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestDiffering(t *testing.T) {
	a, b := testkit.TAs("001-01:000001-000005 001-02:000001"), testkit.TAs("001-01:000003-000007")
	require.Equal(t, "001-01:000001-000002,000006-000007 001-02:000001", tasets.Differing(a, b).String())
	require.True(t, tasets.Differing(a, a).IsZero())
}

func TestCoarsenClosesTheSmallestGapsWithinAPLMN(t *testing.T) {
	set := testkit.TAs("001-01:000001,000003,000100,000110 001-02:000001")
	for most, want := range map[int]string{
		5: set.String(),
		4: "001-01:000001-000003,000100,000110 001-02:000001",
		3: "001-01:000001-000003,000100-000110 001-02:000001",
		1: "001-01:000001-000110 001-02:000001",
	} {
		require.Equal(t, want, tasets.Coarsen(set, most).String())
	}
}

func TestBlocks(t *testing.T) {
	set := testkit.TAs("001-01:000001,0000ff-000100,ffffff")
	blocks, ok := tasets.Blocks(set, 256, 3)
	require.True(t, ok)
	require.Equal(t, "000000-0000ff 000100-0001ff ffff00-ffffff", fmt.Sprint(blocks[0].TACs, blocks[1].TACs, blocks[2].TACs))
	_, ok = tasets.Blocks(set, 256, 2)
	require.False(t, ok)
}
