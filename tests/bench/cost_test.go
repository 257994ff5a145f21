package bench

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/scripted"
	"github.com/slicefn/slicefn/tests/testkit"
)

// List prices in us-east-1, in dollars for a million. A run is taken to last 2 ms and 10 ms for each
// AWS call, and to log 1 KB.
const (
	apiPrice, runPrice, logPrice      = 1.00, 0.20, 0.50
	readPrice, writePrice, queuePrice = 0.125, 0.625, 0.50
	gbSecondPrice                     = 13.3334
	runSeconds, callSeconds           = 0.002, 0.010
)

// bill is what some operations used.
type bill struct{ runs, dynamoCalls, queueCalls, bytes, readUnits, writeUnits, gbSeconds float64 }

// size is that of an item: its names and values, with binary values decoded.
func size(item gjson.Result) (bytes float64) {
	for name, value := range item.Map() {
		bytes += float64(len(name) + len(value.Get("S").Str) + len(value.Get("N").Str) + len(value.Get("B").Str)*3/4)
	}
	return bytes
}

func units(bytes, each float64) float64 { return max(1, math.Ceil(bytes/each)) }

// add takes an item that is updated or deleted to be under 1 KB, as those of these operations are.
func (t *bill) add(call rehearsal.Call, gigabytes float64) {
	if call.Operation == rehearsal.Invocation {
		t.runs, t.gbSeconds = t.runs+1, t.gbSeconds+runSeconds*gigabytes
		return
	}
	t.bytes, t.gbSeconds = t.bytes+float64(len(call.Request.Raw)+len(call.Response.Raw)), t.gbSeconds+callSeconds*gigabytes
	switch t.dynamoCalls++; call.Operation {
	case "GetItem":
		t.readUnits += units(size(call.Response.Get("Item")), 4096)
	case "Query":
		total := 0.0
		for _, item := range call.Response.Get("Items").Array() {
			total += size(item)
		}
		t.readUnits += units(total, 4096)
	case "BatchGetItem":
		// A key with no item costs a unit too.
		found := call.Response.Get("Responses.*").Array()
		t.readUnits += call.Request.Get("RequestItems.*.Keys.#").Num - float64(len(found))
		for _, item := range found {
			t.readUnits += units(size(item), 4096)
		}
	case "TransactGetItems":
		for _, found := range call.Response.Get("Responses").Array() {
			t.readUnits += 2 * units(size(found.Get("Item")), 4096)
		}
	case "PutItem", "DeleteItem", "UpdateItem":
		t.writeUnits += units(size(call.Request.Get("Item")), 1024)
	case "TransactWriteItems":
		for _, write := range call.Request.Get("TransactItems").Array() {
			t.writeUnits += 2 * units(size(write.Get("Put.Item")), 1024)
		}
	default:
		// Lambda receives and deletes each message that is sent.
		t.dynamoCalls, t.queueCalls = t.dynamoCalls-1, t.queueCalls+3
	}
}

// settle bills calls until the stack has been quiet for a while.
func settle(stack *rehearsal.Stack, template string) (total bill) {
	for quiet := 0; quiet < 4; quiet++ {
		time.Sleep(150 * time.Millisecond)
		for _, call := range stack.TakeCalls() {
			total.add(call, gjson.Get(template, "Resources."+call.Function+".Properties.MemorySize").Float()/1024)
			quiet = 0
		}
	}
	return total
}

