package bench

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/scripted"
	"github.com/slicefn/slicefn/tests/testkit"
)

// passed is a request of the capture that an SCP passes on. %d is where each of the different ones differs.
type passed struct{ name, path, body string }

var passedRequests = []passed{
	{name: "GET am-data", path: "/nudm-sdm/v2/imsi-99970%010d/am-data?plmn-id=%%7B%%22mcc%%22%%3A%%22999%%22%%2C%%22mnc%%22%%3A%%2270%%22%%7D"},
	{name: "POST modify", path: "/nsmf-pdusession/v1/sm-contexts/%d/modify", body: `{"ueLocation":{"nrLocation":{"tai":{"plmnId":{"mcc":"999","mnc":"70"},` +
		`"tac":"000001"},"ncgi":{"plmnId":{"mcc":"999","mnc":"70"},"nrCellId":"000040001"},"ueLocationTimestamp":"2026-12-24T18:12:07.917574Z"}},` +
		`"ueTimeZone":"+00:00","upCnxState":"DEACTIVATED","ngApCause":{"group":1,"value":20}}`},
}

// pass returns the CPU time that a server spends on a request for the target.
func (c contender) pass(b *testing.B, p passed, target string, n int) time.Duration {
	var urls strings.Builder
	for i := range different {
		fmt.Fprintf(&urls, c.url+p.path+"\n", i)
	}

	args := []string{
		"-n", strconv.Itoa(n), "-c", "4", "-m", "16", "-t", "1", "-i", harness.WriteFile(b, "urls", urls.String()),
		"-H", "user-agent: AMF", "-H", "3gpp-sbi-target-apiroot: " + target, "-H", "3gpp-sbi-max-rsp-time: 10000",
		"-H", "3gpp-sbi-sender-timestamp: Thu, 24 Dec 2026 18:12:07.947 GMT", "-H", "accept: application/json,application/problem+json",
	}
	if p.body != "" {
		args = append(args, "-d", harness.WriteFile(b, "body", p.body), "-H", "content-type: application/json")
	}

	before := cpuTime(c.pid)
	output := testkit.Must(exec.Command("h2load", args...).Output())
	require.Contains(b, string(output), fmt.Sprintf("status codes: %d 2xx", n), c.name)
	return (cpuTime(c.pid) - before) / time.Duration(n)
}

func startBare(b *testing.B) contender {
	address := harness.FreeAddress()
	bare := harness.Start(b, exec.Command(harness.GoBuild("bareserver", "./tests/bench/bareserver"), address))
	bare.Await("listening")
	return contender{name: "bare net/http", url: "http://" + address, pid: bare.PID(), tacs: exampleTACs}
}

func startEnforcer(b *testing.B) (*harness.Server, string) {
	address := harness.FreeAddress()
	return harness.Serve(b, roomyNetwork, "--enforce", address), "http://" + address
}

// Each proxy passes its requests to the bare server, which is also loaded by itself.
func BenchmarkEnforcerCPU(b *testing.B) {
	if _, err := exec.LookPath("h2load"); err != nil {
		b.Skip("h2load is missing: install nghttp2's client tools")
	}

	bare := startBare(b)
	server, enforcer := startEnforcer(b)
	contenders := []contender{bare, {name: "the enforcer", url: enforcer, pid: server.PID()}}
	contenders = append(contenders, peersIn(b, os.Getenv("SLICEFN_BENCH_SCPS"))...)

	row := newTable(b, "server\trequest\tCPU a request\tagainst the bare server\tleast\tmost")
	for _, p := range passedRequests {
		took, ratios := make([][]time.Duration, len(contenders)), make([][]float64, len(contenders))
		for round := range rounds {
			for i, c := range contenders {
				if round == 0 {
					c.pass(b, p, bare.url, 5000)
				}
				took[i] = append(took[i], c.pass(b, p, bare.url, requests))
				ratios[i] = append(ratios[i], float64(took[i][round])/float64(took[0][round]))
			}
		}

		for i, c := range contenders {
			row("%s\t%s\t%s\t%.2f\t%.2f\t%.2f", c.name, p.name, median(took[i]).Round(100*time.Nanosecond),
				median(ratios[i]), slices.Min(ratios[i]), slices.Max(ratios[i]))
		}
	}
}

