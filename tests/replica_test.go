package tests

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/deployed"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func replicaOf(t *testing.T, stack *rehearsal.Stack, flags ...string) *harness.Server {
	return harness.ServeIn(t, stack.Holding("ReplicaPolicy"), append([]string{"--stack", rehearsal.Name}, flags...)...)
}

func stackWith(t *testing.T, network string) *rehearsal.Stack {
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	stack.Call("PUT", "/admin/v1/network?force=true", network, "Content-Type", "application/yaml").Has(200)
	return stack
}

// A caller whose replica dies repeats its request at the Lambdas, as an AMF would.
func TestReplicasAndLambdasTogetherAdmitExactlyTheMaximum(t *testing.T) {
	t.Parallel()
	const maximum, ues, killAt, callersEach = 100, 180, 60, 3
	stack := stackWith(t, limited("{maxUes: 100}"))
	doomed, survivor := replicaOf(t, stack), replicaOf(t, stack)
	var last, held atomic.Int64
	var answeredBy [3]atomic.Int64
	var callers sync.WaitGroup
	race := func(door int, client *harness.Client) {
		for ue := int(last.Add(1)); ue <= ues; ue = int(last.Add(1)) {
			if ue == killAt {
				doomed.Kill()
			}
			body := uesOf(1, ueInfo(ue, gpp, op(increase, cranes)))
			answer, err := client.Try("POST", slicesPath+"/ues", body)
			if err == nil {
				answeredBy[door].Add(1)
			} else {
				answer, err = stack.Try("POST", slicesPath+"/ues", body)
			}
			assert.NoError(t, err)
			assert.Contains(t, []int{204, 403}, answer.Status)
			if answer.Status == 204 {
				held.Add(1)
			}
		}
	}
	for door, client := range []*harness.Client{stack.Client, doomed.Client, survivor.Client} {
		for range callersEach {
			callers.Go(func() { race(door, client) })
		}
	}
	callers.Wait()
	require.EqualValues(t, maximum, held.Load())
	for door := range answeredBy {
		require.Positive(t, answeredBy[door].Load(), door)
	}
	require.Equal(t, maximum, deployment{survivor.Client}.admitted())
	require.Equal(t, maximum, deployment{stack.Client}.admitted())
	require.Empty(t, testkit.Must(os.ReadDir(doomed.Data)), "a replica writes no file")
}

func TestAChangeAtOneReplicaReachesTheOthersSubscribers(t *testing.T) {
	t.Parallel()
	stack := stackWith(t, limited("{maxUes: 10}"))
	amf, nef := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
	first, second := replicaOf(t, stack), replicaOf(t, stack)
	id := deployment{first.Client}.subscribes(statusIn(amf.URL, city)).At("subscriptionId")
	deployment{first.Client}.follows(eventsOf(nef.URL, atThreshold(`{"numericValNumUes":2}`)))
	first.Kill()

	deployment{second.Client}.reports(1, report(supports(city, broadband))).Has(200)
	deployment{second.Client}.admitsAll(increase, 1, 2).Has(204)
	second.Kill()
	amf.Expect(authorized+".0.supportedSnssaiList", list(broadband))
	require.Contains(t, nef.Next(), `"numericValNumUes":2`)
	replicaOf(t, stack).Call("DELETE", "/admin/v1/subscriptions/"+id, "").Has(200)
}

func TestAHomeNSSFIsGivenTheStacksAddressAndNotAReplicas(t *testing.T) {
	t.Parallel()
	callbacks := make(chan string, 10)
	home := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		callbacks <- gjson.GetBytes(testkit.Must(io.ReadAll(r.Body)), "nfNssaiAvailabilityUri").Str
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, `{"subscriptionId":"theirs"}`)
	})
	stack := stackWith(t, withPartnerAt(home.URL))
	inbox := harness.NewInbox(t, harness.Schema{})
	deployment{replicaOf(t, stack).Client}.subscribesAtHome(inbox.URL, `{"sst":1,"sd":"0000aa"}`)
	eventually(t, func() bool { return len(callbacks) > 0 })
	require.Contains(t, <-callbacks, stack.URL+"/nssf-relay/")
}

func TestAReplicaTakesTheStacksKeysAndCallbackRules(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, closedStack().Assembly(t))
	closed := deployment{replicaOf(t, stack).Client}
	closed.selects(pduSession, sessionOn(cranes)).Has(401)
	closed.as(nrfToken(anAMF, "nnssf-nsselection")).selects(pduSession, sessionOn(cranes)).Has(200)
	require.Regexp(t, `^(ok .*\n)+$`, closed.cli(t, "smoke", "--key", keys().path(keyfile.PrivateName)))

	open := deployment{replicaOf(t, stack, "--insecure").Client}
	open.selects(pduSession, sessionOn(cranes)).Has(200)
	refusal := open.Call("POST", "/nnsacf-slice-ee/v1/subscriptions", eventsOf("http://127.0.0.1:1", atThreshold(`{"numericValNumUes":2}`)))
	require.Contains(t, refusal.Has(400).Body, "it is loopback", "the stack's functions could never call it")
}

func TestAReplicaThatStopsLeavesTheOthersRegistered(t *testing.T) {
	t.Parallel()
	registry := harness.NewNRF(t, nil)
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	replica := replicaOf(t, stack, "--nrf", registry.URL, "--advertise", "http://192.0.2.7:8531")
	eventually(t, func() bool { return registry.Saw("PATCH NSSF") })
	replica.Stop()
	require.Equal(t, "192.0.2.7", registry.Profile("NSSF").Get("ipv4Addresses.0").Str)
}

func refusedReplica(t *testing.T, stack *rehearsal.Stack, flags ...string) string {
	cmd := exec.Command(harness.CLI(), append([]string{"serve", "--listen", "127.0.0.1:0", "--stack", rehearsal.Name}, flags...)...)
	cmd.Env = append(harness.Environment(), stack.Holding("ReplicaPolicy")...)
	return harness.Start(t, cmd).Await(`(?m)^slicefn: (.*)\n`)
}

func TestAReplicaSaysWhyItCannotStart(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	for flags, want := range map[string]string{
		"--stack dev":                    `us-east-1 has no stack "dev"`,
		"--stack=":                       "--stack is empty",
		"--data here":                    "a replica keeps no state",
		"--network network.yaml":         "use `slicefn apply`",
		"--nrf http://127.0.0.1:1":       "add --advertise",
		"--listen 0.0.0.0:0":             "is not loopback",
		"--peer-token http://a.test=nrf": "needs an NRF",
	} {
		require.Contains(t, refusedReplica(t, stack, strings.Fields(flags)...), want, flags)
	}

	older := openStack().Assembly(t)
	older.Template = strings.ReplaceAll(older.Template, deployed.SettingsOutput, "Other")
	require.Contains(t, refusedReplica(t, rehearsal.Deploy(t, older)), "deploy this version of slicefn to it first")
}

func TestApplyWritesToAStacksTablesWithTheReplicasPolicy(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, closedStack().Assembly(t))
	apply := []string{harness.CLI(), "apply", harness.WriteFile(t, "network.yaml", limited("{}")), "--stack", rehearsal.Name}
	outcome := harness.RunProgram(t, "env", append(stack.Holding("ReplicaPolicy"), apply...)...)
	require.Contains(t, outcome.Stdout, "Applied", outcome.Stderr)
	require.Equal(t, "2", deployment{stack.Client}.as(operatorToken("me", "admin")).status().At("networkVersion"))
}
