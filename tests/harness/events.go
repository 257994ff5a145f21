package harness

import (
	"net/http"
	"sync"
	"testing"
	"time"

	cloudevents "github.com/cloudevents/sdk-go/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Events is a receiver of CloudEvents, which it reads with their own SDK. It drops a repeat, by its id.
type Events struct {
	URL string

	t        testing.TB
	accepted chan Event
	mu       sync.Mutex
	refusing bool
	refused  int
	seen     map[string]bool
}

// Event is one that was accepted.
type Event struct {
	Type, Source string
	Header       http.Header
	Data         gjson.Result
}

// NewEvents starts a receiver.
func NewEvents(t testing.TB) *Events {
	e := &Events{t: t, accepted: make(chan Event, 10_000), seen: map[string]bool{}}
	e.URL = Peer(t, e.receive).URL
	return e
}

func (e *Events) receive(w http.ResponseWriter, r *http.Request) {
	event, err := cloudevents.NewEventFromHTTPRequest(r)
	if r.Context().Err() != nil || !assert.NoError(e.t, err) {
		return // the sender was killed, or the test has failed
	}
	assert.NoError(e.t, event.Validate())
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.refusing {
		e.refused++
		w.WriteHeader(http.StatusInternalServerError)
		_, _ = w.Write([]byte(`{"detail":"` + r.Header.Get("Authorization") + `"}`))
		return
	}
	if !e.seen[event.ID()] {
		e.seen[event.ID()] = true
		e.accepted <- Event{event.Type(), event.Source(), r.Header, gjson.ParseBytes(event.Data())}
	}
	w.WriteHeader(http.StatusNoContent)
}

// Refuse starts or ends answering 500, with the request's token in the body.
func (e *Events) Refuse(refusing bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.refusing = refusing
}

// AwaitRefusals waits until n tries have been refused.
func (e *Events) AwaitRefusals(n int) {
	require.Eventually(e.t, func() bool {
		e.mu.Lock()
		defer e.mu.Unlock()
		return e.refused >= n
	}, Patience, 5*time.Millisecond)
}

// Next waits for the next event.
func (e *Events) Next() Event {
	e.t.Helper()
	select {
	case event := <-e.accepted:
		return event
	case <-time.After(Patience):
		require.FailNow(e.t, "no event came")
		return Event{}
	}
}

// Expect requires the type of the next event, and returns its data.
func (e *Events) Expect(kind string) gjson.Result {
	e.t.Helper()
	event := e.Next()
	require.Equal(e.t, kind, event.Type, event.Data.Raw)
	return event.Data
}