// instantCore is an AMF and an SMF that take everything at once, and an enforcer.
type instantCore struct {
	*harness.Server
	url, enforcer             string
	ues, references, released atomic.Int64
}

func startInstantCore(b *testing.B) *instantCore {
	c := new(instantCore)
	c.url = harness.Peer(b, c.serve).URL
	c.Server, c.enforcer = startEnforcer(b)
	return c
}

func (c *instantCore) serve(w http.ResponseWriter, r *http.Request) {
	switch path.Base(r.URL.Path) {
	case "sm-contexts":
		w.Header().Set("Location", fmt.Sprint("http://", r.Host, r.URL.Path, "/", c.references.Add(1)))
		w.WriteHeader(http.StatusCreated)
	case "modify":
		w.Header().Set("Content-Type", "multipart/related; boundary=b")
		_, _ = fmt.Fprint(w, "--b\r\n\r\n"+`{"n1SmMsg":{"contentId":"n"}}`+"\r\n--b\r\nContent-Id: n\r\n\r\n\x2e\x01\x00\xd3\x24\r\n--b--")
	case "n1-n2-messages":
		c.released.Add(1)
	}
}

// create asks at a root for a new UE's session.
func (c *instantCore) create(root string) (time.Duration, error) {
	asked := scripted.Request{Key: scripted.Key{UE: int(c.ues.Add(1)), ID: 1}, SNSSAI: video, TAC: "000001"}
	message := scripted.Creation(asked, testkit.NF(1).String(), c.url+"/namf-callback/v1/status")
	request := testkit.Must(http.NewRequest(http.MethodPost, root+"/nsmf-pdusession/v1/sm-contexts", strings.NewReader(message.Body)))
	request.Header = http.Header{"Content-Type": {message.ContentType}, "3gpp-Sbi-Target-Apiroot": {c.url}}

	started := time.Now()
	response, err := c.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()

	if body, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusCreated {
		return 0, fmt.Errorf("%s: %s", response.Status, body)
	}
	return time.Since(started), nil
}

// open makes sessions, 64 at once, and returns how many it made in a second.
func (c *instantCore) open(b *testing.B, sessions int) float64 {
	var loading errgroup.Group
	loading.SetLimit(64)
	started := time.Now()
	for range sessions {
		loading.Go(func() error {
			_, err := c.create(c.enforcer)
			return err
		})
	}
	require.NoError(b, loading.Wait())
	return float64(sessions) / time.Since(started).Seconds()
}

// The time is from a slice's outage until the AMF has the last release command.
func BenchmarkEnforcerRelease(b *testing.B) {
	row := newTable(b, "sessions\tall released in")
	for _, size := range []int{100, 1000, 10_000} {
		c := startInstantCore(b)
		c.open(b, size)

		started := time.Now()
		require.Zero(b, harness.Run(b, "slice", "down", "video", "--url", c.URL).Code)
		require.Eventually(b, func() bool { return c.released.Load() == int64(size) }, time.Minute, 10*time.Millisecond)
		row("%d\t%s", size, time.Since(started).Round(100*time.Millisecond))
	}
}

// A decision is all that the enforcer adds to a creation: the verdict, the two places, and storing the SMF's answer.
func BenchmarkEnforcerDecision(b *testing.B) {
	c := startInstantCore(b)
	const measured = 1000
	row, open := newTable(b, "open sessions\tdirect\tthrough the enforcer\tadded, median\tadded, p99\ta second, 64 at once"), 0
	for _, size := range []int{1000, 100_000} {
		rate := c.open(b, size-open)

		var direct, through []time.Duration
		for range measured {
			direct = append(direct, testkit.Must(c.create(c.url)))
			through = append(through, testkit.Must(c.create(c.enforcer)))
		}
		open = size + measured

		slices.Sort(through)
		round := func(d time.Duration) time.Duration { return d.Round(10 * time.Microsecond) }
		row("%d\t%s\t%s\t%s\t%s\t%.0f", size, round(median(direct)), round(median(through)),
			round(median(through)-median(direct)), round(through[measured*99/100]-median(direct)), rate)
	}

	require.NotContains(b, c.Output.String(), "no verdict")
	require.Equal(b, fmt.Sprintf("[%d,%[1]d]", open), c.Call("GET", "/admin/v1/admission", "").At("0.gauges.#.count"))
}
