package monitoring

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
)

// collection is the path of one of the three kinds of resource. A table has one engine, so they share it.
type collection string

const (
	jobs    collection = catalog.MonitoringJobsPath
	reports collection = catalog.MonitoringSubscriptionsPath
	faults  collection = catalog.FaultSubscriptionsPath
)

func (c collection) param() string {
	return map[collection]string{jobs: "jobId", reports: "subscId"}[c]
}

// subscription has one of its documents.
type subscription struct {
	Collection  collection           `json:"collection"`
	Vertical    network.VerticalName `json:"vertical"`
	Since       time.Time            `json:"since"`
	Performance *performance         `json:"performance,omitempty"`
	Faults      *faultSubscription   `json:"faults,omitempty"`
}

// held has the time up to which the subscriber has heard of each entry, or of each series of a slice.
type held map[string]time.Time

type (
	live = subscriptions.Subscription[subscription, held]
	plan = subscriptions.Plan[held]
)

type kind struct {
	*Service
	collection collection
}

func (k kind) Decode(r *http.Request, document string, old *subscription) (subscription, subscriptions.Terms, error) {
	sub := subscription{Collection: k.collection, Since: time.Now().UTC()}
	var terms subscriptions.Terms
	var viewer figures.Viewer
	var err error
	ctx := r.Context()
	if old != nil {
		sub.Since = old.Since
		ctx = sbi.WithCaller(ctx, sbi.Caller{Subject: string(old.Vertical)})
	}
	if k.collection == faults {
		sub.Faults, viewer, err = k.acceptFaults(ctx, document, old)
		terms = subscriptions.Terms{URI: sub.Faults.URI, Events: []string{"FAULTS"}}
	} else {
		sub.Performance, viewer, err = k.acceptPerformance(ctx, document, k.collection)
		event := map[collection]string{jobs: "MONITORING_JOB", reports: "PERFORMANCE"}[k.collection]
		terms = subscriptions.Terms{URI: sub.Performance.URI, Events: []string{event}}
	}
	sub.Vertical = viewer.Vertical
	return sub, terms, err
}

// Screen makes another vertical's, and one of another collection, look absent. Decode counts a change against the rate.
func (k kind) Screen(r *http.Request, sub *live) error {
	ctx := r.Context()
	if sub.Value.Collection != k.collection || !contracts.MayActFor(ctx, sub.Value.Vertical) {
		return notify.NotFound(sub.ID)
	}
	if r.Method != http.MethodGet && r.Method != http.MethodDelete {
		return nil
	}
	set, err := k.ledger.Contracts(ctx)
	if err != nil {
		return err
	}
	return k.ledger.Meter.Admit(ctx, set.Account(sub.Value.Vertical))
}

func (kind) Document(sub *subscription) (string, error) {
	document, err := sub.document()
	return string(document), err
}

func (s *subscription) document() (json.RawMessage, error) {
	if s.Faults != nil {
		return json.Marshal(s.Faults)
	}
	return json.Marshal(s.Performance)
}

// Answer has an entry that is changed start anew.
func (kind) Answer(_ *http.Request, draft *subscriptions.Draft[subscription, held]) (json.RawMessage, error) {
	if next := draft.Value.Performance; next != nil && draft.Old != nil {
		draft.Held = maps.Clone(draft.Held)
		maps.DeleteFunc(draft.Held, func(name string, _ time.Time) bool {
			return !reflect.DeepEqual(draft.Old.Performance.Reports[name], next.Reports[name])
		})
	}
	return draft.Value.document()
}

const faultsTopic = "faults"

// listener is what the index has of a subscription to faults.
type listener struct {
	Service network.ServiceID `json:"service"`
}

func (kind) Subjects(sub *subscription) []subscriptions.Subject {
	if sub.Faults == nil {
		return nil
	}
	return []subscriptions.Subject{subscriptions.At(faultsTopic, "", listener{sub.Faults.Service})}
}

// Plan ends what belongs to a vertical that the network no longer has.
func (k kind) Plan(ctx context.Context, sub *live) (next plan, _ error) {
	set, err := k.ledger.Contracts(ctx)
	if err != nil {
		return next, err
	}
	_, known := set.Verticals[sub.Value.Vertical]
	if !known || sub.Value.Collection == jobs {
		return plan{Over: !known}, nil
	}
	viewer, err := figures.ViewerOf(ctx, k.ledger, set, sub.Value.Vertical)
	if err != nil {
		return next, err
	}
	if sub.Value.Faults != nil {
		next, err = k.planAlarms(ctx, viewer, sub)
	} else {
		next, err = k.planReports(ctx, viewer, sub)
	}
	next.Via = billed{k.callbacks, k.ledger.Meter, set.Account(sub.Value.Vertical), sub.ID, next.Told}
	return next, err
}
