package subscriptions

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
	"github.com/slicefn/slicefn/shared/store"
)

// outcome is what a POST came to. It is kept for a repeat, less the answer if the Kind is a Repeater.
type outcome[A any] struct {
	ID     string `json:"id"`
	Spent  bool   `json:"spent,omitempty"`
	Answer *A     `json:"answer,omitempty"`
}

// Create serves POST, and honours an idempotency key (TS 29.500 5.2.8).
func (e Engine[S, H, A]) Create(w http.ResponseWriter, r *http.Request) error {
	document, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	if err := checkSize(document, ""); err != nil {
		return err
	}
	var made outcome[A]
	var payload sbi.Payload
	err = store.Update(r.Context(), e.Store, func(tx *store.Tx) (err error) {
		made, err = e.createOnce(r, tx, document)
		if err != nil {
			return err
		}
		payload, err = sbi.Encode(r, made.Answer)
		return err
	})
	if err != nil {
		return err
	}
	w.Header().Set("Location", e.Root.For(r)+e.Path+"/"+made.ID)
	payload.Send(w, http.StatusCreated)
	return nil
}

func (e Engine[S, H, A]) createOnce(r *http.Request, tx *store.Tx, document string) (outcome[A], error) {
	receipt, err := idempotency.Load[outcome[A]](r, document, e.Store, e.Table)
	if err != nil {
		return outcome[A]{}, err
	}
	if receipt.Repeated {
		return e.repeat(r, tx, receipt.Result)
	}
	made, err := e.accept(r, tx, Stored[S, H]{}, document)
	if err != nil {
		return made, err
	}
	kept := made
	if _, repeats := e.Kind.(Repeater[S, H, A]); repeats {
		kept.Answer = nil
	}
	return made, receipt.Put(tx, kept)
}

// repeat refuses to promise callbacks from a subscription that has ended.
func (e Engine[S, H, A]) repeat(r *http.Request, tx *store.Tx, first outcome[A]) (outcome[A], error) {
	if first.Spent {
		return first, nil
	}
	found, err := e.owned(r, first.ID)
	repeater, repeats := e.Kind.(Repeater[S, H, A])
	if err != nil || !repeats {
		return first, err
	}
	sub, ledger := found.Subscription(), found.records.Ledger.Value
	answer, err := repeater.Repeat(r, sub)
	if !reflect.DeepEqual(sub.Held, ledger.Told) {
		ledger.Told = sub.Held
		found.records.Ledger.Put(tx, ledger)
	}
	first.Answer = &answer
	return first, err
}

// accept adds to tx the subscription that a document describes, in old's place if that exists.
func (e Engine[S, H, A]) accept(r *http.Request, tx *store.Tx, old Stored[S, H], document string) (outcome[A], error) {
	draft, err := e.draft(r, old, document)
	if err != nil {
		return outcome[A]{}, err
	}
	draft.Tx = tx
	answer, err := e.Kind.Answer(r, draft)
	made := outcome[A]{ID: draft.ID, Spent: draft.Spent, Answer: &answer}
	if err != nil || (draft.Spent && !old.Exists()) {
		return made, err
	}
	if !old.Exists() {
		old.records = e.book().Blank(draft.ID)
	}
	return made, e.Put(r.Context(), tx, old, &draft.Subscription, len(document))
}

func (e Engine[S, H, A]) draft(r *http.Request, old Stored[S, H], document string) (*Draft[S, H], error) {
	draft := &Draft[S, H]{Subscription: *old.Subscription()}
	if old.Exists() {
		draft.Old = &old.records.Subscription.Value.Value
	}
	value, terms, err := e.Kind.Decode(r, document, draft.Old)
	if err != nil {
		return nil, err
	}
	caller, before := sbi.CallerOf(r.Context()), old.terms()
	if err := caller.MayActAs(terms.NF); err != nil {
		return nil, err
	}
	// A modification that repeats the expiry, as it was asked or as it was granted, keeps it.
	if terms.AskedExpiry.Equal(before.AskedExpiry) || terms.AskedExpiry.Equal(before.Expiry) {
		terms.AskedExpiry = before.AskedExpiry
		terms.Expiry = before.Expiry
	} else {
		terms.Expiry = notify.GrantExpiry(terms.AskedExpiry, time.Now())
	}
	if old.Exists() {
		terms.Owner = before.Owner
		draft.Moved = terms.URI != before.URI
	} else {
		terms.Owner = caller.Subject
		draft.ID = fair.NewID(accountOf(caller, terms))
	}
	draft.Value = value
	draft.Terms = terms
	return draft, nil
}

