package availability

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/testkit"
)

// roaming is one subscription to a partner's slices under a fake clock, and that partner's NSSF.
type roaming struct {
	service     *Service
	store       *embedded.Store
	id          string
	status      int
	posts, jobs atomic.Int32
}

func (r *roaming) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) {
	if call.Method == http.MethodPost {
		r.posts.Add(1)
	}
	return &sbi.Reply{Status: r.status, Body: fmt.Sprintf(`{"expiry":%q}`, time.Now().Add(50*time.Hour).Format(time.RFC3339))}, nil
}

func newRoaming(t *testing.T, status int) *roaming {
	s := testkit.Store(t)
	r := &roaming{store: s, id: notify.NewID(), status: status}
	r.service = &Service{Store: s, Snapshots: snapshot.NewSource(s, 0), Partners: r}
	testkit.Apply(t, r.service.Snapshots, testkit.Network(testkit.Example))
	sub := &subscriber{ID: r.id}
	sub.Value.Replacement = &replacementFilter{origin: origin{testkit.PLMN("999-70"), true}}
	engine := r.service.engine()
	require.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
		return engine.Put(t.Context(), tx, testkit.Must(engine.Load(t.Context(), r.id)), sub, 0)
	}))
	return r
}

func (r *roaming) work(ctx context.Context, job notify.Job) error {
	r.jobs.Add(1)
	return r.service.Worker()(ctx, job)
}

func TestALongLifetimeIsRenewedInTimeUntilTheSubscriptionEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRoaming(t, http.StatusCreated)
		s, queue := r.store, notify.NewMemoryQueue(t.Context(), r.work)
		t.Cleanup(queue.Wait)
		go func() {
			// It ends with the test.
			_ = s.Follow(t.Context(), func(ctx context.Context, changed []store.Key) error {
				watched := slices.DeleteFunc(slices.Clone(changed), func(key store.Key) bool { return !catalog.Lookup(catalog.NSSFNotify).Watches(key) })
				return Notifier{s, queue}.Changed(ctx, watched)
			})
		}()
		time.Sleep(39 * time.Hour)
		require.EqualValues(t, 1, r.posts.Load())
		time.Sleep(2 * time.Hour)
		require.EqualValues(t, 2, r.posts.Load())
		require.Less(t, r.jobs.Load(), int32(30))

		require.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
			_, err := r.service.RemoveSubscription(t.Context(), tx, r.id)
			return err
		}))
		time.Sleep(notify.LongestAlarm)
		jobs := r.jobs.Load()
		time.Sleep(100 * time.Hour)
		require.Equal(t, jobs, r.jobs.Load())
	})
}

func TestChangesDoNotHammerAHomeNSSFThatFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRoaming(t, http.StatusServiceUnavailable)
		for range 100 {
			require.ErrorContains(t, r.work(t.Context(), notify.Job{ID: r.id, Attempt: 1}), "it answered 503")
			time.Sleep(time.Second)
		}
		require.InDelta(t, 8, r.posts.Load(), 2)
	})
}
