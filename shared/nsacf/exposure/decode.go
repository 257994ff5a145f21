package exposure

import (
	"cmp"
	"math"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const maxFilter = 256

// decode reads an SACEventSubscription. It keeps those of its S-NSSAIs that are subject to admission control.
func decode(text string, snap *snapshot.Snapshot, guard sbi.Guard) (*eventSubscription, error) {
	var faults sbi.Faults
	object := faults.Body(text).Object()
	sub := &eventSubscription{
		URI:        sbi.ReadCallback(object.Need("eventNotifyUri"), guard),
		NF:         sbi.ReadNFID(object.Need("nfId")),
		MaxReports: object.Get("maxReports").OptionalInt(1, network.MaxCount),
		Expiry:     sbi.ReadTime(object.Get("expiry")),
		Flag:       sbi.OneOf(object.Get("notifFlag"), flagActivate, flagDeactivate, flagRetrieval),
		Features:   sbi.Parsed(object.Get("supportedFeatures"), sbi.ParseFeatures).Agreed(sbi.Features{}).String(),
	}
	if id, given := object.Get("notifyCorrelationId").Text(); given {
		sub.CorrelationID = &id
	}
	asked := object.Need("event").Object()
	sub.Event = readEvent(asked, sub.MaxReports != nil && *sub.MaxReports == 1)
	filter := asked.Need("eventFilter")
	snssais := sbi.List(filter, sbi.ReadSNSSAI)
	if len(snssais) > maxFilter {
		filter.TooLarge("eventFilter has more than %d S-NSSAIs: split the subscription", maxFilter)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if !sub.Event.known() {
		return nil, sbi.Problemf(http.StatusNotImplemented, sbi.UnsupportedEventType,
			"the event %s is not served: subscribe to %s or %s", ident.Quote(sub.Event.Type), ueEvent, sessionEvent)
	}
	for _, id := range snssais {
		if snap.Controlled(id) != nil && !slices.Contains(sub.Event.Filter, sbi.WireSNSSAI(id)) {
			sub.Event.Filter = append(sub.Event.Filter, sbi.WireSNSSAI(id))
		}
	}
	if len(sub.Event.Filter) == 0 {
		return nil, sbi.Problemf(http.StatusForbidden, sbi.SliceNotFound,
			"no S-NSSAI of eventFilter is subject to admission control: give the slice `admission` in the network file")
	}
	return sub, nil
}

func (e event) known() bool { return e.Type == ueEvent || e.Type == sessionEvent }

func readEvent(object sbi.Object, oneReport bool) event {
	readAccess := func(v sbi.Value) ident.Access { return sbi.Parsed(v, ident.ParseAccess) }
	e := event{
		Type:      sbi.String(object.Need("eventType")),
		Trigger:   sbi.OneOf(object.Get("eventTrigger"), thresholdTrigger, periodicTrigger),
		Immediate: object.Get("immediateFlag").Bool(),
		Accesses:  quota.AccessesOf(sbi.List(object.Get("accessTypeFilter"), readAccess)...).List(),
	}
	if filter := object.Get("serviceAreaFilter"); filter.Present() {
		filter.Failf("is not served: counts are for the whole NSACF")
	}
	trigger, oneTime := e.Trigger, e.Immediate && oneReport
	switch {
	case trigger != "" || !e.known():
	case object.Get("notifThreshold").Present():
		trigger = thresholdTrigger
	case object.Get("notificationPeriod").Present():
		trigger = periodicTrigger
	case !oneTime:
		object.Missing("eventTrigger", "is required, unless immediateFlag and maxReports 1 ask for one report")
	}
	switch trigger {
	case periodicTrigger:
		e.Period = object.NeedIf(!oneTime, "notificationPeriod").OptionalInt(1, math.MaxInt32)
	case thresholdTrigger:
		e.Threshold = readThreshold(object.NeedIf(!oneTime, "notifThreshold").Object(), e)
	}
	return e
}

func readThreshold(object sbi.Object, e event) *sacInfo {
	if !object.Present() {
		return nil
	}
	if withSessions := object.Get("uesWithPduSessionInd"); withSessions.Bool() {
		withSessions.Failf("is not served: UEs are counted with or without a session")
	}
	info := &sacInfo{
		UEs:         object.Get("numericValNumUes").OptionalInt(0, network.MaxCount),
		UEsPercent:  object.Get("percValueNumUes").OptionalInt(0, 100),
		PDUs:        object.Get("numericValNumPduSess").OptionalInt(0, network.MaxCount),
		PDUsPercent: object.Get("percValueNumPduSess").OptionalInt(0, 100),
	}
	if level := info.of(e.kind()); e.known() && cmp.Or(level.Number, level.Percent) == nil {
		object.Failf("must have a number or a percentage for %s", e.Type)
	}
	return info
}

func (i *sacInfo) of(kind quota.Kind) threshold {
	if kind == quota.PDUs {
		return threshold{i.PDUs, i.PDUsPercent}
	}
	return threshold{i.UEs, i.UEsPercent}
}
