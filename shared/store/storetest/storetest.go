// Package storetest is the suite that every implementation of store.Store must pass.
package storetest

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/store"
)

// Backend is an empty store under test.
type Backend struct {
	store.Store
	// PlantNewer stores an item at key as a later release would.
	PlantNewer func(key store.Key)
	// Changes returns the change feed of the table NSSF once it holds n keys. Nil if there is no feed.
	Changes func(n int) []store.Key
}

// Run runs the suite, opening a new back end for each test.
func Run(t *testing.T, open func(t *testing.T) Backend) {
	for name, test := range map[string]func(*testing.T, Backend){
		"a missing item is absent":            missingItem,
		"conditions":                          conditions,
		"a commit is all or nothing":          atomicCommit,
		"a transactional read is one instant": consistentRead,
		"counters":                            counters,
		"counters stop at their bound":        boundedCounter,
		"queries":                             queries,
		"limits":                              limits,
		"no update is lost":                   noLostUpdate,
		"a newer format is refused":           newerFormat,
		"the change feed":                     changeFeed,
		"an ended context":                    endedContext,
		"records grow and shrink":             recordSizes,
		"a split record is never a mix":       recordsNeverMix,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, open(t))
		})
	}
}

func key(sort string) store.Key { return store.Key{Table: store.NSSF, Partition: "p", Sort: sort} }

func put(k store.Key, revision store.Revision, value string) store.Write {
	return store.Write{Action: store.Put, Key: k, If: revision, Value: []byte(value)}
}

func commit(t *testing.T, s store.Store, writes ...store.Write) store.Revision {
	t.Helper()
	revision, err := s.Commit(t.Context(), writes...)
	require.NoError(t, err)
	return revision
}

func refuses(t *testing.T, s store.Store, want error, writes ...store.Write) {
	t.Helper()
	_, err := s.Commit(t.Context(), writes...)
	require.ErrorIs(t, err, want)
}

func get(t *testing.T, s store.Store, k store.Key) store.Item {
	t.Helper()
	item, err := s.Get(t.Context(), k)
	require.NoError(t, err)
	return item
}

func missingItem(t *testing.T, s Backend) {
	require.Equal(t, store.Item{Key: key("a")}, get(t, s, key("a")))
	revision := commit(t, s, put(key("b"), store.Absent, "\x00\xff\n"))
	want := []store.Item{{Key: key("a")}, {Key: key("b"), Revision: revision, Value: []byte("\x00\xff\n")}}
	items, err := s.GetAll(t.Context(), key("a"), key("b"))
	require.NoError(t, err)
	require.Equal(t, want, items)
	items, err = store.GetEach(t.Context(), s.Store, key("a"), key("b"))
	require.NoError(t, err)
	require.Equal(t, want, items)
}

func conditions(t *testing.T, s Backend) {
	first := commit(t, s, put(key("a"), store.Absent, "1"))
	refuses(t, s, store.ErrConflict, put(key("a"), store.Absent, "x"))
	second := commit(t, s, put(key("a"), first, "2"))
	refuses(t, s, store.ErrConflict, put(key("a"), first, "x"))
	refuses(t, s, store.ErrConflict, store.Write{Action: store.Delete, Key: key("a"), If: first})
	require.Equal(t, "2", string(get(t, s, key("a")).Value))

	commit(t, s, store.Write{Action: store.Delete, Key: key("a"), If: second})
	require.False(t, get(t, s, key("a")).Exists())
	commit(t, s, store.Write{Action: store.Delete, Key: key("a"), If: store.AnyRevision})
	commit(t, s, put(key("a"), store.AnyRevision, "3"))
	refuses(t, s, store.ErrConflict, put(key("a"), first, "x"))
}

func atomicCommit(t *testing.T, s Backend) {
	elsewhere := store.Key{Table: store.Network, Partition: "p", Sort: "a"}
	guard := commit(t, s, put(key("guard"), store.Absent, "g"))
	writes := []store.Write{put(key("a"), store.Absent, "here"), put(elsewhere, store.Absent, "there")}

	refuses(t, s, store.ErrConflict, writes[0], writes[1], store.Write{Action: store.Check, Key: key("guard"), If: store.Absent})
	require.False(t, get(t, s, key("a")).Exists())
	require.False(t, get(t, s, elsewhere).Exists())

	revision := commit(t, s, writes[0], writes[1], store.Write{Action: store.Check, Key: key("guard"), If: guard})
	require.Equal(t, store.Item{Key: key("a"), Revision: revision, Value: []byte("here")}, get(t, s, key("a")))
	require.Equal(t, store.Item{Key: elsewhere, Revision: revision, Value: []byte("there")}, get(t, s, elsewhere))
	require.Equal(t, guard, get(t, s, key("guard")).Revision)
}

// whileWriting calls read over and over until write has returned, and once more.
func whileWriting(write, read func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		write()
	}()
	for {
		select {
		case <-done:
			read()
			return
		default:
			read()
		}
	}
}

