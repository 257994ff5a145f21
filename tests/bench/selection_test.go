package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const requests, rounds = 50_000, 7

// contender is a server under load. It is compared with the one at index base.
type contender struct {
	name, url string
	pid, base int
	tacs      []string
	flags     []string
}

func serving(name string, base int, server *harness.Server) contender {
	return contender{name: name, url: server.URL, pid: server.PID(), base: base, tacs: exampleTACs}
}

// exampleTACs are in the example network's city and harbour.
var exampleTACs = []string{"000001", "000002", "000100", "000105", "00010f"}

// different is how many requests a load goes through, so that neither HPACK nor a cache makes them cheap.
const different = 500

// variedRegistration differs with n in the number and order of slices, the default and what is requested.
func variedRegistration(n int) procedure {
	snssais := []string{video, `{"sst":1}`, `{"sst":2,"sd":"00c4a0"}`, `{"sst":1,"sd":"112233"}`}[:2+n%3]
	var subscribed, requested []string
	for i := range snssais {
		snssai, isDefault := snssais[(i+n)%len(snssais)], ""
		if snssai == snssais[n%2] {
			isDefault = `,"defaultIndication":true`
		}
		subscribed = append(subscribed, `{"subscribedSnssai":`+snssai+isDefault+`}`)
		if i == 0 || (n>>i)&1 == 1 {
			requested = append(requested, snssai)
		}
	}
	value := `{"subscribedNssai":[` + strings.Join(subscribed, ",") + `],"requestedNssai":[` + strings.Join(requested, ",") + `]}`
	return procedure{registration[0], value}
}

func national(b *testing.B, network testkit.National) contender {
	server := harness.Serve(b, network.File())
	c := serving(fmt.Sprint(int(network), " TAs"), 1, server)
	c.tacs = nil
	for amf := range testkit.NationalAMFs {
		response, err := server.Do(newRequest("PUT", server.URL+availabilityPath+testkit.NF(amf+1).String(), network.Report(amf)))
		require.NoError(b, err)
		require.NoError(b, response.Body.Close())
		require.Equal(b, 200, response.StatusCode)
		for i := range different / testkit.NationalAMFs {
			c.tacs = append(c.tacs, network.TAC(amf, i*7))
		}
	}
	return c
}

func withToken(b *testing.B) contender {
	dir := filepath.Join(b.TempDir(), "keys")
	require.NoError(b, keyfile.Generate(dir))
	token := testkit.Must(auth.Sign(testkit.Must(keyfile.ReadPrivate(filepath.Join(dir, keyfile.PrivateName))), "bench", catalog.ProxyScope, time.Hour))
	c := serving("with a token", 1, harness.Serve(b, testkit.Example, "--operator-key", filepath.Join(dir, keyfile.PublicName)))
	c.flags = []string{"-H", "authorization: Bearer " + token}
	return c
}

// peersIn reads a list of other programs that run on loopback, each as name,pid,address:port.
func peersIn(b *testing.B, list string) (all []contender) {
	for peer := range strings.FieldsSeq(list) {
		fields := strings.Split(peer, ",")
		require.Len(b, fields, 3, "write name,pid,address:port")
		require.True(b, strings.HasPrefix(fields[2], "127."), "a peer must be on loopback")
		all = append(all, contender{name: fields[0], pid: testkit.Must(strconv.Atoi(fields[1])), url: "http://" + fields[2], tacs: []string{"000001"}})
	}
	return all
}

// load returns the CPU time of one request, or 0 if the server refuses the procedure.
func (c contender) load(b *testing.B, p procedure, n int) time.Duration {
	var urls strings.Builder
	for i := range different {
		if p[0] == registration[0] {
			p = variedRegistration(i)
		}
		urls.WriteString(c.url + p.from(testkit.NF(i+1), c.tacs[i%len(c.tacs)]) + "\n")
	}
	args := append([]string{"-n", strconv.Itoa(n), "-c", "4", "-m", "16", "-t", "1", "-i", harness.WriteFile(b, "urls", urls.String())}, c.flags...)
	before := cpuTime(c.pid)
	if output := testkit.Must(exec.Command("h2load", args...).Output()); !strings.Contains(string(output), fmt.Sprintf("status codes: %d 2xx", n)) {
		return 0
	}
	return (cpuTime(c.pid) - before) / time.Duration(n)
}

// The contenders take turns, so that a change in the machine's speed falls on all of them.
func BenchmarkSelectionCPU(b *testing.B) {
	if _, err := exec.LookPath("h2load"); err != nil {
		b.Skip("h2load is missing: install nghttp2's client tools")
	}
	contenders := append([]contender{
		startBare(b),
		serving("example network", 0, harness.Serve(b, testkit.Example)), withToken(b), national(b, 10_000), national(b, 100_000),
		withLeases(b, 0, 1), withLeases(b, manyLeases, 5),
	}, peersIn(b, os.Getenv("SLICEFN_BENCH_PEERS"))...)
	row := newTable(b, "server\tprocedure\tCPU a request\tratio\tagainst")
	for _, p := range []procedure{registration, pduSession} {
		took, ratios := make([][]time.Duration, len(contenders)), make([][]float64, len(contenders))
		for round := range rounds {
			for i, c := range contenders {
				if round == 0 && c.load(b, p, 5000) == 0 || round > 0 && took[i] == nil {
					continue
				}
				took[i] = append(took[i], c.load(b, p, requests))
				require.NotZero(b, took[i][round], "%s refused some requests", c.name)
				ratios[i] = append(ratios[i], float64(took[i][round])/float64(took[c.base][round]))
			}
		}
		for i, c := range contenders {
			if name := strings.TrimPrefix(p[0], "slice-info-request-for-"); took[i] == nil {
				row("%s\t%s\tnot served\t\t", c.name, name)
			} else {
				row("%s\t%s\t%s\t%.2f\t%s", c.name, name, median(took[i]).Round(100*time.Nanosecond), median(ratios[i]), contenders[c.base].name)
			}
		}
	}
}

func BenchmarkIdleMemory(b *testing.B) {
	cmd := exec.Command(harness.GoBuild("stripped/slicefn", "./cmd/slicefn", "-trimpath", "-ldflags=-s -w"), "serve", "--listen", "127.0.0.1:0", "--data", b.TempDir())
	server := harness.Start(b, cmd)
	harness.NewClient(b, server.Await(`on (http://\S+) `)).Call("GET", registration.in("000001"), "").Has(200)
	time.Sleep(3 * time.Second)
	newTable(b, "serve, idle on the example\tresident")("\t%.1f MB", megabytes(server.PID(), "VmRSS"))
}
