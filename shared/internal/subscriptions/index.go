package subscriptions

import (
	"context"
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

// MaxSubjects keeps a subscription, its old entries and its new ones within one commit.
const MaxSubjects = 32

// Subject is something that a subscription listens to. The index has an item for each.
type Subject struct {
	entry
	detail json.RawMessage
}

// entry is a place in the index. A topic is a partition, in the order of its positions.
type entry struct {
	Topic    string `json:"topic"`
	Position string `json:"position,omitempty"`
}

// On returns a whole topic as a subject.
func On(topic string) Subject { return At(topic, "", struct{}{}) }

// At returns a position in a topic. detail is plain data, which saves Listeners from reading the subscription.
func At[D any](topic, position string, detail D) Subject {
	encoded, _ := json.Marshal(detail) // plain data always encodes
	return Subject{entry{topic, position}, encoded}
}

const (
	topicPrefix = "subject#"
	// separator sorts before the characters of a position, and afterSeparator just after it.
	separator, afterSeparator = "#", "$"
)

// index replaces a subscription's entries. The subscription's own revision guards them.
func (e Engine[S, H, A]) index(tx *store.Tx, id string, old []entry, subjects []Subject) (entries []entry) {
	item := func(at entry) store.Record[json.RawMessage] {
		key := e.key(topicPrefix+at.Topic, at.Position+separator+id)
		return store.Record[json.RawMessage]{Key: key, Revision: store.AnyRevision}
	}
	for _, subject := range subjects {
		item(subject.entry).Put(tx, subject.detail)
		entries = append(entries, subject.entry)
	}
	for _, at := range old {
		if !slices.Contains(entries, at) {
			item(at).Delete(tx)
		}
	}
	return entries
}

// Span is the positions of a topic from First to Last. With neither, it is the whole topic.
type Span struct{ Topic, First, Last string }

// Listener is a subscription as the index has it.
type Listener[D any] struct {
	ID, Position string
	Detail       D
}

// Listeners yields who listens in a span of one table's index. An error ends it.
func Listeners[D any](ctx context.Context, s store.Store, table store.Table, span Span) iter.Seq2[Listener[D], error] {
	query := store.Query{Table: table, Partition: topicPrefix + span.Topic}
	if span.First != "" {
		query.From = span.First + separator
		query.To = span.Last + afterSeparator
	}
	return func(yield func(Listener[D], error) bool) {
		for found, err := range store.Records[D](ctx, s, query) {
			position, id, _ := strings.Cut(found.Key.Sort, separator)
			if !yield(Listener[D]{id, position, found.Value}, err) {
				return
			}
		}
	}
}

// Notify queues all who listen to a topic.
func (e Engine[S, H, A]) Notify(ctx context.Context, topic string, queue notify.Queue) error {
	var ids []string
	for listener, err := range Listeners[struct{}](ctx, e.Store, e.Table, Span{Topic: topic}) {
		if err != nil {
			return err
		}
		ids = append(ids, listener.ID)
	}
	return queue.Send(ctx, ids...)
}

// NotifyAll queues every subscription.
func (e Engine[S, H, A]) NotifyAll(ctx context.Context, queue notify.Queue) error {
	return e.book().SendAll(ctx, queue)
}

// Migrate queues every subscription once in a table's life. The job of one of format 1 enters it in the
// index before it plans, so call this before relying on the index, and nothing is missed.
func (e Engine[S, H, A]) Migrate(ctx context.Context, queue notify.Queue) error {
	done, err := store.Load[bool](ctx, e.Store, e.key("migrations", "index"))
	if err != nil || done.Exists() {
		return err
	}
	if err := e.NotifyAll(ctx, queue); err != nil {
		return err
	}
	done.Revision = store.AnyRevision
	_, err = done.Save(ctx, e.Store, true)
	return err
}
