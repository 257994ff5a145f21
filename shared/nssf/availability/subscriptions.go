package availability

import (
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// created is an NssfEventSubscriptionCreatedData.
type created struct {
	ID       string           `json:"subscriptionId"`
	Expiry   time.Time        `json:"expiry,omitzero"`
	Data     []authorizedData `json:"authorizedNssaiAvailabilityData,omitempty"`
	Features string           `json:"supportedFeatures,omitempty"`
	Accepted []Event          `json:"acceptedEvents,omitempty"`
}

type records = notify.Records[subscription, told]

func (s *Service) subscriptions() notify.Book[subscription, told] { return book(s.Store) }

func book(s store.Store) notify.Book[subscription, told] {
	return notify.Book[subscription, told]{Store: s, Table: store.NSSF}
}

// Subscribe serves TS 29.531 5.3.2.3.1. A request's receipt holds the id of what it made.
func (s *Service) Subscribe(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var id string
	var answer sbi.Payload
	err = store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		receipt, err := idempotency.Load[string](r, body, s.Store, store.NSSF)
		if err != nil {
			return err
		}
		if receipt.Repeated {
			id = receipt.Result
			answer, err = s.answerAgain(tx, r, id)
			return err
		}
		id = notify.NewID()
		answer, err = s.create(tx, r, id, body)
		if err != nil {
			return err
		}
		return receipt.Put(tx, id)
	})
	if err != nil {
		return err
	}
	w.Header().Set("Location", s.Root.For(r)+subscriptionsPath+"/"+id)
	answer.Send(w, http.StatusCreated)
	return nil
}

func (s *Service) create(tx *store.Tx, r *http.Request, id, body string) (sbi.Payload, error) {
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return sbi.Payload{}, err
	}
	sub, err := decodeSubscription(body, snap, r, s.Callbacks.Guard)
	if err != nil {
		return sbi.Payload{}, err
	}
	sub.Owner, sub.Root, sub.Expiry = sbi.CallerOf(r.Context()).Subject, s.Root.For(r), notify.GrantExpiry(sub.AskedExpiry, time.Now())
	fresh := s.subscriptions().Blank(id)
	fresh.Ledger.Value.NotBefore = time.Now().UTC().Add(notify.HeadStart)
	return put(tx, r, snap, fresh, sub)
}

// answerAgain answers a repeated request from the present state (TS 29.500 5.2.8). The first answer's
// view could be older than a callback that the subscriber has had since.
func (s *Service) answerAgain(tx *store.Tx, r *http.Request, id string) (sbi.Payload, error) {
	found, err := s.subscriptions().Owned(r.Context(), id, (*subscription).terms)
	if err != nil {
		return sbi.Payload{}, err
	}
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return sbi.Payload{}, err
	}
	answer, viewDigest, err := found.Subscription.Value.answer(id, snap)
	if err != nil {
		return sbi.Payload{}, err
	}
	ledger := found.Ledger.Value
	if viewDigest != "" && viewDigest != ledger.Told.Status {
		// Nothing says which of the answers the subscriber takes.
		ledger.Told.Status = unsure
		found.Ledger.Put(tx, ledger)
	}
	return sbi.Encode(r, answer)
}

// put stores a subscription and prepares the answer, whose view the subscriber then holds.
func put(tx *store.Tx, r *http.Request, snap *snapshot.Snapshot, old records, sub subscription) (sbi.Payload, error) {
	answer, viewDigest, err := sub.answer(old.ID, snap)
	if err != nil {
		return sbi.Payload{}, err
	}
	next := old.Ledger.Value
	// A callback that is under way may arrive after this answer.
	if sub.Status != nil && next.Told.Status != unsure {
		next.Told.Status, next.Told.Others = viewDigest, sub.othersDigest(snap)
	}
	old.Subscription.Put(tx, sub)
	old.Ledger.Put(tx, next)
	return sbi.Encode(r, answer)
}

// answer also returns the digest of the view that it shows, if the subscription is to one.
func (sub *subscription) answer(id string, snap *snapshot.Snapshot) (answer created, viewDigest string, err error) {
	answer = created{ID: id, Expiry: sub.Expiry, Features: sub.Features.String()}
	if sub.Several {
		answer.Accepted = sub.Accepted
	}
	if sub.Status == nil {
		return answer, "", nil
	}
	current := sub.view(snap)
	answer.Data, err = current.encode(snap, sub.Features)
	return answer, current.digest(), err
}

func (sub *subscription) terms() (owner string, expiry time.Time) { return sub.Owner, sub.Expiry }

func (s *Service) find(r *http.Request) (records, error) {
	return s.subscriptions().Owned(r.Context(), r.PathValue("subscriptionId"), (*subscription).terms)
}

// Modify serves TS 29.531 5.3.2.3.2.
func (s *Service) Modify(w http.ResponseWriter, r *http.Request) error {
	changes, err := patch.Read(w, r, "")
	if err != nil {
		return err
	}
	var answer sbi.Payload
	if err := store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		found, err := s.find(r)
		if err != nil {
			return err
		}
		snap, err := s.Snapshots.Latest(r.Context())
		if err != nil {
			return err
		}
		sub, err := s.patched(r, snap, &found.Subscription.Value, changes)
		if err != nil {
			return err
		}
		if held := &found.Ledger.Value; sub.URI != found.Subscription.Value.URI {
			// Whoever listens at the new address has heard of no outage.
			held.Told.SlicesUnsure, held.Told.Instances, held.Told.HomeReports = true, "", nil
		}
		answer, err = put(tx, r, snap, found, sub)
		return err
	}); err != nil {
		return err
	}
	answer.Send(w, http.StatusOK)
	return nil
}

func (s *Service) patched(r *http.Request, snap *snapshot.Snapshot, old *subscription, changes patch.Patch) (subscription, error) {
	text, err := changes.Apply(old.Document)
	if err != nil {
		return subscription{}, err
	}
	if Event(gjson.Get(text, "event").Str) != old.Event {
		return subscription{}, sbi.Problemf(http.StatusForbidden, sbi.ModificationNotAllowed,
			"the event must stay %s: make another subscription for another event", ident.Quote(string(old.Event))).About("/event")
	}
	sub, err := decodeSubscription(text, snap, r, s.Callbacks.Guard)
	if err != nil {
		return sub, err
	}
	emptied := gjson.GetBytes(old.Document, "taiList.0").Exists() && !gjson.Get(text, "taiList.0").Exists()
	if emptied && sub.Status != nil && !sub.Status.AllOfSet && !sub.Features.Has(featureONSSAI) {
		return sub, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "taiList may be emptied only with the feature ONSSAI").About("/taiList")
	}
	sub.Owner, sub.Root, sub.Since, sub.Expiry = old.Owner, old.Root, old.Since, old.Expiry
	if !sub.AskedExpiry.Equal(old.AskedExpiry) {
		sub.Expiry = notify.GrantExpiry(sub.AskedExpiry, time.Now())
	}
	return sub, nil
}

// Unsubscribe serves TS 29.531 5.3.2.4.
func (s *Service) Unsubscribe(w http.ResponseWriter, r *http.Request) error {
	return sbi.NoContent(w, store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		found, err := s.find(r)
		found.Delete(tx)
		return err
	}))
}
