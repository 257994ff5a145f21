package stripe_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stripe/stripe-mock/embedded"
	"github.com/stripe/stripe-mock/server"

	"github.com/slicefn/slicefn/tests/testkit"
)

const secretKey = "sk_test_123"

var stripeMock = sync.OnceValue(func() *server.StubServer {
	fixtures := testkit.Must(server.LoadFixtures(embedded.OpenAPIFixtures, ""))
	return testkit.Must(server.NewStubServer(fixtures, testkit.Must(server.LoadSpec(embedded.OpenAPISpec, "")), false, false))
})

// fake is the state that stripe-mock lacks. It takes only a request that stripe-mock takes.
type fake struct {
	URL string

	t    *testing.T
	mu   sync.Mutex
	dice *rand.Rand
	// lose is the part of the replies that are lost, after their events have been counted.
	lose float64
	// onEvent is called between counting an event and the reply.
	onEvent func()
	seen    map[string]bool
	sums    map[counted]int64
}

type counted struct{ customer, event, hour string }

func newFake(t *testing.T) *fake {
	f := &fake{t: t, dice: rand.New(rand.NewPCG(18, 6749)), onEvent: func() {}, seen: map[string]bool{}, sums: map[counted]int64{}}
	stripeMock() // it takes longer to load than a call may
	listener := httptest.NewServer(f)
	t.Cleanup(listener.Close)
	f.URL = listener.URL
	return f
}

func (f *fake) change(step func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	step()
}

func (f *fake) isWellFormed(r *http.Request) bool {
	if r.ParseForm() != nil {
		return false // the sender was killed
	}
	copied := httptest.NewRequest(r.Method, r.URL.String(), strings.NewReader(r.PostForm.Encode()))
	copied.Header = r.Header
	verdict := httptest.NewRecorder()
	stripeMock().HandleRequest(verdict, copied)
	return assert.Equal(f.t, http.StatusOK, verdict.Code, verdict.Body.String())
}

func (f *fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	refuse := func(message string) {
		w.WriteHeader(http.StatusBadRequest)
		_, _ = fmt.Fprintf(w, `{"error":{"type":"invalid_request_error","message":%q}}`, message)
	}
	switch {
	case !f.isWellFormed(r):
		refuse("malformed")
	case r.URL.Path == "/v1/billing/meters":
		_, _ = fmt.Fprint(w, `{"data":[{"id":"slicefn_retrieval","event_name":"slicefn_retrieval"}]}`)
	case r.Method == http.MethodGet:
		sum := f.sums[counted{r.Form.Get("customer"), strings.Split(r.URL.Path, "/")[4], r.Form.Get("start_time")}]
		_, _ = fmt.Fprintf(w, `{"data":[{"aggregated_value":%d}]}`, sum)
	case r.Form.Get("payload[stripe_customer_id]") == "cus_typo":
		refuse("No such customer; your key is " + secretKey)
	case f.seen[r.Form.Get("identifier")]:
		refuse("An event already exists with identifier " + r.Form.Get("identifier"))
	default:
		f.count(w, r)
	}
}

func (f *fake) count(w http.ResponseWriter, r *http.Request) {
	f.seen[r.Form.Get("identifier")] = true
	at := counted{r.Form.Get("payload[stripe_customer_id]"), r.Form.Get("event_name"), r.Form.Get("timestamp")}
	f.sums[at] += testkit.Must(strconv.ParseInt(r.Form.Get("payload[value]"), 10, 64))
	f.onEvent()
	if f.dice.Float64() < f.lose {
		panic(http.ErrAbortHandler)
	}
	_, _ = fmt.Fprint(w, `{"object":"billing.meter_event"}`)
}

// holds returns the sums by event name.
func (f *fake) holds() map[string]int64 {
	totals := map[string]int64{}
	f.change(func() {
		for at, sum := range f.sums {
			totals[at.event] += sum
		}
	})
	return totals
}
