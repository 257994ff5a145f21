package tests

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// The largest report lists largeSlices in each of 50,000 TAs, and all are offered, so its answer is as large.
const largeSlices = 23

func largestReport() (network, body string) {
	network = "plmns: [001-01]\nslices:\n" + strings.Join(numbered(largeSlices, func(i int) string {
		return fmt.Sprintf("  s%d: {snssai: 1-%06x, instances: [{id: i%[1]d, nrf: \"http://nrf.invalid\"}]}\n", i, i)
	}), "")
	snssais := numbered(largeSlices, func(i int) string { return fmt.Sprintf(`{"sst":1,"sd":"%06x"}`, i) })
	return network, report(numbered(50_000, func(i int) string { return supports(ta(2*i), snssais...) })...)
}

// callUntilServed repeats a request in gzip for as long as the server says that it is congested.
func (d deployment) callUntilServed(t *testing.T, method, target, zipped string) {
	for deadline := time.Now().Add(3 * harness.Patience); time.Now().Before(deadline); {
		answer, err := d.Try(method, target, zipped, "Content-Encoding", "gzip", "Accept-Encoding", "gzip")
		if !assert.NoError(t, err) {
			return
		}
		if answer.Status != http.StatusServiceUnavailable {
			assert.Equal(t, http.StatusOK, answer.Status, "%.300q", answer.Body)
			return
		}
		assert.Equal(t, "NF_CONGESTION", answer.At("cause"))
		assert.NotEmpty(t, answer.Header.Get("Retry-After"))
	}
	assert.Fail(t, "never served", "%s %s", method, target)
}

func TestEightOfTheLargestReportsAtOnceUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	const amfs = 8
	network, body := largestReport()
	require.InDelta(t, sbi.MaxInflatedBytes-1<<20, len(body), 1<<20)
	zip := func(text string) string { return string(sbi.Deflate([]byte(text))) }
	reports := []string{zip(body), zip(with(body, `"supportedFeatures":"1"`))}
	patch := zip(`[{"op":"remove","path":"/49999/supportedSnssaiList/0"}]`)

	data := t.TempDir()
	file := harness.WriteFile(t, "network.yaml", network)
	server := harness.ServeLimited(t, "-d 262144", "--data", data, "--network", file)
	d := deployment{server.Client}
	selects := func() { d.selects(pduSession, sessionOn(`{"sst":1,"sd":"000001"}`)).Has(200) }
	for _, method := range []string{"PUT", "PATCH"} {
		var senders sync.WaitGroup
		for amf := range amfs {
			sent := reports[amf%2]
			if method == "PATCH" {
				sent = patch
			}
			senders.Go(func() { d.callUntilServed(t, method, reportPath(amf+1), sent) })
		}
		done := make(chan struct{})
		go func() {
			senders.Wait()
			close(done)
		}()
		defer senders.Wait()
		for sending := true; sending; {
			selects()
			select {
			case <-done:
				sending = false
			case <-time.After(100 * time.Millisecond):
			}
		}
	}

	server.Kill()
	d = deployment{harness.ServeLimited(t, "-d 262144", "--data", data).Client}
	selects()
	status := d.Call("GET", "/admin/v1/status", "").Has(200)
	require.Equal(t, "["+strings.Repeat("50000,", amfs-1)+"50000]", status.At("amfs.#.tas"))
}

func TestSubscriptionsThatInflateAreRefused(t *testing.T) {
	t.Parallel()
	d := deployment{harness.ServeLimited(t, "-d 262144", "--data", t.TempDir()).Client}
	padding := `"x":[` + strings.Repeat(`"0123456789",`, 30<<20/13) + `0]`
	for path, body := range map[string]string{
		subscriptionsPath: statusIn("http://amf.invalid/", city),
		eventsPath:        eventsOf("http://nef.invalid/", atThreshold(`{"numericValNumUes":4}`)),
	} {
		zipped := string(sbi.Deflate([]byte(with(body, padding))))
		d.Call("POST", path, zipped, "Content-Encoding", "gzip").Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "4 MB")
		long := with(body, `"notifyCorrelationId":"`+strings.Repeat("x", 5000)+`"`)
		d.Call("POST", path, long).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "5000 bytes")
	}
	require.Equal(t, "0", d.status().At("subscriptionCount"))
}

func TestWhatTheFirstReleaseStoredPastTheLimitsOpensUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	server, inbox := harness.FirstRelease.Serve(t, testkit.Example), harness.NewInbox(t, nssfCallback)
	const subscriptions = 6
	large := with(replacementOf(inbox.URL), `"x":"`+strings.Repeat("x", 30<<20)+`"`)
	zipped := string(sbi.Deflate([]byte(large)))
	for range subscriptions {
		server.Call("POST", subscriptionsPath, zipped, "Content-Encoding", "gzip").Has(201)
	}
	server.Kill()
	d := deployment{harness.ServeLimited(t, "-d 262144", "--data", server.Data).Client}
	d.setSlice("cranes", down)
	for range subscriptions {
		inbox.Expect(cranesStatus, `"UNAVAILABLE"`)
	}
}

func TestWithAsManyReportsAsAreAcceptedOutagesAndARestartFitAMemoryCap(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	server := harness.ServeLimited(t, "-d 262144", "--data", data)
	d := deployment{server.Client}
	puts := func(amf int) harness.Answer {
		tais := numbered(49_000, func(i int) string { return ta(amf*100_000 + 2*i) })
		entry := with(supports(tais[0], broadband), `"taiList":`+list(tais[1:]...))
		return d.reports(amf, with(report(entry), `"supportedFeatures":"1"`))
	}
	for amf := 1; amf <= 10; amf++ {
		puts(amf).Has(200)
	}
	puts(11).Refuses(413, "MAX_JSON_SIZE_EXCEEDED", "together")
	for i := range 10 {
		d.setSlice("cranes", []string{down, up}[i%2])
		d.selects(pduSession, sessionOn(broadband)).Has(200)
	}
	server.Kill()
	d = deployment{harness.ServeLimited(t, "-d 262144", "--data", data).Client}
	require.Equal(t, "10", d.status().At("amfs.#"))
}

func TestASubscriptionIsStoredAtTheSizeThatWasChecked(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	brackets := `"x":` + list(slices.Repeat([]string{`"` + strings.Repeat("<", 4000) + `"`}, 200)...)
	location := d.subscribes(with(replacementOf("http://amf.invalid/"), brackets)).Header.Get("Location")
	d.Call("PATCH", location, `[{"op":"replace","path":"/nfNssaiAvailabilityUri","value":"http://other.invalid/"}]`).Has(200)
}
