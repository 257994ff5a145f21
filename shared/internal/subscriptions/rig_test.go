package subscriptions_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/testkit"
)

// weather is a whole Kind. A subscriber hears a town's temperature when it changes, or the time at each period.
type weather struct {
	mu          sync.Mutex
	temperature int
	outboxes    subscriptions.Outboxes[string, time.Time]
}

type wish struct {
	URI     string    `json:"uri"`
	Town    string    `json:"town"`
	Seconds int       `json:"seconds,omitempty"`
	Expiry  time.Time `json:"expiry,omitzero"`
	Note    string    `json:"note,omitempty"`
}

type heard struct {
	subscriptions.Progress
	Temperature int `json:"temperature"`
}

func (*weather) Decode(_ *http.Request, document string, _ *wish) (w wish, _ subscriptions.Terms, err error) {
	err = json.Unmarshal([]byte(document), &w)
	return w, subscriptions.Terms{URI: w.URI, AskedExpiry: w.Expiry}, err
}

func (*weather) Document(w *wish) (string, error) { return string(testkit.Must(json.Marshal(w))), nil }

func (k *weather) Answer(r *http.Request, draft *subscriptions.Draft[wish, heard]) (string, error) {
	record, err := k.outboxes.Load(r.Context(), draft.ID)
	box := record.Value
	box.Renew(draft.Terms.Expiry)
	box.Repeat(time.Duration(draft.Value.Seconds) * time.Second)
	record.Put(draft.Tx, box)
	return draft.ID, err
}

func (*weather) Subjects(w *wish) []subscriptions.Subject {
	return []subscriptions.Subject{subscriptions.On(w.Town)}
}

func (k *weather) Plan(
	ctx context.Context, sub *subscriptions.Subscription[wish, heard],
) (plan subscriptions.Plan[heard], _ error) {
	box, err := k.outboxes.Load(ctx, sub.ID)
	plan.Unsure = sub.Held
	plan.Told = sub.Held
	k.mu.Lock()
	defer k.mu.Unlock()
	if report := box.Value.After(sub.Held.Sent); report != nil {
		plan.Body = []byte("tick")
		plan.Told.Sent = report.Number
		plan.More = true
	} else if k.temperature != sub.Held.Temperature {
		plan.Body = fmt.Append(nil, k.temperature)
		plan.Told.Temperature = k.temperature
	}
	return plan, err
}

func (*weather) TakeTerms(w *wish) subscriptions.Terms {
	return subscriptions.Terms{URI: w.URI, Expiry: w.Expiry}
}

// rig runs the engine with its feed and its queues, under a fake clock.
type rig struct {
	subscriptions.Engine[wish, heard, string]
	t     *testing.T
	kind  *weather
	store *embedded.Store
	queue *notify.MemoryQueue

	mu sync.Mutex
	// calls has the bodies that each URI was sent, and answered the last time that it took one.
	calls    map[string][]string
	answered map[string]time.Time
	// A URI with one of these words in it hangs, fails or is slow, unless the word has been cured.
	cured map[string]bool
}

func withRig(t *testing.T, test func(t *testing.T, r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{
			t: t, store: testkit.Store(t), kind: &weather{},
			calls: map[string][]string{}, answered: map[string]time.Time{}, cured: map[string]bool{},
		}
		r.kind.outboxes = subscriptions.Outboxes[string, time.Time]{
			Store: r.store, Table: store.NSSF,
			Sample: func(context.Context, string) ([]time.Time, error) { return []time.Time{time.Now()}, nil },
		}
		r.Engine = subscriptions.Engine[wish, heard, string]{
			Kind: r.kind, Store: r.store, Table: store.NSSF, Callbacks: r, Outboxes: r.kind.outboxes,
		}
		r.queue = notify.NewMemoryQueue(t.Context(), r.Worker())
		ticks := notify.NewMemoryQueue(t.Context(), r.kind.outboxes.Tick)
		t.Cleanup(r.queue.Wait)
		t.Cleanup(ticks.Wait)
		go func() {
			// It ends with the test.
			_ = r.store.Follow(t.Context(), func(ctx context.Context, changed []store.Key) error {
				return r.Changed(ctx, changed, r.queue, ticks)
			})
		}()
		test(t, r)
	})
}

func (r *rig) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) {
	r.mu.Lock()
	r.calls[call.URI] = append(r.calls[call.URI], string(call.Body))
	is := func(word string) bool { return strings.Contains(call.URI, word) && !r.cured[word] }
	hangs, fails, slow := is("hanging"), is("failing"), is("slow")
	r.mu.Unlock()
	switch {
	case hangs:
		time.Sleep(sbi.CallTimeout)
		return nil, context.DeadlineExceeded
	case fails:
		return nil, errors.New("connection refused")
	case slow:
		time.Sleep(2 * time.Second)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answered[call.URI] = time.Now()
	return &sbi.Reply{Status: http.StatusNoContent}, nil
}

func (r *rig) cure(word string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cured[word] = true
}

func (r *rig) sentTo(uri string) []string {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.calls[uri]
}

func (r *rig) request(handler sbi.Handler, subject, id, body string) (answer string, _ error) {
	ctx := sbi.WithCaller(r.t.Context(), sbi.Caller{Subject: subject})
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", strings.NewReader(body))
	request.Header.Set("Content-Type", sbi.JSON)
	if strings.HasPrefix(body, "[") {
		request.Header.Set("Content-Type", sbi.JSONPatch)
	}
	request.SetPathValue("subscriptionId", id)
	recorder := httptest.NewRecorder()
	err := handler(recorder, request)
	return gjson.Parse(recorder.Body.String()).Str, err
}

func (r *rig) create(subject string, w wish) (id string, _ error) {
	return r.request(r.Create, subject, "", string(testkit.Must(json.Marshal(w))))
}

func (r *rig) subscribe(subject string, w wish) string { return testkit.Must(r.create(subject, w)) }

func (r *rig) set(id, member, value string) error {
	_, err := r.request(r.Patch, "", id, fmt.Sprintf(`[{"op":"add","path":"/%s","value":%q}]`, member, value))
	return err
}

func (r *rig) warm(town string) {
	r.kind.mu.Lock()
	r.kind.temperature++
	r.kind.mu.Unlock()
	require.NoError(r.t, r.Notify(r.t.Context(), town, r.queue))
}

// left returns the partitions in which anything is stored, but for the counts of all.
func (r *rig) left() (partitions []string) {
	synctest.Wait()
	for _, partition := range []string{"subscriptions", "ledgers", "outboxes", "alarms", "subject#rome", "counts"} {
		for item, err := range r.store.Query(r.t.Context(), store.Query{Table: store.NSSF, Partition: partition}) {
			require.NoError(r.t, err)
			if !strings.HasPrefix(item.Key.Sort, "all#") || item.Counters["weight"] != 0 {
				partitions = append(partitions, partition)
			}
		}
	}
	return partitions
}

func requireRefusal(t *testing.T, err error, status int, detail string) {
	t.Helper()
	var problem *sbi.Problem
	require.ErrorAs(t, err, &problem)
	require.Equal(t, status, problem.Status)
	require.Contains(t, problem.Detail, detail)
}