// Each operation comes alone, so it pays for a whole run of each stream function that it wakes.
func BenchmarkCost(b *testing.B) {
	const times = 10
	sink := harness.Peer(b, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }).URL
	network := fmt.Sprintf(`{plmns: [001-01], verticals: {port: {services: {s: {slice: video, ues: {u: %q}}}}},
slices: {a: {snssai: 1}, video: {snssai: 1-010203, admission: {maxUes: 100000, maxPdus: 100000}}}}`, sink)
	assembly := rehearsal.Synthesize("cost", "AUTHENTICATION=open-to-everyone", "SNAPSHOT_MAX_AGE=1h", "NETWORK="+harness.WriteFile(b, "network.yaml", network)).Assembly(b)
	stack, amf := rehearsal.Deploy(b, assembly), testkit.NF(1).String()
	row := newTable(b, "operation\tLambda runs\tDynamoDB calls\tSQS calls\tbytes\tread units\twrite units\t$ a million")
	measure := func(name, method, target string, body func(i int) string) {
		var t bill
		for i := range times + 1 {
			if answer := stack.Call(method, target, body(i)); answer.Status >= 300 {
				b.Fatal(name, answer.Body)
			}
			// The first is a cold start.
			if one := settle(stack, assembly.Template); i > 0 {
				t = bill{t.runs + one.runs, t.dynamoCalls + one.dynamoCalls, t.queueCalls + one.queueCalls, t.bytes + one.bytes, t.readUnits + one.readUnits, t.writeUnits + one.writeUnits, t.gbSeconds + one.gbSeconds}
			}
		}
		dollars := apiPrice + (t.runs*(runPrice+logPrice)+t.gbSeconds*gbSecondPrice+t.readUnits*readPrice+t.writeUnits*writePrice+t.queueCalls*queuePrice)/times
		row("%s\t%.1f\t%.1f\t%.1f\t%.0f\t%.1f\t%.1f\t%.2f", name, t.runs/times, t.dynamoCalls/times, t.queueCalls/times, t.bytes/times, t.readUnits/times, t.writeUnits/times, dollars)
	}
	always := func(body string) func(int) string { return func(int) string { return body } }
	report := func(i int) string {
		return `{"supportedNssaiAvailabilityData":[{"tai":` + tai("000001") + `,"supportedSnssaiList":[` + []string{video, `{"sst":1}`}[i%2] + `]}]}`
	}
	measure("selection", "GET", registration.in("000001"), always(""))
	measure("admit a UE", "POST", uesPath, func(i int) string { return admissionOf("INCREASE", i, 1) })
	measure("release a UE", "POST", uesPath, func(i int) string { return admissionOf("DECREASE", i, 1) })
	measure("admit a PDU session", "POST", "/nnsacf-nsac/v1/slices/pdus", func(i int) string {
		return strings.NewReplacer("ueACRequestInfo", "pduACRequestInfo", `"anType"`, `"pduSessionId":1,"anType"`).Replace(admissionOf("INCREASE", i, 1))
	})
	measure("NSCE retrieval", "GET", "/nsce-nsid/v1/slice-info-sets?val-serv-id=s&req-slice-info=SNSSAI", always(""))
	measure("NSCE delivery to a UE", "POST", "/nsce-nsid/v1/slice-info-sets/deliver", always(`{"valServId":"s","valUeIds":["u"]}`))
	measure("changed report, no subscriber", "PUT", availabilityPath+amf, report)
	subscription := `{"nfNssaiAvailabilityUri":"` + sink + `","event":"SNSSAI_STATUS_CHANGE_REPORT","taiList":[` + tai("000001") + `]}`
	stack.Call("POST", availabilityPath+"subscriptions", subscription).Has(201)
	measure("changed report, one subscriber", "PUT", availabilityPath+amf, func(i int) string { return report(i + 1) })
	measure("subscribe to availability", "POST", availabilityPath+"subscriptions", always(subscription))
	measure("subscribe to counts", "POST", "/nnsacf-slice-ee/v1/subscriptions", always(`{"nfId":"`+amf+`","eventNotifyUri":"`+sink+
		`","event":{"eventType":"NUM_OF_REGD_UES","eventTrigger":"THRESHOLD","eventFilter":[`+video+`],"notifThreshold":{"percValueNumUes":90}}}`))
	measureEnforcer(measure)
}

// measureEnforcer makes the calls of a bridge, for sessions that are each their UE's first on the slice.
func measureEnforcer(measure func(name, method, target string, body func(i int) string)) {
	asked := time.Now().UTC().Format(time.RFC3339)
	context := func(i int) string { return fmt.Sprint("http://smf.lab:7777/nsmf-pdusession/v1/sm-contexts/", i) }
	session := func(i int) string {
		supi := scripted.SUPI(9000 + i)
		return fmt.Sprintf(`"supi":%q,"id":1,"snssai":"1-010203","dnn":"internet","access":"3GPP_ACCESS","askedAt":%q,`+
			`"amf":{"id":%q,"root":"http://amf.lab:7777","statusUri":"http://amf.lab:7777/namf-callback/v1/%[1]s/sm-context-status/1"}`,
			supi, asked, testkit.NF(1))
	}

	measure("enforcer: a poll", "POST", catalog.PollSessions.Path, func(int) string { return "{}" })
	measure("enforcer: a verdict", "POST", catalog.JudgeSession.Path, func(i int) string { return "{" + session(i) + "}" })
	measure("enforcer: the SMF's answer", "POST", catalog.ReportSession.Path, func(i int) string {
		return fmt.Sprintf(`{"opened":{%s,"context":%q,"openedAt":%q}}`, session(i), context(i), asked)
	})
	measure("enforcer: the end", "POST", catalog.ReportSession.Path, func(i int) string {
		return fmt.Sprintf(`{"deleted":{"context":%q,"at":%q}}`, context(i), time.Now().UTC().Format(time.RFC3339))
	})
}
