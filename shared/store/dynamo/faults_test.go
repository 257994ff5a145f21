package dynamo_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/dynamo"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

var (
	keyA = store.Key{Table: store.NSSF, Partition: "p", Sort: "a"}
	keyB = store.Key{Table: store.Network, Partition: "p", Sort: "b"}
)

func TestPassingFaultsAreInvisible(t *testing.T) {
	for emulator, endpoint := range map[string]string{"kumo": fakeaws.Kumo(), "minidyn": fakeaws.Minidyn(t)} {
		for name, fault := range map[string]fakeaws.Fault{
			"throttling": fakeaws.Throttle, "conflict": fakeaws.Conflict, "server error": fakeaws.ServerError, "lost reply": fakeaws.LoseReply,
		} {
			t.Run(emulator+"/"+name, func(t *testing.T) {
				s, proxy := fakeaws.NewStore(t, endpoint)
				commit := func(writes ...store.Write) store.Revision {
					proxy.InjectNext(fault, fault)
					revision, err := s.Commit(t.Context(), writes...)
					require.NoError(t, err)
					return revision
				}
				single := commit(store.Write{Key: keyA, Value: []byte("1")})
				both := commit(store.Write{Key: keyA, If: single, Value: []byte("2")}, store.Write{Key: keyB, Value: []byte("3")})
				commit(store.Write{Action: store.Delete, Key: keyA, If: both})

				proxy.InjectNext(fault, fault)
				items, err := s.GetAll(t.Context(), keyA, keyB)
				require.NoError(t, err)
				require.Equal(t, []store.Item{{Key: keyA}, {Key: keyB, Revision: both, Value: []byte("3")}}, items)

				proxy.InjectNext(fault, fault)
				require.Equal(t, items, testkit.Must(s.GetEach(t.Context(), keyA, keyB)))
			})
		}
	}
}

// A caller that hears "conflict" repeats its change, so a commit that was applied must never say so.
func TestALostReplyFollowedByARivalIsInDoubtNotAConflict(t *testing.T) {
	tables, proxy := fakeaws.CreateTables(t, fakeaws.Config(fakeaws.Kumo())), fakeaws.NewProxy(t, fakeaws.Kumo())
	ours, rival := dynamo.New(fakeaws.Config(proxy.URL), tables), dynamo.New(fakeaws.Config(fakeaws.Kumo()), tables)
	var calls int
	var rivalErr error
	proxy.Inject(func(fakeaws.Call) fakeaws.Fault {
		if calls++; calls == 1 {
			return fakeaws.LoseReply
		}
		_, rivalErr = rival.Commit(t.Context(), store.Write{Key: keyA, If: store.AnyRevision, Value: []byte("theirs")})
		return fakeaws.NoFault
	})
	_, err := ours.Commit(t.Context(), store.Write{Key: keyA, Value: []byte("ours")})
	proxy.Inject(nil)
	require.NoError(t, rivalErr)
	require.ErrorIs(t, err, store.ErrUnavailable)
	require.NotErrorIs(t, err, store.ErrConflict)
}

func TestAnImpatientCommitWaitsForAllButAnotherTransaction(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	commit := func(faults ...fakeaws.Fault) error {
		proxy.InjectNext(faults...)
		_, err := s.Commit(t.Context(), store.Write{Key: keyA, If: store.AnyRevision}, store.Write{Key: keyB, If: store.AnyRevision, Impatient: true})
		return err
	}
	require.ErrorIs(t, commit(fakeaws.Conflict), store.ErrBusy)
	require.False(t, testkit.Must(s.Get(t.Context(), keyA)).Exists())
	require.NoError(t, commit(fakeaws.Throttle))
	require.NoError(t, commit(fakeaws.LoseReply, fakeaws.Conflict), "ErrBusy would say that it did nothing")
}

func TestKeysThatABatchLeavesUnreadAreAskedForAgain(t *testing.T) {
	var asked []int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		keys := gjson.GetBytes(testkit.Must(io.ReadAll(r.Body)), "RequestItems.t.Keys")
		asked = append(asked, keys.Get("#").Int())
		first := strings.TrimSuffix(keys.Get("0").Raw, "}") + `,"rev":{"S":"r"}}`
		unread := ""
		if second := keys.Get("1"); second.Exists() {
			unread = `"t":{"ConsistentRead":true,"Keys":[` + second.Raw + `]}`
		}
		testkit.Must(fmt.Fprintf(w, `{"Responses":{"t":[%s]},"UnprocessedKeys":{%s}}`, first, unread))
	}))
	defer server.Close()
	other := store.Key{Table: keyA.Table, Partition: "p", Sort: "other"}
	items, err := dynamo.New(fakeaws.Config(server.URL), dynamo.TableNames{keyA.Table: "t"}).GetEach(t.Context(), keyA, other)
	require.NoError(t, err)
	require.Equal(t, []store.Item{{Key: keyA, Revision: "r"}, {Key: other, Revision: "r"}}, items)
	require.Equal(t, []int64{2, 1}, asked)
}

func TestLastingFaultsEndAtTheDeadline(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	for _, fault := range []fakeaws.Fault{fakeaws.Throttle, fakeaws.Conflict, fakeaws.Hang} {
		proxy.Inject(func(fakeaws.Call) fakeaws.Fault { return fault })
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		_, err := s.Commit(ctx, store.Write{Key: keyA}, store.Write{Key: keyB})
		cancel()
		require.ErrorIs(t, err, store.ErrUnavailable)
	}
}

func TestAMissingTableIsNamedAndNotRetried(t *testing.T) {
	proxy := fakeaws.NewProxy(t, fakeaws.Minidyn(t))
	_, err := dynamo.New(fakeaws.Config(proxy.URL), dynamo.TableNames{store.NSSF: "gone"}).Get(t.Context(), keyA)
	require.ErrorContains(t, err, "ResourceNotFoundException")
	require.Equal(t, []string{"GetItem"}, proxy.TakeOperations())
}

func TestAQueryFollowsEveryPage(t *testing.T) {
	s, proxy := fakeaws.NewStore(t, fakeaws.Kumo())
	var writes []store.Write
	for _, sort := range "abcdefg" {
		writes = append(writes, store.Write{Key: store.Key{Table: store.NSSF, Partition: "p", Sort: string(sort)}})
	}
	_, err := s.Commit(t.Context(), writes...)
	require.NoError(t, err)
	proxy.TakeOperations()
	proxy.InjectNext(fakeaws.NoFault, fakeaws.Throttle)

	var got string
	for item, err := range s.Query(t.Context(), store.Query{Table: store.NSSF, Partition: "p"}) {
		require.NoError(t, err)
		got += item.Key.Sort
	}
	require.Equal(t, "abcdefg", got)
	require.Equal(t, []string{"Query", "Query", "Query", "Query"}, proxy.TakeOperations())
}
