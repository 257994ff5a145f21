package subscriptions_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestOnlyWhoListensToASubjectIsQueued(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		id := r.subscribe("nf", wish{URI: "a", Town: "rome"})
		r.subscribe("nf", wish{URI: "b", Town: "oslo"})
		time.Sleep(time.Second)
		r.warm("rome")
		require.Equal(t, []string{"1"}, r.sentTo("a"))
		require.Empty(t, r.sentTo("b"))

		require.NoError(t, r.set(id, "town", "oslo"))
		require.Len(t, r.sentTo("a"), 1)
		r.warm("rome")
		require.Len(t, r.sentTo("a"), 1, "the index follows a modification")
		r.warm("oslo")
		require.Equal(t, []string{"1", "3"}, r.sentTo("a"))
	})
}

func TestOnlyTheOwnerChangesASubscriptionAndADeleteLeavesNothing(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		id := r.subscribe("nf", wish{URI: "a", Town: "rome", Seconds: 10})
		_, err := r.request(r.Unsubscribe, "other", id, "")
		requireRefusal(t, err, 403, "another NF")
		require.NotEmpty(t, r.left())
		testkit.Must(r.request(r.Unsubscribe, "NF", id, ""))
		require.Empty(t, r.left())
		requireRefusal(t, r.set(id, "town", "oslo"), 404, "no subscription")
	})
}

func TestExpiryDeletesEverythingOnAQuietNetwork(t *testing.T) {
	for _, life := range []time.Duration{time.Minute, 50 * time.Hour} {
		withRig(t, func(t *testing.T, r *rig) {
			r.subscribe("nf", wish{URI: "a", Town: "rome", Expiry: time.Now().Add(life)})
			time.Sleep(life * 8 / 10)
			require.Len(t, testkit.Must(r.List(t.Context())), 1)
			time.Sleep(life*2/10 + time.Second)
			require.Empty(t, r.left())
		})
	}
}

func TestAnExpiryThatIsMovedHolds(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		in := func(d time.Duration) string { return time.Now().Add(d).Format(time.RFC3339) }
		id := r.subscribe("nf", wish{URI: "a", Town: "rome", Expiry: time.Now().Add(time.Minute)})
		time.Sleep(time.Second)
		require.NoError(t, r.set(id, "expiry", in(5*time.Hour)))
		time.Sleep(time.Hour)
		require.NoError(t, r.set(id, "expiry", in(time.Minute)))
		time.Sleep(2 * time.Minute)
		require.Empty(t, r.left())
	})
}

func TestANewURIDoesNotInheritTheOldOnesFailures(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		id := r.subscribe("nf", wish{URI: "failing", Town: "rome"})
		r.warm("rome")
		time.Sleep(time.Hour)
		require.True(t, testkit.Must(r.List(t.Context()))[0].Failing)
		require.NoError(t, r.set(id, "uri", "other"))
		time.Sleep(time.Second)
		require.Equal(t, []string{"1"}, r.sentTo("other"))
		require.Empty(t, testkit.Must(r.List(t.Context()))[0].LastError)
	})
}

func TestASlowSubscriberStillHearsEveryReport(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		id := r.subscribe("nf", wish{URI: "slow", Town: "rome", Seconds: 1})
		time.Sleep(10*time.Second + time.Millisecond)
		testkit.Must(r.request(r.Replace, "nf", id, `{"uri":"slow","town":"rome"}`))
		time.Sleep(time.Minute)
		// The callback that the modification overtook may come again.
		require.InDelta(t, 10.5, len(r.sentTo("slow")), 0.5)
	})
}

func TestADeadPeriodicSubscriberIsGivenUpUntilItAnswers(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.subscribe("nf", wish{URI: "failing", Town: "rome", Seconds: 3600})
		time.Sleep(2*notify.GiveUpAfter + 2*time.Hour)
		require.True(t, testkit.Must(r.List(t.Context()))[0].DeadLettered)
		tries := len(r.sentTo("failing"))
		time.Sleep(notify.GiveUpAfter)
		require.Len(t, r.sentTo("failing"), tries)

		r.cure("failing")
		require.NoError(t, r.NotifyAll(t.Context(), r.queue))
		time.Sleep(time.Minute)
		caughtUp := len(r.sentTo("failing"))
		time.Sleep(3 * time.Hour)
		require.Len(t, r.sentTo("failing"), caughtUp+3)
	})
}

