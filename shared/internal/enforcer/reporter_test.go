package enforcer

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/store"
)

// stuckDisk is a deployment that heeds no deadline until it is freed.
type stuckDisk struct {
	sessions.Deployment
	freed  chan struct{}
	stored atomic.Int64
}

func (d *stuckDisk) Report(ctx context.Context, _ sessions.Report) error {
	<-d.freed
	if ctx.Err() == nil {
		d.stored.Add(1)
	}
	return ctx.Err()
}

func TestAReportHoldsItsRequestTwoSecondsAndIsStoredLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := &stuckDisk{freed: make(chan struct{})}
		r := newReporter(disk)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go r.run(ctx)

		started := time.Now()
		r.report(sessions.Report{Ended: &sessions.Ended{UE: sessions.KeyOf("imsi-001010000000001")}})
		require.Equal(t, 2*time.Second, time.Since(started))

		r.report(sessions.Report{Deleted: &sessions.Deleted{}})
		time.Sleep(time.Hour)
		close(disk.freed)
		time.Sleep(time.Hour)
		require.EqualValues(t, 1, disk.stored.Load(), "a report that would be refused for ever must not wait")
	})
}

// absentStore notes the reports that it takes once it is back.
type absentStore struct {
	sessions.Deployment
	backAt time.Time

	mu    sync.Mutex
	kinds string
}

func (d *absentStore) Report(_ context.Context, report sessions.Report) error {
	time.Sleep(30 * time.Millisecond)
	if time.Now().Before(d.backAt) {
		return store.ErrUnavailable
	}

	if report.Deleted != nil {
		return errors.New("its item cannot be decoded")
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	d.kinds += map[bool]string{true: "o", false: "e"}[report.Opened != nil]
	return nil
}

func TestEndsThatWaitAreStoredBeforeOpeningsUnlessTheyAlwaysFail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		absent := &absentStore{backAt: time.Now().Add(5 * time.Second)}
		r := newReporter(absent)
		r.queue(sessions.Report{Deleted: &sessions.Deleted{Context: "http://smf/2"}})
		s := sessions.Session{SUPI: "imsi-001010000000001", Access: ident.Access3GPP, AskedAt: now(), Context: "http://smf/1"}
		for range 50 {
			r.queue(sessions.Report{Opened: &sessions.Opened{Session: s}})
			r.queue(sessions.Report{Ended: sessions.EndOf(s)})
		}

		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		defer stop()
		r.run(ctx)
		require.Equal(t, strings.Repeat("e", 50)+strings.Repeat("o", 50), absent.kinds)
	})
}
