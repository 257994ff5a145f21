package exposure

import (
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
)

// subscription is one to events, or an NF's to EAC.
type subscription struct {
	Events *eventSubscription `json:"events,omitempty"`
	// Released is the last report that may be sent while the subscription is muted.
	Released uint64 `json:"released,omitempty"`

	EAC *eacSubscription `json:"eac,omitempty"`

	// Format 1 kept these here, and the engine keeps them now.
	FormerOwner       string    `json:"owner,omitempty"`
	FormerAskedExpiry time.Time `json:"askedExpiry,omitzero"`
}

// held is what a subscriber holds.
type held struct {
	subscriptions.Progress
	// Modes holds an empty mode for one that is in doubt.
	Modes map[ident.SNSSAI]eacMode `json:"modes,omitempty"`
}

type (
	subscriber = subscriptions.Subscription[subscription, held]
	plan       = subscriptions.Plan[held]
)

// kind is what the engine needs of this API.
type kind struct{ *Service }

func (k kind) Decode(
	r *http.Request, text string, old *subscription,
) (sub subscription, terms subscriptions.Terms, _ error) {
	snap, err := k.Snapshots.Current(r.Context())
	if err != nil {
		return sub, terms, err
	}
	sub.Events, err = decode(text, snap, k.Callbacks.Guard)
	if err != nil {
		return sub, terms, err
	}
	if old != nil {
		sub.Released = old.Released
	}
	return sub, sub.Events.terms(), nil
}

func (e *eventSubscription) terms() subscriptions.Terms {
	return subscriptions.Terms{NF: e.NF, URI: e.URI, Events: []string{e.Event.Type}, AskedExpiry: e.Expiry}
}

func (kind) Document(sub *subscription) (string, error) {
	text, err := json.Marshal(sub.Events)
	return string(text), err
}

// Answer sets up the outbox. What a modification leaves as it was, runs on as it was.
func (k kind) Answer(r *http.Request, draft *subscriptions.Draft[subscription, held]) (answer created, err error) {
	events, before := draft.Value.Events, &eventSubscription{}
	record := k.outboxes().Blank(draft.ID)
	if draft.Old != nil {
		before = draft.Old.Events
		record, err = k.outboxes().Load(r.Context(), draft.ID)
	}
	if err != nil {
		return answer, err
	}
	box := record.Value
	events.Expiry = draft.Terms.Expiry
	box.Renew(events.Expiry)
	if !reflect.DeepEqual(events.MaxReports, before.MaxReports) {
		box.Remaining = events.MaxReports
	}
	answer = created{Subscription: events, ID: draft.ID, Features: events.Features}
	if !reflect.DeepEqual(events.Event, before.Event) {
		answer.Report, err = k.start(r.Context(), &box, events)
	}
	if events.Flag == flagRetrieval {
		draft.Value.Released = box.Last
	}
	draft.Spent = !box.Open() && len(box.Reports) == 0
	if draft.Old != nil || !draft.Spent {
		record.Put(draft.Tx, box)
	}
	return answer, err
}

// start sets an outbox to a new event. The answer has room for one immediate report; the others follow by callback.
func (k kind) start(ctx context.Context, box *outbox, events *eventSubscription) (immediate *reportItem, _ error) {
	e := events.Event
	box.Source = source{Series: e.series()}
	box.Repeat(e.period())
	if e.Threshold == nil && !e.Immediate {
		return nil, nil
	}
	current, err := k.samples(ctx, box.Source.Series)
	if err != nil {
		return nil, err
	}
	if e.Threshold != nil {
		box.Source.watch(e.Threshold.of(e.kind()), current)
	}
	if !e.Immediate || (box.Remaining != nil && *box.Remaining == 0) {
		return nil, nil
	}
	first := box.Make(current)
	immediate = &encodeReport(&first, events)[0]
	first.Samples = first.Samples[1:]
	if len(first.Samples) > 0 {
		box.Queue(first)
	}
	return immediate, nil
}

// Plan names each callback by the rule of TS 29.500 annex B.
func (k kind) Plan(ctx context.Context, s *subscriber) (plan, error) {
	if s.Value.EAC != nil {
		next, err := k.planEAC(ctx, s.Value.EAC, s.Held)
		next.Callback = "Nnsacf_NSAC_eacNotification"
		return next, err
	}
	box, err := k.outboxes().Load(ctx, s.ID)
	if err != nil {
		return plan{}, err
	}
	next, err := planReport(&s.Value, &box.Value, s.Held)
	next.Callback = "Nnsacf_SliceEventExposure_eventReport"
	return next, err
}

func planReport(sub *subscription, box *outbox, before held) (next plan, err error) {
	next.Unsure = before
	next.Told = before
	report := box.After(before.Sent)
	next.Over = report == nil && !box.Open()
	muted := sub.Events.Flag == flagDeactivate || sub.Events.Flag == flagRetrieval
	if report == nil || (muted && report.Number > sub.Released) {
		return next, nil
	}
	next.Told.Sent = report.Number
	next.Lasting = true
	next.More = true
	items := encodeReport(report, sub.Events)
	next.Body, err = json.Marshal(eventReport{items[0], items[1:], sub.Events.CorrelationID})
	return next, err
}

func (kind) TakeTerms(sub *subscription) subscriptions.Terms {
	if sub.EAC != nil {
		return sub.EAC.terms()
	}
	terms := sub.Events.terms()
	terms.Owner = sub.FormerOwner
	terms.AskedExpiry = sub.FormerAskedExpiry
	terms.Expiry = sub.Events.Expiry
	sub.FormerOwner = ""
	sub.FormerAskedExpiry = time.Time{}
	return terms
}
