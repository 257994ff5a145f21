package monitoring

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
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

// Beside the series, held has begun once it has been planned, and for each series the time since which it is followed.
const (
	begun       = "begun"
	sincePrefix = "since "
)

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
	// held gains what the subscriber holds of each series that is still its affair.
	held held
}

func seriesName[T any](series history.Series[T], view figures.View) string {
	name := string(series) + " " + view.Slice.SNSSAI.String()
	if view.Lease != nil {
		name += " " + view.Lease.ID
	}
	return name
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

func (s scan) keep(names ...string) {
	for _, name := range names {
		if when, has := s.sub.Held[name]; has {
			s.held[name] = when
		}
	}
}

// eventsOf returns the changes of a view's series that the subscriber has not heard of.
// What is wrong when it subscribes, or when a shared slice becomes its service's, counts as a change.
func eventsOf[T figures.Record](
	s scan, series history.Series[T], view figures.View, raise func(before *T, after T) []alarm,
) (events []event, _ error) {
	name := seriesName(series, view)
	since := sincePrefix + name
	s.keep(name, since)
	if view.Lease == nil && s.held[since].IsZero() {
		s.held[since] = s.sub.Value.Since
		if !s.sub.Held[begun].IsZero() {
			s.held[since] = time.Now().UTC()
		}
	}
	heard := s.held[name]
	from := latest(s.from, heard, s.held[since])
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
	return events, err
}

func (s scan) events(viewer figures.Viewer) (all []event, _ error) {
	asked := s.sub.Value.Faults
	// A lease may come back into view, and is then not told again.
	for _, view := range viewer.Leased("", calendar.Window{Start: s.from}) {
		s.keep(seriesName(history.Conditions, view), seriesName(history.Limits, view))
	}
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
			when := latest(e.start, s.sub.Value.Since)
			e.alarms = slices.DeleteFunc(e.alarms, func(a alarm) bool { return !asked.wants(a, when) })
			all = append(all, e)
		}
	}
	slices.SortStableFunc(all, func(a, b event) int { return a.start.Compare(b.start) })
	return all, nil
}

// planAlarms sends those of one change at a time, in order. The history is its outbox.
func (s *Service) planAlarms(ctx context.Context, viewer figures.Viewer, sub *live) (next plan, _ error) {
	from := latest(sub.Value.Since, time.Now().Add(-notify.GiveUpAfter))
	next.Unsure = held{begun: sub.Value.Since}
	events, err := scan{ctx, s.ledger.Store, sub, from, next.Unsure}.events(viewer)
	if err != nil {
		return next, err
	}
	next.Told = maps.Clone(next.Unsure)
	for _, e := range events {
		next.Told[e.series] = e.start
		if len(e.alarms) > 0 {
			next.Body = faultNotification(sub.ID, e.alarms)
			next.More = true
			next.Lasting = true
			break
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
