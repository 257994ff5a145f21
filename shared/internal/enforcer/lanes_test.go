package enforcer

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
)

func TestAnSMFThatHangsHoldsAWalkOnceAndOneThatIsBusyLosesNoRelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var all lanes
		begin := func(smf string, releases int, each time.Duration) (begun int, took time.Duration) {
			started := time.Now()
			for range releases {
				if leave, hasEntered := all.of(sessions.Session{Context: smf}).enter(t.Context()); hasEntered {
					begun++
					time.AfterFunc(each, leave)
				}
			}
			return begun, time.Since(started)
		}

		begun, took := begin("http://hung/1", 1000, 5*time.Second)
		require.Equal(t, parallelReleases, begun)
		require.Equal(t, stallTime, took)

		begun, _ = begin("http://busy/1", 1000, 100*time.Millisecond)
		require.Equal(t, 1000, begun)

		time.Sleep(time.Minute)
		begin("http://hung/1", 1, time.Millisecond)
		time.Sleep(time.Second)
		begun, _ = begin("http://hung/1", 1000, time.Millisecond)
		require.Equal(t, 1000, begun, "it has recovered")
		time.Sleep(time.Minute)
	})
}
