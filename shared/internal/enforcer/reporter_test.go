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
	fault  error

	mu    sync.Mutex
	kinds string
}

func (d *absentStore) Report(_ context.Context, report sessions.Report) error {
	time.Sleep(30 * time.Millisecond)
	if time.Now().Before(d.backAt) {
		return d.fault
	}

	if report.Deleted != nil {
		return errors.New("its item cannot be decoded")
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	d.kinds += map[bool]string{true: "o", false: "e"}[report.Opened != nil]
	return nil
}

// afterOutage returns the order in which 50 openings and 50 ends are stored.
func afterOutage(t *testing.T, fault error, more ...sessions.Report) string {
	absent := &absentStore{fault: fault}
	synctest.Test(t, func(t *testing.T) {
		absent.backAt = time.Now().Add(time.Minute + retryPause/2)
		r := newReporter(absent)
		s := sessions.Session{SUPI: "imsi-001010000000001", Access: ident.Access3GPP, AskedAt: now(), Context: "http://smf/1"}
		for range 50 {
			more = append(more, sessions.Report{Opened: &sessions.Opened{Session: s}}, sessions.Report{Ended: sessions.EndOf(s)})
		}
		for _, report := range more {
			r.queue(report)
		}

		ctx, stop := context.WithTimeout(t.Context(), time.Hour)
		defer stop()
		r.run(ctx)
	})
	return absent.kinds
}

func TestEndsThatWaitAreStoredBeforeOpeningsUnlessTheyAlwaysFail(t *testing.T) {
	endsFirst := strings.Repeat("e", 50) + strings.Repeat("o", 50)
	require.Equal(t, endsFirst, afterOutage(t, store.ErrUnavailable))
	require.Equal(t, endsFirst, afterOutage(t, errors.New("500")))

	unstorable := sessions.Report{Deleted: &sessions.Deleted{Context: "http://smf/2"}}
	require.Len(t, afterOutage(t, store.ErrUnavailable, unstorable), 100)
}
