// Package subscriptions is the engine under every API that has subscribers. It owns the resource, its
// limits and its expiry, the index by subject, the ledger, the outbox, the ticks and the workers.
// An API supplies a Kind.
package subscriptions

import (
	"context"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// Kind is what is an API's own. S is its subscription, H what a subscriber holds, and A its answer to a request.
type Kind[S, H, A any] interface {
	// Decode reads a document. old is nil unless it replaces a subscription. The engine sets Owner and Expiry.
	Decode(r *http.Request, document string, old *S) (S, Terms, error)
	// Document returns the text that a patch applies to.
	Document(sub *S) (string, error)
	// Answer completes a draft that is about to be stored. It runs again after a conflict.
	Answer(r *http.Request, draft *Draft[S, H]) (A, error)
	// Subjects says what a subscription listens to: at most MaxSubjects.
	Subjects(sub *S) []Subject
	// Plan compares the present state with what a subscriber holds. It may run at any time, and often.
	Plan(ctx context.Context, sub *Subscription[S, H]) (Plan[H], error)
}

// A Kind may be any of these too.
type (
	// Repeater answers a repeated POST from the present state. Without it, the first answer is repeated.
	Repeater[S, H, A any] interface {
		Repeat(r *http.Request, sub *Subscription[S, H]) (A, error)
	}
	// Screener may refuse a request for a subscription, before its owner is checked.
	Screener[S, H any] interface {
		Screen(r *http.Request, sub *Subscription[S, H]) error
	}
	// Cleaner removes what else it keeps for a subscription that has ended. It may be called again.
	Cleaner interface {
		CleanUp(ctx context.Context, id string) error
	}
	// Migrator takes the terms out of a subscription of format 1, which held them itself.
	Migrator[S any] interface {
		TakeTerms(sub *S) Terms
	}
)

// Terms is what the engine knows of any subscription.
type Terms struct {
	// Owner is the subject of the token that made it, if any.
	Owner  string     `json:"owner,omitempty"`
	NF     ident.NFID `json:"nf,omitzero"`
	URI    string     `json:"uri"`
	Events []string   `json:"events"`

	AskedExpiry time.Time `json:"askedExpiry,omitzero"`
	Expiry      time.Time `json:"expiry,omitzero"`
	// Implicit is true for one that no POST made, and that so is no resource of the API.
	Implicit bool `json:"implicit,omitempty"`
}

// Subscription is one as a Kind sees it.
type Subscription[S, H any] struct {
	ID    string
	Terms Terms
	Value S
	Held  H
}

// Draft is a subscription as it is about to be stored. A Kind may change Value and Held.
type Draft[S, H any] struct {
	Subscription[S, H]
	// Old is nil for a new one.
	Old *S
	// Moved is true if its URI is another than before.
	Moved bool
	// Tx takes further writes that belong in the same commit.
	Tx *store.Tx
	// Spent is set by a Kind whose answer leaves nothing to send. A new subscription is then not stored.
	Spent bool
}

// Plan is what a Kind has for a subscriber.
type Plan[H any] struct {
	notify.Plan[H]
	// More is true if there may be another callback straight after this one.
	More bool
	// Over ends the subscription.
	Over bool
	// Wake, unless it is zero, is when to plan again even if nothing changes.
	Wake time.Time
	// Via, unless it is nil, makes the callback in place of the engine's Callbacks.
	Via sbi.Doer
}

// Engine runs the subscriptions of one Kind, in one table.
type Engine[S, H, A any] struct {
	Kind  Kind[S, H, A]
	Store store.Store
	Table store.Table
	// Path is that of the collection, below Root.
	Path string
	// Param names the id in a route. It is subscriptionId by default.
	Param     string
	Root      sbi.APIRoot
	Callbacks sbi.Doer
	// Outboxes is nil for a Kind that sends only the present state.
	Outboxes Ticker
}

func (e Engine[S, H, A]) key(partition, sort string) store.Key {
	return store.Key{Table: e.Table, Partition: partition, Sort: sort}
}
