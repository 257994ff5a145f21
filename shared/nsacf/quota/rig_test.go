package quota_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

var controlKey = store.Key{Table: store.NSACF, Partition: quota.ControlPartition, Sort: ues.String()}

func addToShard(shard int, deltas ...store.Delta) store.Write {
	key := store.Key{Table: store.NSACF, Partition: fmt.Sprint("shard#1#ues#", shard), Sort: "counts"}
	return store.Write{Action: store.Add, Key: key, If: store.AnyRevision, Deltas: deltas}
}

// inVirtualTime spares a test the waits for a process that has died.
func inVirtualTime(t *testing.T, test func(t *testing.T, s store.Store)) {
	synctest.Test(t, func(t *testing.T) { test(t, testkit.Store(t)) })
}

// intercepted hands each commit to a function, which may make it.
type intercepted struct {
	store.Store
	intercept func(writes []store.Write, commit func() error) error
}

func (s intercepted) Commit(ctx context.Context, writes ...store.Write) (revision store.Revision, err error) {
	err = s.intercept(writes, func() (err error) {
		revision, err = s.Store.Commit(ctx, writes...)
		return err
	})
	return revision, err
}

// around runs before and after at the first commit that starts with a partition of the given prefix.
func around(s store.Store, prefix string, before, after func()) store.Store {
	var done atomic.Bool
	return intercepted{s, func(writes []store.Write, commit func() error) error {
		if !strings.HasPrefix(writes[0].Key.Partition, prefix) || done.Swap(true) {
			return commit()
		}
		before()
		defer after()
		return commit()
	}}
}

func nothing() {}

var errDied = errors.New("the process died")

// dyingAfter lets so many commits through.
func dyingAfter(s store.Store, commits int) store.Store {
	var made atomic.Int64
	return intercepted{s, func(_ []store.Write, commit func() error) error {
		if made.Add(1) > int64(commits) {
			return errDied
		}
		return commit()
	}}
}

// fill admits UEs from first on until one is refused, and returns how many got in.
func (i instance) fill(t *testing.T, first int) (admitted int) {
	const most = 1000
	for admitted < most && i.admits(t, quota.Increase, first+admitted) {
		admitted++
	}
	return admitted
}

func (i instance) admitAll(t *testing.T, first, count int) {
	for ue := range count {
		require.True(t, i.admits(t, quota.Increase, first+ue))
	}
}
