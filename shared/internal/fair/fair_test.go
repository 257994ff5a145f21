package fair_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/notify"
)

func TestAnIDShowsItsOwner(t *testing.T) {
	ownerOf := func(name string) fair.Owner {
		id := fair.NewID(name)
		require.True(t, notify.ValidID(id))
		owner, _ := fair.OwnerOf(id)
		return owner
	}
	require.Equal(t, ownerOf("nf"), ownerOf("NF"))
	require.NotEqual(t, ownerOf("nf"), ownerOf("other"))
	require.NotEqual(t, fair.NewID("nf"), fair.NewID("nf"))
}

func TestManyOwnersThatHangLeaveASlotForTheNext(t *testing.T) {
	turns := fair.NewTurns[fair.Owner](256)
	started := map[fair.Owner]int{}
	offer := func(owner fair.Owner) int {
		for range 1000 {
			turns.Add(owner, owner)
		}
		for job, ok := turns.Next(); ok; job, ok = turns.Next() {
			started[job]++
		}
		return started[owner]
	}
	require.Equal(t, 52, offer("first"))
	for i := range 18 {
		require.Positive(t, offer(fair.Owner(fmt.Sprint(i))), i)
	}
	turns.Done("first")
	require.Positive(t, offer("last"), "a slot that comes free goes to who has none")
	require.Equal(t, 52, started["first"])
}

func TestBytes(t *testing.T) {
	bytes := fair.NewBytes(100)
	require.True(t, bytes.Take("a", 500), "alone, any size")
	require.False(t, bytes.Take("b", 1))
	bytes.Return("a", 500)
	require.True(t, bytes.Take("a", 30))
	require.False(t, bytes.Take("a", 30))
	require.True(t, bytes.Take("b", 70))
}
