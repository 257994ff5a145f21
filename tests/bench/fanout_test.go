package bench

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func BenchmarkFanOut(b *testing.B) {
	const subscribers, hanging, bystanders, changes = 1000, 10, 1000, 5
	server := harness.Serve(b, "{plmns: [001-01], slices: {a: {snssai: 1}, video: {snssai: 1-010203}}}")
	heard := make(chan struct{}, subscribers*changes)
	var needless atomic.Int64
	subscribe := func(n int, tac string, callback http.HandlerFunc) {
		uri := harness.Peer(b, callback).URL
		for i := range n {
			server.Call("POST", availabilityPath+"subscriptions",
				fmt.Sprintf(`{"nfNssaiAvailabilityUri":"%s/%d","event":"SNSSAI_STATUS_CHANGE_REPORT","taiList":[%s]}`, uri, i, tai(tac))).Has(201)
		}
	}
	report := func(snssai string) {
		server.Call("PUT", availabilityPath+testkit.NF(1).String(), `{"supportedNssaiAvailabilityData":[{"tai":`+tai("000001")+`,"supportedSnssaiList":[`+snssai+`]},{"tai":`+tai("000002")+`,"supportedSnssaiList":[{"sst":1}]}]}`).Has(200)
	}
	views := []string{video, `{"sst":1}`}
	report(views[1])
	subscribe(hanging, "000001", harness.Hang)
	subscribe(subscribers-hanging, "000001", func(http.ResponseWriter, *http.Request) { heard <- struct{}{} })
	subscribe(bystanders, "000002", func(http.ResponseWriter, *http.Request) { needless.Add(1) })
	var took []time.Duration
	for change := range changes {
		time.Sleep(5 * notify.HeadStart)
		started := time.Now()
		report(views[change%2])
		for range subscribers - hanging {
			select {
			case <-heard:
			case <-time.After(harness.Patience):
				b.Fatal("a subscriber was not notified")
			}
		}
		took = append(took, time.Since(started).Round(time.Millisecond))
	}
	require.Empty(b, heard)
	newTable(b, "one change\tmedian\tslowest\tcallbacks to 1000 bystanders")("990 of 1000 notified\t%s\t%s\t%d", median(took), slices.Max(took), needless.Load())
}

// Each case starts work for others, and times one NF's notice of an outage meanwhile.
func BenchmarkFairness(b *testing.B) {
	row := newTable(b, "an NF's notice, behind\tmedian\tslowest")
	replacementOf := func(nf int, uri string) string {
		return fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_REPLACEMENT_REPORT",`+
			`"nsrpSubscribeInfo":{"nfType":"AMF","nfId":"%s","snssaiToSubscribe":[]}}`, uri, testkit.NF(nf))
	}
	measure := func(name string, server *harness.Server, disturb func(round int)) {
		heard := make(chan struct{}, 10)
		uri := harness.Peer(b, func(http.ResponseWriter, *http.Request) { heard <- struct{}{} }).URL
		server.Call("POST", availabilityPath+"subscriptions", replacementOf(2, uri)).Has(201)
		var took []time.Duration
		for round := range 5 {
			time.Sleep(1500 * time.Millisecond)
			disturb(round)
			started := time.Now()
			server.Call("PUT", "/admin/v1/slices/a/state", fmt.Sprintf(`{"down":%t}`, round%2 == 0)).Has(200)
			select {
			case <-heard:
			case <-time.After(harness.Patience):
				b.Fatal("the notice never came")
			}
			took = append(took, time.Since(started).Round(time.Millisecond))
		}
		row("%s\t%s\t%s", name, median(took), slices.Max(took))
		server.Kill()
	}

	server, hanging := harness.Serve(b, smallNetwork), harness.Peer(b, harness.Hang).URL
	for range 1000 {
		server.Call("POST", availabilityPath+"subscriptions", replacementOf(1, hanging)).Has(201)
	}
	measure("1,000 hanging subscriptions of another NF", server, func(int) {})

	server = harness.Serve(b, strings.Replace(smallNetwork, "100000", "1", 1))
	sink := harness.Peer(b, func(http.ResponseWriter, *http.Request) {}).URL
	for i := range 10_000 {
		server.Call("POST", eventsPath, thresholdOf(10+i%10, sink)).Has(201)
	}
	measure("a crossing with 10,000 threshold subscribers", server, func(round int) {
		server.Call("POST", uesPath, admissionOf([]string{"INCREASE", "DECREASE"}[round%2], 1, 1)).Has(204)
		time.Sleep(100 * time.Millisecond)
	})
}
