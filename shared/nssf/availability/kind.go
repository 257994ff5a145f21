package availability

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// kind is what the engine needs of this API.
type kind struct{ *Service }

type subscriber = subscriptions.Subscription[subscription, held]

// created is an NssfEventSubscriptionCreatedData.
type created struct {
	ID       string           `json:"subscriptionId"`
	Expiry   time.Time        `json:"expiry,omitzero"`
	Data     []authorizedData `json:"authorizedNssaiAvailabilityData,omitempty"`
	Features string           `json:"supportedFeatures,omitempty"`
	Accepted []Event          `json:"acceptedEvents,omitempty"`
}

func (k kind) Decode(r *http.Request, text string, old *subscription) (subscription, subscriptions.Terms, error) {
	if old != nil && Event(gjson.Get(text, "event").Str) != old.Event {
		return subscription{}, subscriptions.Terms{}, sbi.Problemf(http.StatusForbidden, sbi.ModificationNotAllowed,
			"the event must stay %s: make another subscription for another event", ident.Quote(string(old.Event)),
		).About("/event")
	}
	snap, err := k.Snapshots.Latest(r.Context())
	if err != nil {
		return subscription{}, subscriptions.Terms{}, err
	}
	sub, terms, err := decodeSubscription(text, snap, r, k.Callbacks.Guard)
	sub.Root = k.Root.For(r)
	if err != nil || old == nil {
		return sub, terms, err
	}
	sub.Root = old.Root
	sub.Since = old.Since
	return sub, terms, checkEmptied(old, &sub)
}

func checkEmptied(old, next *subscription) error {
	hasTAIs := func(sub *subscription) bool { return gjson.GetBytes(sub.Document, "taiList.0").Exists() }
	mayBeEmpty := next.Status == nil || next.Status.AllOfSet || next.Features.Has(featureONSSAI)
	if mayBeEmpty || hasTAIs(next) || !hasTAIs(old) {
		return nil
	}
	return sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect,
		"taiList may be emptied only with the feature ONSSAI").About("/taiList")
}

func (kind) Document(sub *subscription) (string, error) { return string(sub.Document), nil }

// Answer notes that the subscriber holds the view which the answer shows.
func (k kind) Answer(r *http.Request, draft *subscriptions.Draft[subscription, held]) (created, error) {
	snap, err := k.Snapshots.Latest(r.Context())
	if err != nil {
		return created{}, err
	}
	if draft.Moved {
		draft.Held.forgetOutages()
	}
	answer, viewDigest, err := answerOf(r.Context(), &draft.Subscription, snap)
	// A callback that is under way may arrive after this answer.
	if draft.Value.Status != nil && draft.Held.Status != unsure {
		draft.Held.Status = viewDigest
		draft.Held.Others = draft.Value.othersDigest(snap)
	}
	return answer, err
}

// Repeat does not give the first answer's view, which could be older than a callback that has come since.
func (k kind) Repeat(r *http.Request, sub *subscriber) (created, error) {
	snap, err := k.Snapshots.Latest(r.Context())
	if err != nil {
		return created{}, err
	}
	answer, viewDigest, err := answerOf(r.Context(), sub, snap)
	if viewDigest != sub.Held.Status {
		sub.Held.Status = unsure // nothing says which of the answers the subscriber takes
	}
	return answer, err
}

// answerOf also returns the digest of the view that it shows, if the subscription is to one.
func answerOf(ctx context.Context, s *subscriber, snap *snapshot.Snapshot) (_ created, viewDigest string, err error) {
	sub := &s.Value
	answer := created{ID: s.ID, Expiry: s.Terms.Expiry, Features: sub.Features.String()}
	if sub.Several {
		answer.Accepted = sub.Accepted
	}
	if sub.Status == nil {
		return answer, "", nil
	}
	current := sub.view(snap)
	answer.Data, err = sub.encodeView(ctx, current, snap)
	return answer, current.digest(), err
}

func (k kind) Plan(ctx context.Context, s *subscriber) (subscriptions.Plan[held], error) {
	snap, err := k.Snapshots.Latest(ctx)
	if err != nil {
		return subscriptions.Plan[held]{}, err
	}
	homes, err := k.keepRelays(ctx, s.ID, &s.Value, snap)
	if err != nil {
		return subscriptions.Plan[held]{}, err
	}
	times, err := readTimetable(ctx, k.Store, snap, s.Value.Validity)
	if err != nil {
		return subscriptions.Plan[held]{}, err
	}
	next, err := plan(ctx, s, snap, homes.news, times)
	next.Trouble = errors.Join(next.Trouble, homes.trouble)
	return subscriptions.Plan[held]{Plan: next, Wake: homes.renewal}, err
}

func (k kind) CleanUp(ctx context.Context, id string) error { return k.endRelays(ctx, id, nil) }

func (kind) TakeTerms(sub *subscription) subscriptions.Terms {
	former := sub.formerTerms
	sub.formerTerms = formerTerms{}
	return subscriptions.Terms{
		Owner: former.Owner, NF: sub.AMF, URI: former.URI, Events: sub.eventNames(),
		AskedExpiry: former.AskedExpiry, Expiry: former.Expiry,
	}
}
