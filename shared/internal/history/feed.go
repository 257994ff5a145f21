package history

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// A slice is looked at a moment after a change, and then no more often than this, however busy it is.
const (
	lookDelay = 500 * time.Millisecond
	lookGap   = 5 * time.Second
)

// Feed turns changes into the recorder's jobs, with no call to the store. The zero value is ready.
type Feed struct {
	mu sync.Mutex
	// looks has the time of each slice's latest look. Without it, there would only be more of them.
	looks map[ident.SNSSAI]time.Time
}

// Changed takes the keys of the snapshot's changes and the quotas', among any others.
func (f *Feed) Changed(ctx context.Context, changed []store.Key, queue notify.Queue) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	now, jobs, looks := time.Now(), []string{}, map[ident.SNSSAI]time.Time{}
	for _, key := range changed {
		id, _, isQuota := quota.ChangedBy(key)
		if isQuota && !f.looks[id.SNSSAI].After(now) {
			looks[id.SNSSAI] = now.Add(max(lookDelay, f.looks[id.SNSSAI].Add(lookGap).Sub(now)))
		} else if key.Table == store.Network && len(jobs) == 0 {
			jobs = append(jobs, SurveyJob)
		}
	}
	for slice, when := range looks {
		jobs = append(jobs, notify.Alarm(lookPrefix+slice.String(), when))
	}
	if err := queue.Send(ctx, jobs...); err != nil {
		return err
	}
	if f.looks == nil {
		f.looks = map[ident.SNSSAI]time.Time{}
	}
	maps.Copy(f.looks, looks)
	return nil
}

// Resume queues all the jobs, for when some may have been lost.
func Resume(ctx context.Context, snapshots *snapshot.Source, queue notify.Queue) error {
	snap, err := snapshots.Latest(ctx)
	if errors.Is(err, snapshot.ErrNoNetwork) {
		return nil
	} else if err != nil {
		return err
	}
	jobs := []string{SurveyJob}
	for _, slice := range snap.Slices {
		if slice.Admission != nil {
			jobs = append(jobs, lookPrefix+slice.SNSSAI.String())
		}
	}
	return queue.Send(ctx, jobs...)
}
