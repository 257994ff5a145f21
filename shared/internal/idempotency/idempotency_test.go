package idempotency

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestTheKeyAmongAHeadersParameters(t *testing.T) {
	for line, want := range map[string]string{
		"idempotency-key=k-1": "k-1",
		"retrans=true; Idempotency-Key= k-1 ;reason=unreachable":        "k-1",
		`retrans=true,idempotency-key="k-1"`:                            "k-1",
		`redirection-cause="a; idempotency-key=x"; idempotency-key=k-1`: "k-1",
		"other-idempotency-key=k-1":                                     "",
		"idempotency-key=; retrans=true":                                "",
	} {
		header := http.Header{}
		header.Add(infoHeader, "redirect=true")
		header.Add(infoHeader, line)
		require.Equal(t, want, keyOf(header), line)
	}
}

type request struct{ caller, key, body string }

func (q request) load(t *testing.T, s store.Store) Receipt[int] {
	ctx := sbi.WithCaller(t.Context(), sbi.Caller{Subject: q.caller})
	r := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", nil)
	r.Header.Set(infoHeader, "idempotency-key="+q.key)
	return testkit.Must(Load[int](r, q.body, s, store.NSSF))
}

func commit(t *testing.T, s store.Store, receipt Receipt[int], result int) error {
	var tx store.Tx
	require.NoError(t, receipt.Put(&tx, result))
	_, err := tx.Commit(t.Context(), s)
	return err
}

func TestARepeatHasTheSameCallerKeyAndBody(t *testing.T) {
	s := testkit.Store(t)
	require.NoError(t, commit(t, s, request{"amf", "k", "{}"}.load(t, s), 7))
	require.Equal(t, 7, request{"AMF", "k", "{}"}.load(t, s).Result)
	for _, other := range []request{{"smf", "k", "{}"}, {"amf", "l", "{}"}, {"amf", "k", "[]"}, {"am", "fk", "{}"}} {
		require.False(t, other.load(t, s).Repeated, other)
	}
}

func TestOfTwoThatRaceOneCommits(t *testing.T) {
	s, q := testkit.Store(t), request{key: "k"}
	first, second := q.load(t, s), q.load(t, s)
	require.NoError(t, commit(t, s, first, 1))
	require.ErrorIs(t, commit(t, s, second, 2), store.ErrConflict)
	require.Equal(t, 1, q.load(t, s).Result)
}

func TestARequestWithNoKeyTouchesNoStore(t *testing.T) {
	var tx store.Tx
	require.NoError(t, request{}.load(t, nil).Put(&tx, 1))
	require.True(t, tx.Empty())
}

func TestAReceiptLapsesAndIsRemoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, reused, forgotten := testkit.Store(t), request{key: "k"}, request{key: "l"}
		require.NoError(t, commit(t, s, reused.load(t, s), 1))
		require.NoError(t, commit(t, s, forgotten.load(t, s), 1))
		time.Sleep(life - time.Second)
		require.True(t, reused.load(t, s).Repeated)

		time.Sleep(time.Minute)
		require.False(t, reused.load(t, s).Repeated)
		reuse := func(tx *store.Tx) error { return reused.load(t, s).Put(tx, 2) }
		require.NoError(t, store.Update(t.Context(), s, reuse))
		require.Equal(t, 2, reused.load(t, s).Result)
		require.Equal(t, store.Absent, forgotten.load(t, s).revision)
	})
}

func TestAPostKeepsItsKeyOverARedirectAndTheNextHasAnother(t *testing.T) {
	keys := make(chan string, 4)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			keys <- keyOf(r.Header)
		}
		if r.URL.Path == "/old" {
			http.Redirect(w, r, "/new", http.StatusTemporaryRedirect)
		}
	}))
	defer server.Close()
	post := func(path string) {
		_, err := PostJSON(t.Context(), sbi.NewClient("NSSF", sbi.Guard{}), server.URL+path, 1)
		require.NoError(t, err)
	}
	post("/old")
	post("/new")
	first := <-keys
	require.NotEmpty(t, first)
	require.Equal(t, first, <-keys)
	require.NotEqual(t, first, <-keys)
}
