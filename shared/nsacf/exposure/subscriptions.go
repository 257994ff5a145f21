package exposure

import (
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
	"github.com/slicefn/slicefn/shared/store"
)

// Subscribe serves POST. A one-time query is answered and not stored. A request's receipt holds its answer.
func (s *Service) Subscribe(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var answer created
	err = store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		receipt, err := idempotency.Load[created](r, body, s.Store, store.NSACF)
		if err != nil {
			return err
		}
		if receipt.Repeated {
			answer = receipt.Result
			return s.stillHolds(r.Context(), answer)
		}
		answer, err = s.create(r.Context(), tx, body)
		if err != nil {
			return err
		}
		return receipt.Put(tx, answer)
	})
	if err != nil {
		return err
	}
	w.Header().Set("Location", s.Root.For(r)+subscriptionsPath+"/"+answer.ID)
	return sbi.Respond(w, r, http.StatusCreated, answer)
}

func (s *Service) create(ctx context.Context, tx *store.Tx, body string) (created, error) {
	fresh := s.book().New()
	fresh.Subscription.Value.Owner = sbi.CallerOf(ctx).Subject
	fresh.Ledger.Value.NotBefore = time.Now().UTC().Add(notify.HeadStart)
	return s.put(ctx, tx, fresh, store.Record[outbox]{Key: outboxKey(fresh.ID)}, body)
}

// stillHolds refuses to repeat an answer that promises reports from a subscription which has ended.
func (s *Service) stillHolds(ctx context.Context, answer created) error {
	if answer.Report != nil && !answer.Report.State.Active {
		return nil
	}
	_, err := s.book().Owned(ctx, answer.ID, (*subscription).terms)
	return err
}

// Replace serves PUT.
func (s *Service) Replace(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	return s.modify(w, r, func(*eventSubscription) (string, error) { return body, nil })
}

// Patch serves PATCH.
func (s *Service) Patch(w http.ResponseWriter, r *http.Request) error {
	changes, err := patch.Read(w, r, "")
	if err != nil {
		return err
	}
	return s.modify(w, r, func(old *eventSubscription) (string, error) {
		document, err := json.Marshal(old)
		if err != nil {
			return "", err
		}
		return changes.Apply(document)
	})
}

// Unsubscribe serves DELETE.
func (s *Service) Unsubscribe(w http.ResponseWriter, r *http.Request) error {
	return sbi.NoContent(w, store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		found, box, err := s.find(r)
		remove(tx, found, box)
		return err
	}))
}

func remove(tx *store.Tx, found records, box store.Record[outbox]) {
	if found.Delete(tx); box.Exists() {
		box.Delete(tx)
	}
}

func (s *Service) find(r *http.Request) (found records, box store.Record[outbox], err error) {
	found, err = s.book().Owned(r.Context(), r.PathValue("subscriptionId"), (*subscription).terms)
	switch {
	case err != nil:
	case found.Subscription.Value.Events == nil:
		err = notify.NotFound(found.ID)
	default:
		box, err = store.Load[outbox](r.Context(), s.Store, outboxKey(found.ID))
	}
	return found, box, err
}

func (sub *subscription) terms() (owner string, expiry time.Time) { return sub.Owner, sub.expiry() }

func (sub *subscription) expiry() time.Time {
	if sub.Events == nil {
		return time.Time{}
	}
	return sub.Events.Expiry
}

func (s *Service) modify(w http.ResponseWriter, r *http.Request, next func(*eventSubscription) (string, error)) error {
	var answer created
	if err := store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		found, box, err := s.find(r)
		if err != nil {
			return err
		}
		text, err := next(found.Subscription.Value.Events)
		if err == nil {
			answer, err = s.put(r.Context(), tx, found, box, text)
		}
		return err
	}); err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, answer)
}

// put stores a new or modified subscription. What a modification leaves as it was, runs on as it was.
func (s *Service) put(ctx context.Context, tx *store.Tx, old records, oldBox store.Record[outbox], text string) (created, error) {
	snap, err := s.Snapshots.Current(ctx)
	if err != nil {
		return created{}, err
	}
	events, watched, err := decode(text, snap, s.Callbacks.Guard)
	if err != nil {
		return created{}, err
	}
	if err := sbi.CallerOf(ctx).MayActAs(events.NF); err != nil {
		return created{}, err
	}
	sub, box, before := old.Subscription.Value, oldBox.Value, old.Subscription.Value.Events
	if before == nil {
		before = &eventSubscription{}
	}
	if asked := events.Expiry; asked.Equal(before.Expiry) || asked.Equal(sub.AskedExpiry) {
		events.Expiry = before.Expiry
	} else {
		sub.AskedExpiry, events.Expiry = asked, notify.GrantExpiry(asked, time.Now())
	}
	if !reflect.DeepEqual(events.MaxReports, before.MaxReports) {
		box.Remaining = events.MaxReports
	}
	answer := created{Subscription: events, ID: old.ID, Features: events.Features}
	if box.Expiry, box.Tick = events.Expiry, box.Tick+1; !reflect.DeepEqual(events.Event, before.Event) {
		if answer.Report, err = s.start(ctx, &box, events, watched); err != nil {
			return created{}, err
		}
	}
	if sub.Events = events; events.Flag == flagRetrieval {
		sub.Released = box.Last
	}
	ledger := old.Ledger.Value
	if old.Subscription.Exists() && events.URI != before.URI {
		// The pause and the failures were the old callback's.
		ledger = notify.Ledger[told]{Told: ledger.Told}
	}
	if old.Subscription.Exists() || box.open(time.Now()) || len(box.Reports) > 0 {
		old.Subscription.Put(tx, sub)
		old.Ledger.Put(tx, ledger)
		oldBox.Put(tx, box)
	}
	return answer, nil
}

// start sets an outbox to a new event. The answer has room for one immediate report; the others follow by callback.
func (s *Service) start(ctx context.Context, box *outbox, events *eventSubscription, watched []series) (immediate *reportItem, err error) {
	e, now := events.Event, time.Now()
	box.Series, box.Threshold, box.Reached, box.Period, box.Due = watched, nil, nil, 0, time.Time{}
	if e.Period != nil {
		box.Period = time.Duration(*e.Period) * time.Second
		box.Due = now.UTC().Add(box.Period)
	}
	if e.Threshold == nil && !e.Immediate {
		return nil, nil
	}
	// Exact, not observed: a primary relies on this count before it reuses a share.
	current, err := s.samples(ctx, watched, s.Quotas.Read)
	if err != nil {
		return nil, err
	}
	if box.Started = time.Now().UTC(); e.Threshold != nil {
		box.Threshold = new(e.Threshold.of(e.kind()))
		box.Reached = sbi.Each(current, func(s sample) bool { return s.Count >= box.Threshold.level(s.Maximum) })
	}
	if !e.Immediate || (box.Remaining != nil && *box.Remaining == 0) {
		return nil, nil
	}
	first := box.make(current, now)
	immediate = &first.encode(events)[0]
	if first.Samples = first.Samples[1:]; len(first.Samples) > 0 {
		box.queue(first)
	}
	return immediate, nil
}
