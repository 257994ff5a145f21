package subscriptions

import (
	"context"
	"errors"
	"net/http"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// The limits of one API's subscriptions.
const (
	MaxDocumentBytes = 4 << 20
	MaxTextBytes     = 4 << 10
	MaxPerOwner      = 5000
	MaxInAll         = 100_000
	// A subscription counts once for each of these that its document begins.
	weightBytes = 64 << 10
)

// LimitReached is our own cause: TS 29.500 has none for a refusal that no retry will end.
const LimitReached sbi.Cause = "SUBSCRIPTION_LIMIT_REACHED"

func weightOf(documentBytes int) int64 { return int64(1 + documentBytes/weightBytes) }

// checkSize lets what was stored before there were limits keep its size. old is empty for a new subscription.
func checkSize(document, old string) error {
	// Rounded up, so that it can take a longer URI, but cannot grow patch by patch.
	oldSize := (len(old) + weightBytes - 1) / weightBytes * weightBytes
	if len(document) > max(MaxDocumentBytes, oldSize) {
		return sbi.TooLarge("the subscription is larger than %d MB: split it, or use ranges", MaxDocumentBytes>>20)
	}
	if longest := longestText(document); longest > MaxTextBytes && longest > longestText(old) {
		return sbi.TooLarge("a text in the subscription has %d bytes, of at most %d", longest, MaxTextBytes)
	}
	return nil
}

// longestText measures the strings of a document, names too. It does not recurse, and need not be given valid JSON.
func longestText(document string) (longest int) {
	for i := 0; i < len(document); i++ {
		if document[i] == '"' {
			text := gjson.Parse(document[i:])
			longest = max(longest, len(text.Str))
			i += max(len(text.Raw)-1, 0)
		}
	}
	return longest
}

const (
	countsPartition = "counts"
	weightCounter   = store.Counter("weight")
	// The count of all is spread, so that subscribers seldom meet on one item.
	totalShards = 32
)

// limit is one count, and how high it may go.
type limit struct {
	key     store.Key
	most    int64
	refusal string
}

func (e Engine[S, H, A]) limitsOf(id string) (ofOwner, ofAll limit) {
	owner, _ := fair.OwnerOf(id)
	ofOwner = limit{
		key: e.key(countsPartition, "owner#"+string(owner)), most: MaxPerOwner,
		refusal: "one NF may have " + strconv.Itoa(MaxPerOwner) + " subscriptions",
	}
	ofAll = limit{
		key: e.key(countsPartition, "all#"+strconv.Itoa(fair.Shard(id, totalShards))), most: MaxInAll / totalShards,
		refusal: "all NFs together may have about " + strconv.Itoa(MaxInAll) + " subscriptions",
	}
	return ofOwner, ofAll
}

// charge is count for a weight that may not fit. The commit checks again, so this only names the cause.
func (e Engine[S, H, A]) charge(ctx context.Context, tx *store.Tx, id string, weight int64) error {
	e.count(tx, id, weight)
	if weight <= 0 {
		return nil
	}
	ofOwner, ofAll := e.limitsOf(id)
	for _, l := range []limit{ofOwner, ofAll} {
		item, err := e.Store.Get(ctx, l.key)
		if err != nil {
			return err
		}
		if item.Counters[weightCounter]+weight > l.most {
			return sbi.Problemf(http.StatusForbidden, LimitReached,
				"%s, and a large one counts once for each %d KB: delete some first", l.refusal, weightBytes>>10)
		}
	}
	return nil
}

func (e Engine[S, H, A]) count(tx *store.Tx, id string, weight int64) {
	if weight == 0 {
		return
	}
	ofOwner, ofAll := e.limitsOf(id)
	for _, l := range []limit{ofOwner, ofAll} {
		delta := store.Delta{Counter: weightCounter, By: weight}
		if weight > 0 {
			delta.Max = new(l.most - weight)
		}
		tx.Add(store.Write{Action: store.Add, Key: l.key, If: store.AnyRevision, Deltas: []store.Delta{delta}})
	}
}

// forgetOwner removes the count of a subscription's owner if it has no other.
func (e Engine[S, H, A]) forgetOwner(ctx context.Context, id string) error {
	ofOwner, _ := e.limitsOf(id)
	item, err := e.Store.Get(ctx, ofOwner.key)
	if err != nil || !item.Exists() || item.Counters[weightCounter] != 0 {
		return err
	}
	_, err = e.Store.Commit(ctx, store.Write{Action: store.Delete, Key: item.Key, If: item.Revision})
	if errors.Is(err, store.ErrConflict) {
		return nil // it has subscribed again, or another job came first
	}
	return err
}
