package store_test

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

var key = store.Key{Table: store.NSSF, Partition: "p", Sort: "s"}

func TestADocumentIsARecordThatIsWrittenOnlyIfItDiffers(t *testing.T) {
	s := testkit.Store(t)
	put := func(value string) store.Revision {
		packed := store.Pack(slices.Values([]string{`"`, value, `"`}))
		require.NoError(t, store.Update(t.Context(), s, func(tx *store.Tx) error {
			return testkit.Must(store.FindDocument(t.Context(), s, key)).Put(t.Context(), tx, packed)
		}))
		require.Equal(t, value, testkit.Must(store.Load[string](t.Context(), s, key)).Value)
		text, revision, err := testkit.Must(store.FindDocument(t.Context(), s, key)).Text(t.Context())
		require.NoError(t, err)
		require.Equal(t, `"`+value+`"`, text)
		return revision
	}
	var severalParts strings.Builder
	for severalParts.Len() < 3*store.MaxItemBytes {
		severalParts.WriteString(rand.Text())
	}
	for _, value := range []string{severalParts.String(), strings.Repeat("a", 5000), "short"} {
		first := put(value)
		require.Equal(t, first, put(value))
		require.NotEqual(t, first, put(value+"!"))
	}
}

// impatient gives up at once on a turn, and lets the store's calls go on.
type impatient struct{ store.Store }

func (s impatient) Get(ctx context.Context, key store.Key) (store.Item, error) {
	return s.Store.Get(context.WithoutCancel(ctx), key)
}

func TestALargeRecordWaitsForItsTurn(t *testing.T) {
	s := impatient{testkit.Store(t)}
	testkit.Must(store.Record[string]{Key: key}.Save(t.Context(), s, strings.Repeat("a", 3<<20)))
	ctx, end := inflight.Begin(t.Context())
	defer end()
	ctx, giveUp := context.WithCancel(ctx)
	giveUp()

	_, err := store.Load[string](ctx, s, key)
	require.ErrorIs(t, err, inflight.ErrBusy)
	require.NotErrorIs(t, err, store.ErrDamaged)
	_, _, err = testkit.Must(store.FindDocument(ctx, s, key)).Text(ctx)
	require.ErrorIs(t, err, inflight.ErrBusy)
	_, err = store.Load[string](inflight.Exempt(ctx), s, key)
	require.NoError(t, err)
}
