package tests

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

func TestATestMayEndWhileARequestStartsAFunction(t *testing.T) {
	t.Parallel()
	var request sync.WaitGroup
	defer request.Wait()
	endedWell := t.Run("ending", func(t *testing.T) {
		assembly := openStack().Assembly(t)
		stack := rehearsal.Deploy(t, assembly)
		request.Go(func() { _, _ = stack.Try("GET", selectionPath, "") }) // the test's end cuts it off
		function := assembly.LogicalID("nssf-selection")
		require.Eventually(t, func() bool {
			return slices.ContainsFunc(stack.TakeCalls(), func(call rehearsal.Call) bool { return call.Function == function })
		}, harness.Patience, time.Millisecond)
	})
	require.True(t, endedWell)
}
