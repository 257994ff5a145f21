package bench

import (
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/infra/binaries"
	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/dynamo"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func reporting(b *testing.B, reports []string) func(platform.Platform) {
	return func(p platform.Platform) {
		service := &availability.Service{Store: p.Store, Snapshots: p.Snapshots}
		put := gateway.New(gateway.Handlers{catalog.AvailabilityPut: service.PutReport}, gateway.Options{})
		for amf, report := range reports {
			handle(b, put, "PUT", availabilityPath+testkit.NF(amf+1).String(), report)
		}
	}
}

// stored puts a network in new tables, fills them, and returns the environment of a function that reads them.
func stored(b *testing.B, network string, fills ...func(platform.Platform)) []string {
	config := fakeaws.Config(fakeaws.Kumo())
	tables := fakeaws.CreateTables(b, config)
	s := dynamo.New(config, tables)
	snapshots := snapshot.NewSource(s, 0)
	testkit.Must((&admin.Service{Store: s, Snapshots: snapshots, Quotas: quota.New(s, snapshots)}).Apply(b.Context(), testkit.Network(network), admin.ApplyOptions{}))
	for _, fill := range fills {
		fill(platform.Platform{Store: s, Snapshots: snapshots})
	}
	endpoint, roots := replaying(b, fakeaws.Kumo())
	return append(fakeaws.Environment(endpoint), "SSL_CERT_FILE="+roots, catalog.TableVariable(store.Network)+"="+tables[store.Network],
		catalog.TableVariable(store.NSSF)+"="+tables[store.NSSF], catalog.SnapshotMaxAgeVariable+"=1s", "SLICEFN_AUTHENTICATION="+catalog.OpenToEveryone)
}

// replaying remembers the stand-in's answers, so that its own speed is not measured. It speaks TLS, and
// roots is a file of the system's root certificates and its own.
func replaying(b *testing.B, endpoint string) (url, roots string) {
	var answers sync.Map
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := string(testkit.Must(io.ReadAll(r.Body)))
		if _, known := answers.Load(body); !known {
			request := testkit.Must(http.NewRequest(r.Method, endpoint, strings.NewReader(body)))
			request.Header = r.Header
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				panic(err)
			}
			defer response.Body.Close()
			answers.Store(body, testkit.Must(io.ReadAll(response.Body)))
		}
		answer, _ := answers.Load(body)
		w.Header().Set("Content-Type", "application/x-amz-json-1.0")
		_, _ = w.Write(answer.([]byte)) // the function may have been killed
	}))
	b.Cleanup(server.Close)
	system := testkit.Must(os.ReadFile("/etc/ssl/certs/ca-certificates.crt"))
	own := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	return server.URL, harness.WriteFile(b, "roots.pem", string(system)+string(own))
}

// threadTime is the CPU time of a process's threads, which unlike cpuTime is exact enough for a start.
func threadTime(pid int) (total time.Duration) {
	for _, path := range testkit.Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))) {
		nanoseconds := strings.Fields(string(testkit.Must(os.ReadFile(path))))[0]
		total += time.Duration(testkit.Must(strconv.Atoi(nanoseconds)))
	}
	return total
}

// start is the CPU time of a function until it asks for an event, and from then to its first answer.
type start struct {
	initialisation, firstEvent time.Duration
	peakMB                     float64
}

// coldStart plays Lambda's runtime API for some events.
func coldStart(b *testing.B, binary string, environment []string, events int) (result start) {
	path, query, _ := strings.Cut(registration.in("000001"), "?")
	event := fmt.Sprintf(`{"version":"2.0","rawPath":%q,"rawQueryString":%q,"requestContext":{"http":{"method":"GET"}}}`, path, query)
	asked, resume, answers := make(chan struct{}, 1), make(chan struct{}), make(chan string)
	runtime := harness.Peer(b, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			select {
			case asked <- struct{}{}:
			default:
			}
			<-resume
			w.Header().Set("Lambda-Runtime-Aws-Request-Id", "1")
			w.Header().Set("Lambda-Runtime-Deadline-Ms", fmt.Sprint(time.Now().Add(time.Minute).UnixMilli()))
			_, _ = io.WriteString(w, event) // the function is killed in the end
			return
		}
		answer, _ := io.ReadAll(r.Body)
		select {
		case answers <- string(answer):
		case <-r.Context().Done():
		}
		// The last answer is left open, so that the function does no more.
		if events == 1 {
			<-r.Context().Done()
		}
		w.WriteHeader(http.StatusAccepted)
	})
	cmd := exec.Command(binary)
	// An empty folder, or Go would read the system's certificates a second time.
	cmd.Env = append([]string{"AWS_LAMBDA_RUNTIME_API=" + runtime.Listener.Addr().String(), "SSL_CERT_DIR=" + b.TempDir()}, environment...)
	function := harness.Start(b, cmd)
	defer function.Kill()
	select {
	case <-asked:
	case <-time.After(harness.Patience):
		b.Error("no start: ", function.Output.String())
	}
	time.Sleep(5 * time.Millisecond) // Linux books a thread's time when it stops running
	result.initialisation = threadTime(function.PID())
	close(resume)
	for range events {
		select {
		case answer := <-answers:
			require.EqualValues(b, 200, gjson.Get(answer, "statusCode").Int(), answer)
		case <-time.After(harness.Patience):
			b.Fatal("no answer: ", function.Output.String())
		}
	}
	time.Sleep(5 * time.Millisecond)
	result.firstEvent = threadTime(function.PID()) - result.initialisation
	result.peakMB = megabytes(function.PID(), "VmHWM")
	return result
}

func BenchmarkColdStart(b *testing.B) {
	const starts, warmEvents = 41, 5000
	b.Setenv("CGO_ENABLED", "0")
	network, reports := testkit.National(10_000), make([]string, testkit.NationalAMFs)
	for amf := range reports {
		reports[amf] = network.Report(amf)
	}
	selection, example := binaries.Path(harness.Functions(), catalog.Selection), stored(b, testkit.Example)
	functions := []struct {
		name, binary string
		environment  []string
	}{
		{"bare, one read", harness.GoBuild("barelambda", "./tests/bench/barelambda", "-trimpath", "-tags=lambda.norpc", "-ldflags=-s -w"), example},
		{"selection, example network", selection, example},
		{"selection, 10000 TAs and no reports", selection, stored(b, network.File())},
		{"selection, 10000 TAs and 100 reports", selection, stored(b, network.File(), reporting(b, reports))},
		{"selection, a pool and no leases", selection, stored(b, pooledNetwork())},
		{"selection, a pool and 10000 leases", selection, stored(b, pooledNetwork(), bookingAll(b, manyLeases))},
	}
	initialisations, firstEvents := make([][]time.Duration, len(functions)), make([][]time.Duration, len(functions))
	for range starts {
		for i, f := range functions {
			one := coldStart(b, f.binary, f.environment, 1)
			initialisations[i] = append(initialisations[i], one.initialisation)
			firstEvents[i] = append(firstEvents[i], one.firstEvent)
		}
	}
	row := newTable(b, "Lambda\tCPU of initialisation\tof the first event\tratio of both\tpeak memory")
	both := func(i int) float64 { return float64(median(initialisations[i]) + median(firstEvents[i])) }
	for i, f := range functions {
		const precision = 100 * time.Microsecond
		row("%s\t%s\t%s\t%.2f\t%.1f MB", f.name, median(initialisations[i]).Round(precision), median(firstEvents[i]).Round(precision),
			both(i)/both(0), coldStart(b, f.binary, f.environment, warmEvents).peakMB)
	}
}
