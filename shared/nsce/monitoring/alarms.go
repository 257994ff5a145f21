package monitoring

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/history"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

type alarmType string

const (
	communications   alarmType = "COMMUNICATIONS_ALARM"
	processingError  alarmType = "PROCESSING_ERROR_ALARM"
	qualityOfService alarmType = "QUALITY_OF_SERVICE_ALARM"
)

// alarm is a CorrelatedAlarm.
type alarm struct {
	Type      alarmType `json:"alarmType"`
	Priority  string    `json:"priority"`
	RootCause bool      `json:"rootCause"`
}

// conditionAlarms says what has got worse. before is nil at the start of a subscription or a lease.
func conditionAlarms(before *history.Condition, after history.Condition) (alarms []alarm) {
	old := history.Condition{State: history.Up}
	if before != nil {
		old = *before
	}
	failed := after.State != history.Up && after.State != old.State
	isNew := func(id network.InstanceID) bool { return !slices.Contains(old.DownInstances, id) }
	lostInstance := slices.ContainsFunc(after.DownInstances, isNew)
	wasTheLast := lostInstance && after.Cause == history.NoInstance
	switch {
	case failed && after.State == history.Down:
		alarms = append(alarms, alarm{communications, "CRITICAL", !wasTheLast})
	case failed, after.State == history.Up && after.Uncovered > old.Uncovered:
		alarms = append(alarms, alarm{communications, "MAJOR", !wasTheLast})
	}
	if lostInstance {
		alarms = append(alarms, alarm{processingError, "MINOR", wasTheLast})
	}
	return alarms
}

func limitAlarms(before *history.Limit, after history.Limit) []alarm {
	old := *cmp.Or(before, new(history.Limit))
	if (after.UEs && !old.UEs) || (after.Sessions && !old.Sessions) {
		return []alarm{{qualityOfService, "MAJOR", true}}
	}
	return nil
}

// begun is in held once a subscriber has caught up with the time at which it subscribed.
const begun = "begun"

// event is a change in one series, which is named as in held.
type event struct {
	series string
	start  time.Time
	alarms []alarm
}

// scan is one subscription's look at the history.
type scan struct {
	ctx   context.Context
	store store.Store
	sub   *live
	// from is the earliest that it may still hear of.
	from time.Time
}

// eventsOf returns the changes of a view's series that the subscriber has not heard of.
// What is wrong when it subscribes, or when a shared slice becomes its service's, counts as a change.
func eventsOf[T figures.Record](
	s scan, series history.Series[T], view figures.View, raise func(before *T, after T) []alarm,
) (events []event, _ error) {
	name := string(series) + " " + view.Slice.SNSSAI.String()
	if view.Lease != nil {
		name += " " + view.Lease.ID
	}
	heard, from := s.sub.Held[name], s.from
	if heard.After(from) {
		from = heard
	}
	if heard.IsZero() && view.Lease == nil && !s.sub.Held[begun].IsZero() {
		from = time.Now()
	}
	spans, err := series.Read(s.ctx, s.store, view.Slice.SNSSAI, from, time.Now().Add(time.Hour))
	var before *T
	for _, span := range spans {
		if !view.Shows(span.Value.LeaseID()) {
			before = nil
			continue
		}
		if span.Start.After(heard) {
			events = append(events, event{name, span.Start, raise(before, span.Value)})
		}
		before = &span.Value
	}
	if len(events) == 0 {
		// A record is committed a moment after its start.
		events = []event{{series: name, start: cmp.Or(heard, from.Add(-time.Second))}}
	}
	return events, err
}

func (s scan) events(viewer figures.Viewer) (all []event, _ error) {
	asked := s.sub.Value.Faults
	for _, view := range asked.views(viewer, calendar.Window{Start: s.from}) {
		events, err := eventsOf(s, history.Conditions, view, conditionAlarms)
		if err == nil && view.Figures {
			var more []event
			more, err = eventsOf(s, history.Limits, view, limitAlarms)
			events = append(events, more...)
		}
		if err != nil {
			return nil, err
		}
		for _, e := range events {
			when := slices.MaxFunc([]time.Time{e.start, s.sub.Value.Since}, time.Time.Compare)
			e.alarms = slices.DeleteFunc(e.alarms, func(a alarm) bool { return !asked.wants(a, when) })
			all = append(all, e)
		}
	}
	slices.SortStableFunc(all, func(a, b event) int { return a.start.Compare(b.start) })
	return all, nil
}

// planAlarms sends those of one change at a time, in order. The history is its outbox.
func (s *Service) planAlarms(ctx context.Context, viewer figures.Viewer, sub *live) (next plan, _ error) {
	from := slices.MaxFunc([]time.Time{sub.Value.Since, time.Now().Add(-notify.GiveUpAfter)}, time.Time.Compare)
	events, err := scan{ctx, s.ledger.Store, sub, from}.events(viewer)
	if err != nil {
		return next, err
	}
	next.Told = held{begun: sub.Value.Since}
	for _, e := range events {
		if _, seen := next.Told[e.series]; !seen {
			next.Told[e.series] = sub.Held[e.series]
		}
		if next.Body != nil {
			continue
		}
		next.Told[e.series] = e.start
		if len(e.alarms) > 0 {
			next.Body = faultNotification(sub.ID, e.alarms)
			next.More = true
			next.Lasting = true
		}
	}
	return next, nil
}

func faultNotification(id string, alarms []alarm) []byte {
	var notification struct {
		ID     string `json:"subscriptionId"`
		Report struct {
			Alarms []alarm `json:"corelAlarm"`
		} `json:"faultRep"`
	}
	notification.ID = id
	notification.Report.Alarms = alarms
	body, _ := json.Marshal(notification) // plain data always encodes
	return body
}
