package tests

import (
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

// slowStart stalls a request that has just launched an emulator until the test is ending, as a busy machine may.
type slowStart struct {
	testing.TB
	launched chan struct{}
	resumed  *atomic.Bool
}

func (s slowStart) Cleanup(clean func()) {
	s.TB.Cleanup(clean)
	callers := string(debug.Stack())
	if strings.Contains(callers, "serveAPI") && strings.Contains(callers, "emulator.Start") {
		close(s.launched)
		<-s.Context().Done()
		time.Sleep(time.Second) // room for a cleanup that does not wait to do its harm
		s.resumed.Store(true)
	}
}

func TestATestMayEndWhileARequestStartsAFunction(t *testing.T) {
	t.Parallel()
	var request sync.WaitGroup
	defer request.Wait()
	var resumed atomic.Bool
	t.Run("ending", func(t *testing.T) {
		slow := slowStart{t, make(chan struct{}), &resumed}
		stack := rehearsal.Deploy(slow, openStack().Assembly(t))
		request.Go(func() { _, _ = stack.Try("GET", selectionPath, "") }) // the test's end cuts it off
		select {
		case <-slow.launched:
		case <-time.After(harness.Patience):
			require.Fail(t, "the request launched no emulator")
		}
	})
	require.True(t, resumed.Load(), "the test ended under a function that was still starting")
}
