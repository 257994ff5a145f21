package inflight

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	medium = 1 << 20
	large  = 4 << 20
)

// inBubble runs a test in virtual time, with limits of its own.
func inBubble(t *testing.T, test func(t *testing.T, begin func() (context.Context, func()))) {
	synctest.Test(t, func(t *testing.T) {
		l := newLimits()
		test(t, func() (context.Context, func()) { return l.begin(t.Context()) })
	})
}

func TestEachClassHasItsOwnSlots(t *testing.T) {
	inBubble(t, func(t *testing.T, begin func() (context.Context, func())) {
		for _, c := range []struct{ bytes, slots int }{{large, 1}, {medium, 4}, {smallBytes + 1, 32}} {
			for range c.slots {
				ctx, _ := begin()
				require.NoError(t, Need(ctx, c.bytes))
				require.NoError(t, Need(ctx, c.bytes), "asking again takes no more")
			}
			ctx, _ := begin()
			started := time.Now()
			require.ErrorIs(t, Need(ctx, c.bytes), ErrBusy)
			require.Equal(t, Patience, time.Since(started))
		}
		ctx, _ := begin()
		require.NoError(t, Need(ctx, smallBytes))
		require.NoError(t, Need(Exempt(ctx), large))
		require.NoError(t, Need(t.Context(), large))
	})
}

func TestAWaiterGetsTheSlotOfWorkThatEnds(t *testing.T) {
	inBubble(t, func(t *testing.T, begin func() (context.Context, func())) {
		first, end := begin()
		require.NoError(t, Need(first, large))
		time.AfterFunc(time.Second, end)
		second, endSecond := begin()
		require.NoError(t, Need(second, large))
		endSecond()
		end()

		require.NoError(t, Need(first, large))
		third, _ := begin()
		require.NoError(t, Need(third, large), "work that has ended takes nothing")
	})
}

func TestWorkThatGrowsLeavesItsLowerSlot(t *testing.T) {
	inBubble(t, func(t *testing.T, begin func() (context.Context, func())) {
		grown, _ := begin()
		require.NoError(t, Need(grown, medium))
		require.NoError(t, Need(grown, large))
		for range 4 {
			ctx, _ := begin()
			require.NoError(t, Need(ctx, medium))
		}
		require.NoError(t, Need(grown, medium))
	})
}

func TestArrivingBytesShareABudgetThatSmallBodiesDoNotNeed(t *testing.T) {
	inBubble(t, func(t *testing.T, begin func() (context.Context, func())) {
		stalled, end := begin()
		require.NoError(t, Buffer(stalled, medium))
		require.NoError(t, Buffer(stalled, smallBytes+budgetBytes))
		ctx, _ := begin()
		require.NoError(t, Buffer(ctx, smallBytes))
		require.ErrorIs(t, Buffer(ctx, smallBytes+1), ErrBusy)
		end()
		require.NoError(t, Buffer(ctx, smallBytes+budgetBytes))
	})
}

func TestShrinkingTradesASlotForBytesIfThereIsRoom(t *testing.T) {
	inBubble(t, func(t *testing.T, begin func() (context.Context, func())) {
		first, _ := begin()
		require.NoError(t, Need(first, large))
		Shrink(first, smallBytes+budgetBytes)
		second, _ := begin()
		require.NoError(t, Need(second, large))

		Shrink(second, medium)
		third, _ := begin()
		require.ErrorIs(t, Need(third, large), ErrBusy)

		Shrink(first, 0)
		Shrink(second, medium)
		require.NoError(t, Need(third, large))
	})
}
