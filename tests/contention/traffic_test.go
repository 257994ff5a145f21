package contention

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/testkit"
)

// load is a slice, and the requests that it gets each second.
type load struct {
	name                     string
	shards, maximum, present int
	newUEs, releases         float64
	// The maximum is changed about once a second, to each of maxima in turn: through the API, or by an apply.
	maxima  []int
	applied bool
	// overload is set for a load beyond those that the targets are for. It must only not collapse.
	overload *limits
	// short is how long it runs without -full, if at all.
	short time.Duration
}

// Every load has these too.
const (
	knownUEsASecond = 20
	queriesASecond  = 5
	amfs            = 4
)

// purpose is what a request is for.
type purpose string

const (
	newUE      purpose = "new UE"
	knownUE    purpose = "known UE"
	release    purpose = "release"
	countQuery purpose = "count query"
	newMaximum purpose = "new maximum"
)

// event is a request and its answer. value is the count that a query got, or the maximum that was set.
type event struct {
	exchange
	purpose purpose
	value   int
}

// traffic sends a load, and keeps its history.
type traffic struct {
	load
	fleet *fleet

	mu sync.Mutex
	// resting has the UEs that are admitted, and have no request under way.
	resting []int
	lastUE  int
	history []event
}

func (l load) network(maximum int) string {
	const file = "{plmns: [001-01], slices: {a: {snssai: 1, admission: {maxUes: %d, shards: %d}}}}"
	return fmt.Sprintf(file, maximum, l.shards)
}

func (t *traffic) apply(maximum int) exchange {
	return t.fleet.call(catalog.Admin, http.MethodPut, catalog.PutNetwork.Path, t.network(maximum))
}

func (t *traffic) update(flag string, amf int, ues ...int) exchange {
	const info = `{"supi":"imsi-00101%010d","anType":"3GPP_ACCESS","acuOperationList":[{"updateFlag":%q,"snssai":{"sst":1}}]}`
	var infos []string
	for _, ue := range ues {
		infos = append(infos, fmt.Sprintf(info, ue, flag))
	}
	body := fmt.Sprintf(`{"nfId":"%s","ueACRequestInfo":[%s]}`, testkit.NF(1+amf), strings.Join(infos, ","))
	return t.fleet.call(catalog.AdmitUEs, http.MethodPost, "/nnsacf-nsac/v1/slices/ues", body)
}

// fill admits the UEs that are present at the start, and reports whether all were.
func (t *traffic) fill() bool {
	byAMF := map[int][]int{}
	for t.lastUE < t.present {
		t.lastUE++
		t.resting = append(t.resting, t.lastUE)
		byAMF[t.lastUE%amfs] = append(byAMF[t.lastUE%amfs], t.lastUE)
	}
	for amf, ues := range byAMF {
		for part := range slices.Chunk(ues, 500) {
			if t.update("INCREASE", amf, part...).status != http.StatusNoContent {
				return false
			}
		}
	}
	return true
}

// run sends each kind of request at random times, without waiting for answers. Only the changes of
// the maximum come one after the other, as one operator makes them.
func (t *traffic) run(seed uint64, duration time.Duration) {
	end := time.Now().Add(duration)
	var requests sync.WaitGroup
	for stream, kind := range []struct {
		rate float64
		send func()
	}{{t.newUEs, t.admit}, {t.releases, t.release}, {knownUEsASecond, t.repeat}, {queriesASecond, t.query}} {
		random := rand.New(rand.NewPCG(seed, uint64(stream)))
		requests.Go(func() {
			for kind.rate > 0 && time.Now().Before(end) {
				requests.Go(kind.send)
				time.Sleep(time.Duration(random.ExpFloat64() / kind.rate * float64(time.Second)))
			}
		})
	}
	for i := 0; len(t.maxima) > 0 && time.Until(end) > time.Second/2; i++ {
		time.Sleep(time.Second / 2)
		t.setMaximum(t.maxima[i%len(t.maxima)])
		time.Sleep(time.Second / 4)
	}
	requests.Wait()
}

func (t *traffic) note(e event, resting ...int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.history = append(t.history, e)
	t.resting = append(t.resting, resting...)
}

// takeResting returns the UE that has rested longest.
func (t *traffic) takeResting() (ue int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	ue = t.resting[0]
	t.resting = t.resting[1:]
	return ue
}

func (t *traffic) admit() {
	t.mu.Lock()
	t.lastUE++
	ue := t.lastUE
	t.mu.Unlock()
	e := event{exchange: t.update("INCREASE", ue%amfs, ue), purpose: newUE}
	if e.status == http.StatusNoContent {
		t.note(e, ue)
		return
	}
	t.note(e)
}

func (t *traffic) release() {
	ue := t.takeResting()
	t.note(event{exchange: t.update("DECREASE", ue%amfs, ue), purpose: release})
}

func (t *traffic) repeat() {
	ue := t.takeResting()
	t.note(event{exchange: t.update("INCREASE", ue%amfs, ue), purpose: knownUE}, ue)
}

func (t *traffic) count() event {
	body := `{"event":{"eventType":"NUM_OF_REGD_UES","eventFilter":[{"sst":1}],"immediateFlag":true},` +
		`"eventNotifyUri":"http://unused.invalid/","maxReports":1,"nfId":"` + testkit.NF(9).String() + `"}`
	answer := t.fleet.call(catalog.NSACFSubscribe, http.MethodPost, "/nnsacf-slice-ee/v1/subscriptions", body)
	count := gjson.Get(answer.body, "report.sliceStautsInfo.reachedNumUes.numericValNumUes")
	return event{answer, countQuery, int(count.Int())}
}

func (t *traffic) query() { t.note(t.count()) }

func (t *traffic) setMaximum(maximum int) {
	if t.applied {
		t.note(event{t.apply(maximum), newMaximum, maximum})
		return
	}
	body := fmt.Sprintf(`{"snssai":{"sst":1},"maxUesNumber":%d}`, maximum)
	answer := t.fleet.call(catalog.LocalMaxima, http.MethodPost, "/nnsacf-nsac/v1/slices/local-configs/update", body)
	t.note(event{answer, newMaximum, maximum})
}
