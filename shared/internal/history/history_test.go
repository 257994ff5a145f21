package history_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/jobs"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

// streamed hands each commit to the jobs, as a stream does.
type streamed struct {
	store.Store
	jobs *jobs.Jobs
}

func (s *streamed) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	revision, err := s.Store.Commit(ctx, writes...)
	if err != nil {
		return revision, err
	}
	keys := lists.Map(writes, func(w store.Write) store.Key { return w.Key })
	function := catalog.Lookup(catalog.NSCENotify)
	return revision, s.jobs.Changed(ctx, slices.DeleteFunc(keys, func(key store.Key) bool { return !function.Watches(key) }))
}

func TestABusySliceIsSampledOnceAMinuteAndAnIdleOneNever(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, slice, began := &streamed{Store: testkit.Store(t)}, testkit.SNSSAI("1"), time.Now()
		snapshots := snapshot.NewSource(s, 0)
		quotas := quota.New(s, snapshots)
		s.jobs = jobs.New(platform.Platform{Store: s, Snapshots: snapshots, Quotas: quotas, Peers: func(catalog.Part) sbi.Doer { return nil }})
		var runs atomic.Int64
		queue := notify.NewMemoryQueue(t.Context(), func(ctx context.Context, job notify.Job) error {
			runs.Add(1)
			return s.jobs.Worker()(ctx, job)
		})
		s.jobs.Queue = queue
		t.Cleanup(queue.Wait)
		testkit.Apply(t, snapshots, testkit.Network(`{plmns: [001-01], slices: {a: {snssai: "1", admission: {maxUes: 300}}}}`))
		for ue := range 300 {
			change := quota.Change{Action: quota.Increase, NF: testkit.NF(1), Accesses: quota.AccessesOf(ident.Access3GPP)}
			change.SUPI = fmt.Sprint("imsi-00101", ue)
			testkit.Must(quotas.Apply(t.Context(), testkit.Must(snapshots.Current(t.Context())), quota.ID{SNSSAI: slice, Kind: quota.UEs}, []quota.Change{change}))
			time.Sleep(500 * time.Millisecond)
		}
		time.Sleep(2 * time.Minute)
		busy := runs.Load()
		require.Less(t, busy, int64(60))
		time.Sleep(2 * history.KeptFor)
		require.Equal(t, busy, runs.Load())

		samples := testkit.Must(history.Loads.Read(t.Context(), s, slice, began, time.Now()))
		require.Equal(t, []int{0, 1, 2, 3}, lists.Map(samples, func(span history.Span[history.Load]) int { return span.Start.UTC().Minute() }))
		require.EqualValues(t, 300, *samples[3].Value.UEs)
		require.Nil(t, samples[3].Value.Sessions)
		atNinety := testkit.Must(history.Loads.Read(t.Context(), s, slice, began.Add(90*time.Second), began.Add(90*time.Second)))
		require.Equal(t, samples[1:2], atNinety)
		limits := testkit.Must(history.Limits.Read(t.Context(), s, slice, time.Now(), time.Now()))
		require.True(t, limits[0].Value.UEs, "what has not changed for 35 days is still known")
		require.WithinRange(t, limits[0].Start, began.Add(149*time.Second), began.Add(155*time.Second))
	})
}