func consistentRead(t *testing.T, s Backend) {
	whileWriting(func() {
		for i := range 30 {
			_, err := s.Commit(t.Context(), put(key("a"), store.AnyRevision, fmt.Sprint(i)), put(key("b"), store.AnyRevision, fmt.Sprint(i)))
			assert.NoError(t, err)
		}
	}, func() {
		if items, err := s.GetAll(t.Context(), key("a"), key("b")); assert.NoError(t, err) {
			assert.Equal(t, items[0].Value, items[1].Value)
		}
	})
}

func queries(t *testing.T, s Backend) {
	large := strings.Repeat("x", 300<<10)
	for _, sort := range []string{"b#2", "a", "b#10", "c", "B", "b#é", "b#1"} {
		commit(t, s, put(key(sort), store.Absent, large))
	}
	commit(t, s, put(store.Key{Table: store.NSSF, Partition: "p2", Sort: "a"}, store.Absent, "other"))
	for bounds, want := range map[[2]string][]string{
		{"", ""}:     {"B", "a", "b#1", "b#10", "b#2", "b#é", "c"},
		{"b", "b#2"}: {"b#1", "b#10", "b#2"},
		{"b#2", ""}:  {"b#2", "b#é", "c"},
		{"", "a"}:    {"B", "a"},
		{"z", ""}:    nil,
	} {
		var got []string
		for item, err := range s.Query(t.Context(), store.Query{Table: store.NSSF, Partition: "p", From: bounds[0], To: bounds[1]}) {
			require.NoError(t, err)
			require.Len(t, item.Value, len(large))
			got = append(got, item.Key.Sort)
		}
		require.Equal(t, want, got, "bounds %q", bounds)
	}
}

func limits(t *testing.T, s Backend) {
	many := func(n, size int) (writes []store.Write) {
		for i := range n {
			writes = append(writes, put(key(fmt.Sprint(i)), store.Absent, strings.Repeat("x", size)))
		}
		return writes
	}
	refuses(t, s, store.ErrTooLarge, many(1, store.MaxItemBytes)...)
	refuses(t, s, store.ErrTooLarge, many(11, 390<<10)...)
	refuses(t, s, store.ErrTooLarge, many(101, 1)...)
	refuses(t, s, store.ErrInvalid, put(key("a"), store.Absent, "1"), put(key("a"), store.Absent, "2"))
	refuses(t, s, store.ErrInvalid, put(key(""), store.Absent, "1"))
	refuses(t, s, store.ErrInvalid, put(key(strings.Repeat("k", 1025)), store.Absent, "1"))
	refuses(t, s, store.ErrInvalid, put(store.Key{Table: "other", Partition: "p", Sort: "a"}, store.Absent, "1"))
	commit(t, s, many(100, 1)...)
}

func noLostUpdate(t *testing.T, s Backend) {
	const writers, rounds = 6, 5
	var group sync.WaitGroup
	for range writers {
		group.Go(func() {
			for range rounds {
				assert.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
					count, err := store.Load[int](t.Context(), s, key("count"))
					count.Put(tx, count.Value+1)
					return err
				}))
			}
		})
	}
	group.Wait()
	require.Equal(t, fmt.Sprint(writers*rounds), string(get(t, s, key("count")).Value))
}

func newerFormat(t *testing.T, s Backend) {
	s.PlantNewer(key("a"))
	refuses(t, s, store.ErrConflict, put(key("a"), store.AnyRevision, "x"))
	refuses(t, s, store.ErrConflict, put(key("a"), store.Absent, "x"))
	refuses(t, s, store.ErrConflict, store.Write{Action: store.Delete, Key: key("a"), If: store.AnyRevision})

	_, getErr := s.Get(t.Context(), key("a"))
	require.ErrorIs(t, getErr, store.ErrNewerFormat)
	var queryErr error
	for _, queryErr = range s.Query(t.Context(), store.Query{Table: store.NSSF, Partition: "p"}) {
		continue
	}
	require.ErrorIs(t, queryErr, store.ErrNewerFormat)
}

func changeFeed(t *testing.T, s Backend) {
	if s.Changes == nil {
		t.Skip("this back end has no change feed")
	}
	revision := commit(t, s, put(key("a"), store.Absent, "1"))
	refuses(t, s, store.ErrConflict, put(key("refused"), revision, "x"))
	commit(t, s, put(key("b"), store.Absent, "2"))
	commit(t, s, store.Write{Action: store.Delete, Key: key("a"), If: revision})
	require.ElementsMatch(t, []store.Key{key("a"), key("b"), key("a")}, s.Changes(3))
}

func endedContext(t *testing.T, s Backend) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.Commit(ended, put(key("a"), store.Absent, "1"))
	require.ErrorIs(t, err, store.ErrUnavailable)
	_, err = s.Get(ended, key("a"))
	require.ErrorIs(t, err, store.ErrUnavailable)
}
