package upkeep_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/upkeep"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

type recorder struct {
	notify.Queue
	ids []string
}

func (r *recorder) Send(_ context.Context, ids ...string) error {
	r.ids = append(r.ids, ids...)
	return nil
}

func TestAChangedControlQueuesAJobThatSyncsItsQuota(t *testing.T) {
	s := testkit.Store(t)
	snapshots := snapshot.NewSource(s, 0)
	quotas := quota.New(s, snapshots)
	testkit.Apply(t, snapshots, testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1, admission: {maxUes: 5}}}}"))
	control := store.Key{Table: store.NSACF, Partition: quota.ControlPartition, Sort: "1#ues"}
	shard := store.Key{Table: store.NSACF, Partition: "shard#1#pdus#0", Sort: "counts"}
	var queue recorder
	require.NoError(t, upkeep.Changed(t.Context(), []store.Key{control, shard, control}, &queue))
	require.Len(t, queue.ids, 1)

	errOther := errors.New("another worker's")
	work := upkeep.Worker(quotas, func(context.Context, notify.Job) error { return errOther })
	require.ErrorIs(t, work(t.Context(), notify.Job{ID: "shrink:1#ues"}), errOther)
	require.NoError(t, work(t.Context(), notify.Job{ID: queue.ids[0]}))
	synced := testkit.Must(s.Get(t.Context(), control))
	require.True(t, synced.Exists())

	require.NoError(t, work(t.Context(), notify.Job{ID: queue.ids[0]}))
	require.Equal(t, synced, testkit.Must(s.Get(t.Context(), control)), "a write would queue the job for ever")
}
