package tests

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/emulator"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
)

// admitter sends one operation on a UE, and returns the status.
type admitter func(flag string, ue int) int

// releasedAdmitter starts an instance of a release's Lambda on a stack's tables.
func releasedAdmitter(t *testing.T, release harness.Commit, stack *rehearsal.Stack) admitter {
	environment := append(fakeaws.Environment(fakeaws.Kumo()), stack.Variables(string(catalog.AdmitUEs))...)
	instance := emulator.Start(t, release.Program(t, "./functions/nsacf-ues"), environment)
	return func(flag string, ue int) int {
		event := fmt.Sprintf(`{"version":"2.0","routeKey":"POST %s/ues","rawPath":"%[1]s/ues","body":%q,`+
			`"headers":{"content-type":"application/json"},"requestContext":{"http":{"method":"POST"}}}`,
			slicesPath, uesOf(1, ueInfo(ue, gpp, op(flag, cranes))))
		answer, err := instance.Invoke(t.Context(), []byte(event))
		assert.NoError(t, err)
		return int(gjson.GetBytes(answer, "statusCode").Int())
	}
}

// The new Lambdas start while the old ones race for the places, as in a deploy.
func TestReleasedAndNewLambdasSideBySideKeepTheCountExact(t *testing.T) {
	eachRelease(t, raceAdmissions)
}

func raceAdmissions(t *testing.T, release harness.Commit) {
	const maximum, newFrom, ues, oldLambdas, newCallers = 100, 100, 160, 3, 2
	release.Source(t)
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	stack.Restore("network", gjson.GetBytes(fixture(1, dynamoFixture), "network"))
	d := deployment{stack.Client}
	current := func(flag string, ue int) int {
		answer, err := d.Try("POST", slicesPath+"/ues", uesOf(1, ueInfo(ue, gpp, op(flag, cranes))))
		assert.NoError(t, err)
		return answer.Status
	}

	var last, held, doneByOld atomic.Int64
	deployed := make(chan struct{})
	race := func(send admitter) {
		for ue := int(last.Add(1)); ue <= ues; ue = int(last.Add(1)) {
			if ue == newFrom {
				close(deployed)
			}
			status := send(increase, ue)
			assert.Contains(t, []int{204, 403}, status)
			if status == 204 && ue%4 == 0 {
				assert.Equal(t, 204, send(decrease, ue))
			} else if status == 204 {
				held.Add(1)
			}
		}
	}
	var callers sync.WaitGroup
	for range oldLambdas {
		old := releasedAdmitter(t, release, stack)
		callers.Go(func() {
			race(func(flag string, ue int) int {
				// An old Lambda refuses what a new one has written. The caller's repeat then finds a new one.
				if status := old(flag, ue); status < http.StatusInternalServerError {
					doneByOld.Add(1)
					return status
				}
				return current(flag, ue)
			})
		})
	}
	for range newCallers {
		callers.Go(func() {
			<-deployed
			race(current)
		})
	}
	callers.Wait()

	require.Greater(t, doneByOld.Load(), int64(newFrom/2))
	require.EqualValues(t, maximum, held.Load(), "no place is given twice, and none is lost")
	require.Equal(t, maximum, d.admitted())
	require.Equal(t, [][]string{{nf(1), "100", "0"}}, d.holders(t))
}