// accountOf names whose limit and whose turn a subscription uses. Behind a proxy, or with no token,
// that is the NF which it names, or else the host that it is sent to.
func accountOf(caller sbi.Caller, terms Terms) string {
	if caller.Subject != "" && !caller.Proxy {
		return caller.Subject
	}
	if !terms.NF.IsZero() {
		return caller.Subject + " " + terms.NF.String()
	}
	callback, err := url.Parse(terms.URI)
	if err != nil {
		return caller.Subject
	}
	return caller.Subject + " " + callback.Host
}

// owned returns a live subscription that the caller may change, or the refusal.
func (e Engine[S, H, A]) owned(r *http.Request, id string) (Stored[S, H], error) {
	found, err := e.Load(r.Context(), id)
	if err != nil {
		return found, err
	}
	if !found.Exists() || found.expired() || found.terms().Implicit {
		return found, notify.NotFound(id)
	}
	if screener, ok := e.Kind.(Screener[S, H]); ok {
		if err := screener.Screen(r, found.Subscription()); err != nil {
			return found, err
		}
	}
	return found, sbi.CallerOf(r.Context()).MayChange(found.terms().Owner)
}

func (e Engine[S, H, A]) idIn(r *http.Request) string {
	return r.PathValue(cmp.Or(e.Param, "subscriptionId"))
}

// Get serves GET, with the Kind's Document.
func (e Engine[S, H, A]) Get(w http.ResponseWriter, r *http.Request) error {
	found, err := e.owned(r, e.idIn(r))
	if err != nil {
		return err
	}
	document, err := e.Kind.Document(&found.Subscription().Value)
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, json.RawMessage(document))
}

// Replace serves PUT.
func (e Engine[S, H, A]) Replace(w http.ResponseWriter, r *http.Request) error {
	document, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	return e.Modify(w, r, func(string) (string, error) { return document, nil })
}

// Patch serves PATCH.
func (e Engine[S, H, A]) Patch(w http.ResponseWriter, r *http.Request) error {
	changes, err := patch.Read(w, r, "")
	if err != nil {
		return err
	}
	return e.Modify(w, r, func(old string) (string, error) {
		pieces, err := changes.Stream(r.Context(), old)
		if err != nil {
			return "", err
		}
		// By way of the compressed form, so that the text is allocated once.
		return store.Pack(pieces).Text(r.Context())
	})
}

// Modify serves a request that makes a new document of the old one.
func (e Engine[S, H, A]) Modify(w http.ResponseWriter, r *http.Request, revise func(string) (string, error)) error {
	var payload sbi.Payload
	err := store.Update(r.Context(), e.Store, func(tx *store.Tx) error {
		found, err := e.owned(r, e.idIn(r))
		if err != nil {
			return err
		}
		document, err := e.revised(found, revise)
		if err != nil {
			return err
		}
		made, err := e.accept(r, tx, found, document)
		if err != nil {
			return err
		}
		payload, err = sbi.Encode(r, made.Answer)
		return err
	})
	if err != nil {
		return err
	}
	payload.Send(w, http.StatusOK)
	return nil
}

func (e Engine[S, H, A]) revised(found Stored[S, H], revise func(string) (string, error)) (string, error) {
	old, err := e.Kind.Document(&found.Subscription().Value)
	if err != nil {
		return "", err
	}
	document, err := revise(old)
	if err != nil {
		return "", err
	}
	if wasChecked := found.records.Subscription.Value.Weight > 0; wasChecked {
		return document, checkSize(document, "")
	}
	return document, checkSize(document, old)
}

// Unsubscribe serves DELETE.
func (e Engine[S, H, A]) Unsubscribe(w http.ResponseWriter, r *http.Request) error {
	return sbi.NoContent(w, store.Update(r.Context(), e.Store, func(tx *store.Tx) error {
		found, err := e.owned(r, e.idIn(r))
		if err != nil {
			return err
		}
		e.Delete(tx, found)
		return nil
	}))
}
