package contention

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// fleet is Lambda: an instance takes one request at a time, and a new one starts when none of its function is idle.
type fleet struct {
	store store.Store

	mu         sync.Mutex
	idle       map[catalog.Name][]http.Handler
	busy, peak int
}

func newFleet(s store.Store) *fleet {
	return &fleet{store: s, idle: map[catalog.Name][]http.Handler{}}
}

func (f *fleet) start() http.Handler {
	snapshots := snapshot.NewSource(f.store, snapshot.DefaultMaxAge)
	p := platform.Platform{
		Store:     f.store,
		Snapshots: snapshots,
		Quotas:    quota.New(f.store, snapshots),
		Peers:     func(catalog.Part) sbi.Doer { return nil },
	}
	return gateway.New(gateway.Handlers{
		catalog.RetrieveSliceInfo: (&sliceinfo.Service{Store: p.Store, Snapshots: snapshots}).Retrieve,
		catalog.AdmitUEs:          admission.New(p).UpdateUEs,
		catalog.LocalMaxima:       admission.New(p).SetMaxima,
		catalog.NSACFSubscribe:    exposure.New(p).Subscribe,
		catalog.Admin:             (&admin.Service{Store: p.Store, Snapshots: snapshots, Quotas: p.Quotas}).Handler(),
	}, gateway.Options{})
}

func (f *fleet) take(function catalog.Name) http.Handler {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.busy++
	f.peak = max(f.peak, f.busy)
	idle := f.idle[function]
	if len(idle) == 0 {
		return f.start()
	}
	f.idle[function] = idle[:len(idle)-1]
	return idle[len(idle)-1]
}

func (f *fleet) putBack(function catalog.Name, instance http.Handler) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.busy--
	f.idle[function] = append(f.idle[function], instance)
}

// exchange is a request as its caller saw it, and the calls to DynamoDB that it made.
type exchange struct {
	sent, answered time.Time
	status         int
	body           string
	calls          int
}

func (f *fleet) call(function catalog.Name, method, path, body string) exchange {
	instance := f.take(function)
	defer f.putBack(function, instance)
	var calls atomic.Int64
	ctx := countingCalls(context.Background(), func() { calls.Add(1) })
	request := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(body))
	request.Header.Set("Content-Type", sbi.JSON)
	if function == catalog.Admin {
		request.Header.Set("Content-Type", "application/yaml")
	}
	answer := httptest.NewRecorder()
	sent := time.Now()
	instance.ServeHTTP(answer, request)
	return exchange{sent, time.Now(), answer.Code, answer.Body.String(), int(calls.Load())}
}
