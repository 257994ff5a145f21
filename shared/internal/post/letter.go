// Package post sends callbacks that report events, where notify sends a state. A letter is stored in the commit
// of its event. Those of one box go out in order, each until it is taken or expires.
package post

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

// Partition holds the letters of every box.
const Partition = "letters"

// Address is where a letter goes.
type Address struct {
	URI string `json:"uri"`
	// Hook is set for a letter to that pool's hook. It follows the hook if the network file moves it.
	Hook network.PoolName `json:"hook,omitempty"`
	// Token is a secret of the recipient's.
	Token      string `json:"token,omitempty"`
	Correlator string `json:"correlator,omitempty"`
}

// Letter is one callback.
type Letter struct {
	To        Address         `json:"to"`
	MediaType string          `json:"mediaType"`
	Body      json.RawMessage `json:"body"`
	Expires   time.Time       `json:"expires"`
}

// Box is the id of the job that sends some letters. Like a subscription's, it starts with a mark of its owner.
type Box string

// boxSign is no character of a subscription's id.
const boxSign = "0"

// BoxOf returns an owner's box of some name.
func BoxOf(owner, name string) Box {
	mark, _ := fair.OwnerOf(fair.NewID(owner))
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q", owner, name))
	id := string(mark) + boxSign + strings.ToLower(base32.StdEncoding.EncodeToString(sum[:]))
	return Box(id[:fair.IDLength])
}

// ParseBox gives false for the id of any other job.
func ParseBox(job string) (Box, bool) {
	mark, marked := fair.OwnerOf(job)
	return Box(job), marked && strings.HasPrefix(job, string(mark)+boxSign)
}

// BoxAt returns the box of a letter's key.
func BoxAt(key store.Key) Box {
	box, _, _ := strings.Cut(key.Sort, "#")
	return Box(box)
}

var lastStamp atomic.Int64

// nextStamp is the time, but never the same twice.
func nextStamp() int64 {
	for {
		last := lastStamp.Load()
		next := max(last+1, time.Now().UnixNano())
		if lastStamp.CompareAndSwap(last, next) {
			return next
		}
	}
}

func (b Box) add(tx *store.Tx, letter Letter) {
	sort := fmt.Sprintf("%s#%019d-%s", b, nextStamp(), store.NewRevision())
	record := store.Record[Letter]{Key: store.Key{Table: store.NSCE, Partition: Partition, Sort: sort}}
	record.PutUntil(tx, letter, letter.Expires)
}

// AddJSON adds to tx a letter that is tried for some time. body is plain data.
func AddJSON[T any](tx *store.Tx, box Box, to Address, life time.Duration, body T) {
	encoded, _ := json.Marshal(body) // plain data always encodes
	box.add(tx, Letter{to, "application/json", encoded, time.Now().UTC().Add(life)})
}

func (b Box) latestKey() store.Key {
	return store.Key{Table: store.NSCE, Partition: Partition, Sort: string(b) + "#latest"}
}

// ReplaceJSON is AddJSON for a box in which each letter outdates the one before.
func ReplaceJSON[T any](tx *store.Tx, box Box, to Address, life time.Duration, body T) {
	encoded, _ := json.Marshal(body) // plain data always encodes
	letter := Letter{to, "application/json", encoded, time.Now().UTC().Add(life)}
	store.Record[Letter]{Key: box.latestKey(), Revision: store.AnyRevision}.PutUntil(tx, letter, letter.Expires)
}

// HaveLatest reports for each of some distinct boxes whether a letter of ReplaceJSON is waiting in it.
func HaveLatest(ctx context.Context, s store.Store, boxes []Box) (waiting []bool, _ error) {
	for batch := range slices.Chunk(lists.Map(boxes, Box.latestKey), store.MaxCommitItems) {
		items, err := store.GetEach(ctx, s, batch...)
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, lists.Map(items, store.Item.Exists)...)
	}
	return waiting, nil
}

// Event is what differs between CloudEvents.
type Event[T any] struct {
	Source  string    `json:"source"`
	Type    string    `json:"type"`
	Subject string    `json:"subject,omitempty"`
	Time    time.Time `json:"time"`
	Data    T         `json:"data"`
}

// AddEvent is AddJSON for a CloudEvent 1.0 in the structured mode. Each try has the same id.
func AddEvent[T any](tx *store.Tx, box Box, to Address, life time.Duration, event Event[T]) {
	encoded, _ := json.Marshal(struct { // plain data always encodes
		Version     string     `json:"specversion"`
		ID          ident.NFID `json:"id"`
		ContentType string     `json:"datacontenttype"`
		Event[T]
	}{"1.0", ident.NewNFID(), "application/json", event})
	box.add(tx, Letter{to, "application/cloudevents+json", encoded, time.Now().UTC().Add(life)})
}
