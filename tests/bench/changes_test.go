package bench

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	eventsPath   = "/nnsacf-slice-ee/v1/subscriptions"
	smallNetwork = "{plmns: [001-01], slices: {a: {snssai: 1}, video: {snssai: 1-010203, admission: {maxUes: 100000}}}}"
)

// tasOf gives each AMF 200 TAs, of which no two are neighbours. It shares some with 9 AMFs on either side.
func tasOf(amf int) (tais []string) {
	for i := range 200 {
		tais = append(tais, tai(fmt.Sprintf("%06x", 2*(20*amf+i))))
	}
	return tais
}

func reportOf(amf int, snssais string) string {
	var entries []string
	for _, tai := range tasOf(amf) {
		entries = append(entries, `{"tai":`+tai+`,"supportedSnssaiList":[`+snssais+`]}`)
	}
	return `{"supportedNssaiAvailabilityData":[` + strings.Join(entries, ",") + `]}`
}

func thresholdOf(nf int, uri string) string {
	return fmt.Sprintf(`{"nfId":"%s","eventNotifyUri":%q,"event":{"eventType":"NUM_OF_REGD_UES","eventFilter":[%s],`+
		`"notifThreshold":{"percValueNumUes":90}}}`, testkit.NF(nf), uri, video)
}

// meteredSite is a deployment with a meter that only grows: of CPU time, or of store calls.
type meteredSite struct {
	call  func(method, target, body string)
	meter func() int64
	// quiet is how long the meter must stand still before the background work counts as done.
	quiet time.Duration
}

func (s meteredSite) settled() int64 {
	for {
		before := s.meter()
		time.Sleep(s.quiet)
		if s.meter() == before {
			return before
		}
	}
}

func (s meteredSite) each(times int, step func(i int)) float64 {
	before := s.settled()
	for i := range times {
		step(i)
	}
	return float64(s.settled()-before) / float64(times)
}

// changeCosts is what one of each change adds to a meter.
type changeCosts struct{ first, unchanged, changed, threshold, callbacks float64 }

func measureChanges(b *testing.B, s meteredSite, amfs, subscriptions, times int) (costs changeCosts) {
	var heard atomic.Int64
	uri := harness.Peer(b, func(http.ResponseWriter, *http.Request) { heard.Add(1) }).URL
	report := func(amf int, snssais string) {
		s.call("PUT", availabilityPath+testkit.NF(amf+1).String(), reportOf(amf, snssais))
	}
	const usual, middle = `{"sst":1}`, 50
	costs.first = s.each(amfs, func(amf int) { report(amf, usual) })
	for i := range subscriptions {
		s.call("POST", availabilityPath+"subscriptions", fmt.Sprintf(
			`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_STATUS_CHANGE_REPORT","amfId":"%s","taiList":[%s]}`,
			uri, testkit.NF(i%amfs+1), strings.Join(tasOf(i%amfs), ",")))
		s.call("POST", eventsPath, thresholdOf(i%amfs+1, uri))
	}
	time.Sleep(notify.HeadStart)

	costs.unchanged = s.each(4*times, func(int) { report(middle, usual) })
	due := int64(18 * subscriptions / amfs)
	costs.changed = s.each(times, func(i int) {
		report(middle, []string{usual + "," + video, usual}[i%2])
		require.Eventually(b, func() bool { return heard.Load() >= int64(i+1)*due }, harness.Patience, time.Millisecond)
	})
	costs.callbacks = float64(heard.Load()) / float64(times)
	costs.threshold = s.each(4*times, func(int) {
		s.call("POST", eventsPath, thresholdOf(1, uri))
		time.Sleep(5 * time.Millisecond) // so that each comes in a batch of its own
	})
	return costs
}

func timedServer(b *testing.B) (site meteredSite, stop func()) {
	server := harness.Serve(b, smallNetwork)
	call := func(method, target, body string) {
		response, err := server.Do(newRequest(method, server.URL+target, body))
		require.NoError(b, err)
		require.NoError(b, response.Body.Close())
		require.Less(b, response.StatusCode, 300)
	}
	return meteredSite{call, func() int64 { return int64(cpuTime(server.PID())) }, 300 * time.Millisecond}, server.Kill
}

// countedServices runs the handlers, the stream functions and the workers in this process.
func countedServices(b *testing.B) (site meteredSite, stop func()) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	ctx, stop := context.WithCancel(b.Context())
	embedded := testkit.Store(b)
	s := &countingStore{Store: embedded}
	p := platform.Platform{Store: s, Snapshots: snapshot.NewSource(s, time.Second)}
	p.Quotas = quota.New(s, p.Snapshots)
	p.Peers = func(part catalog.Part) sbi.Doer { return p.Callbacks(part) }
	testkit.Must(admin.New(p).Apply(ctx, testkit.Network(smallNetwork), admin.ApplyOptions{}))
	nssf, nsacf := availability.New(p), exposure.New(p)
	notifier := nssf.Notifier(notify.NewMemoryQueue(ctx, nssf.Worker()))
	observer := nsacf.Observer(notify.NewMemoryQueue(ctx, nsacf.DeliveryWorker()), notify.NewMemoryQueue(ctx, nsacf.Tick))
	go func() {
		// It ends with the measurement.
		_ = embedded.Follow(ctx, func(ctx context.Context, changed []store.Key) error {
			ofNSACF := slices.DeleteFunc(slices.Clone(changed), func(key store.Key) bool { return key.Table != store.NSACF })
			return errors.Join(notifier.Changed(ctx, changed), observer.Changed(ctx, ofNSACF))
		})
	}()
	front := gateway.New(gateway.Handlers{
		catalog.AvailabilityPut: nssf.PutReport, catalog.NSSFSubscribe: nssf.Subscribe, catalog.NSACFSubscribe: nsacf.Subscribe,
	}, gateway.Options{})
	call := func(method, target, body string) { handle(b, front, method, target, body) }
	// No query here passes one page, so each is one call.
	calls := func() int64 { return s.reads.Load() + s.commits.Load() }
	return meteredSite{call, calls, 100 * time.Millisecond}, stop
}

// Each second row has ten times the AMFs and the subscriptions of the one before, and the same callbacks.
func BenchmarkChangeCost(b *testing.B) {
	row := newTable(b, "AMFs\tsubscriptions\tcallbacks\tfirst report\tunchanged\tchanged\tone more threshold")
	for _, size := range [][2]int{{100, 100}, {1000, 1000}, {100, 1000}, {1000, 10_000}} {
		server, stop := timedServer(b)
		cpu := measureChanges(b, server, size[0], size[1], 30)
		stop()
		services, stop := countedServices(b)
		calls := measureChanges(b, services, size[0], size[1], 4)
		stop()
		cell := func(nanoseconds, calls float64) string {
			return fmt.Sprintf("%.1f ms, %.0f calls", nanoseconds/1e6, calls)
		}
		row("%d\t%d\t%.0f\t%s\t%s\t%s\t%s", size[0], size[1], cpu.callbacks, cell(cpu.first, calls.first),
			cell(cpu.unchanged, calls.unchanged), cell(cpu.changed, calls.changed), cell(cpu.threshold, calls.threshold))
	}
}