// The clock is a fake one, so this counts waiting and no work.
func TestOneNFsHangingSubscriptionsDoNotDelayAnothers(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for i := range 1000 {
			r.subscribe("greedy", wish{URI: fmt.Sprint("hanging", i), Town: "rome"})
		}
		r.subscribe("modest", wish{URI: "healthy", Town: "oslo"})
		time.Sleep(time.Second)
		r.warm("rome")
		for heard := 1; heard <= 3; heard++ {
			time.Sleep(4 * time.Second)
			r.warm("oslo")
			require.Len(t, r.sentTo("healthy"), heard)
		}
	})
}

// raise stands in for many subscriptions.
func (r *rig) raise(count string, by int64) {
	testkit.Must(r.store.Commit(r.t.Context(), store.Write{
		Action: store.Add, Key: store.Key{Table: store.NSSF, Partition: "counts", Sort: count}, If: store.AnyRevision,
		Deltas: []store.Delta{{Counter: "weight", By: by}},
	}))
}

func TestAnOwnerHasALimitThatALargeSubscriptionUsesUpSooner(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first := r.subscribe("nf", wish{URI: "a", Town: "rome"})
		owner, _ := fair.OwnerOf(first)
		r.raise("owner#"+string(owner), subscriptions.MaxPerOwner-4)
		countsThrice := `{"uri":"a","town":"rome"` + strings.Repeat(" ", 2<<16) + `}`
		last := testkit.Must(r.request(r.Create, "nf", "", countsThrice))
		_, err := r.create("nf", wish{URI: "a", Town: "rome"})
		requireRefusal(t, err, 403, "one NF may have 5000")
		r.subscribe("other", wish{URI: "a", Town: "rome"})
		testkit.Must(r.request(r.Unsubscribe, "nf", last, ""))
		r.subscribe("nf", wish{URI: "a", Town: "rome"})
	})
}

func TestAllOwnersTogetherHaveALimit(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for shard := range 32 {
			r.raise(fmt.Sprint("all#", shard), subscriptions.MaxInAll/32)
		}
		_, err := r.create("nf", wish{URI: "a", Town: "rome"})
		requireRefusal(t, err, 403, "all NFs together")
	})
}

func TestTheSizeOfASubscriptionAndOfItsTexts(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		longest := strings.Repeat(`"`, subscriptions.MaxTextBytes)
		id := r.subscribe("nf", wish{URI: "a", Town: "rome", Note: longest})
		requireRefusal(t, r.set(id, "note", longest+"x"), 413, "4097 bytes")
		_, err := r.request(r.Create, "nf", "", `{"uri":"a","town":"rome","`+strings.Repeat("x", 5000)+`":1}`)
		requireRefusal(t, err, 413, "5000 bytes")
	})
}

func TestASubscriptionOfFormat1IsIndexedOnceAndKeepsItsSize(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		old := notify.Book[wish, heard]{Store: r.store, Table: store.NSSF}.New()
		require.NoError(t, store.Update(t.Context(), r.store, func(tx *store.Tx) error {
			old.Subscription.Put(tx, wish{URI: "a", Town: "rome", Note: strings.Repeat("x", 10_000)})
			old.Ledger.Put(tx, old.Ledger.Value)
			return nil
		}))
		require.NoError(t, r.Migrate(t.Context(), r.queue))
		require.Empty(t, r.sentTo("a"))
		r.warm("rome")
		require.Equal(t, []string{"1"}, r.sentTo("a"))
		require.NoError(t, r.set(old.ID, "uri", "b"))
		requireRefusal(t, r.set(old.ID, "note", strings.Repeat("x", 10_001)), 413, "10001 bytes")
		testkit.Must(r.request(r.Unsubscribe, "nf", old.ID, ""))
		require.Empty(t, r.left())
	})
}
