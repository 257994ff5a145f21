package availability

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

type subscriptionReader struct {
	object sbi.Object
	sub    subscription
	// nfID and fromNSSF say who subscribes, wherever the form has them.
	nfID     ident.NFID
	fromNSSF bool
}

// decodeSubscription reads an NssfEventSubscriptionCreateData in the published form or the draft's.
func decodeSubscription(
	text string, snap *snapshot.Snapshot, request *http.Request, guard sbi.Guard,
) (subscription, subscriptions.Terms, error) {
	var faults sbi.Faults
	object, caller := faults.Body(text).Object(), sbi.CallerOf(request.Context())
	terms := subscriptions.Terms{
		URI:         sbi.ReadCallback(object.Need("nfNssaiAvailabilityUri"), guard),
		AskedExpiry: sbi.ReadTime(object.Get("expiry")),
	}
	r := subscriptionReader{object: object, fromNSSF: sbi.String(object.Get("nfType")) == "NSSF"}
	r.sub = subscription{
		Document: rawJSON(text),
		Event:    readEvent(object.Need("event")),
		Features: readFeatures(object),
		AMF:      sbi.ReadNFID(object.Get("amfId")),
		Since:    snap.NetworkVersion,
	}
	if id, given := object.Get("notifyCorrelationId").Text(); given {
		r.sub.CorrelationID = &id
	}
	r.readEvents()
	// The published instance event has no nfType, so the sender's is read from User-Agent too (TS 29.500 5.2.2.2).
	if r.sub.Instances != nil && !r.sub.Draft && !r.fromNSSF && !strings.HasPrefix(request.UserAgent(), "NSSF") {
		r.sub.Instances.GoesHome = true
		r.sub.Instances.Stated = sbi.ReadPLMN(object.Get("homePlmnId"))
	}
	if err := cmp.Or(faults.Err(), caller.MayActAs(r.sub.AMF), caller.MayActAs(r.nfID)); err != nil {
		return r.sub, terms, err
	}
	if len(r.sub.Accepted) == 0 {
		return r.sub, terms, sbi.Problemf(http.StatusNotImplemented, sbi.UnsupportedEventType,
			"the event %s is not served: subscribe to %s, %s, %s or %s",
			ident.Quote(string(r.sub.Event)), statusEvent, replacementEvent, instanceEvent, validityEvent)
	}
	r.sub.AMF = cmp.Or(r.sub.AMF, caller.NF())
	terms.NF = cmp.Or(r.sub.AMF, r.nfID)
	terms.Events = r.sub.eventNames()
	err := r.findOrigins(snap)
	return r.sub, terms, err
}

func (r *subscriptionReader) readEvents() {
	additional := sbi.List(r.object.Get("additionalEvents"), readEvent)
	r.sub.Several = len(additional) > 0
	for _, event := range append([]Event{r.sub.Event}, additional...) {
		if !slices.Contains(r.sub.Accepted, event) && r.accept(event) {
			r.sub.Accepted = append(r.sub.Accepted, event)
		}
	}
}

func readEvent(v sbi.Value) Event { return Event(sbi.String(v)) }

func readInstanceID(v sbi.Value) network.InstanceID { return network.InstanceID(sbi.String(v)) }

func (r *subscriptionReader) accept(event Event) bool {
	switch event {
	case statusEvent:
		r.readStatus()
	case replacementEvent, draftReplacementEvent:
		r.readReplacement(event == draftReplacementEvent)
	case instanceEvent, draftInstanceEvent:
		r.readInstances(event == draftInstanceEvent)
	case validityEvent:
		r.sub.Validity = sbi.List(r.object.Need("validityTimeSubList"), sbi.ReadSNSSAI)
	default:
		return false
	}
	r.sub.Draft = r.sub.Draft || event == draftReplacementEvent || event == draftInstanceEvent
	return true
}

func (r *subscriptionReader) readStatus() {
	var tas listedTAs
	newTAReader(snapshot.MaxSpelledTAs).readLists(r.object, &tas)
	filter := &statusFilter{AllOfSet: r.object.Get("allAmfSetTaiInd").Bool()}
	filter.Set = sbi.Parsed(r.object.NeedIf(filter.AllOfSet, "amfSetId"), ident.ParseAMFSetID)
	r.sub.Status = filter
	if filter.AllOfSet {
		return
	}
	filter.TAs = tas.set()
	filter.Named = ident.NewTASet(tas.named...)
	if filter.TAs.IsZero() && !r.object.Get("taiRangeList").Present() {
		if list := r.object.Need("taiList"); list.Present() {
			list.Failf("must name a TA, unless there is taiRangeList or allAmfSetTaiInd")
		}
	}
}

// Each event's members are taken in either form; the event's own name says which are missed.
func (r *subscriptionReader) readReplacement(draft bool) {
	filter := &replacementFilter{}
	r.sub.Replacement = filter
	list := r.object.NeedIf(draft && !r.object.Get("nsrpSubscribeInfo").Present(), "snssaiList")
	if draft && list.Present() {
		filter.SNSSAIs = sbi.List(list, sbi.ReadSNSSAI)
		filter.Home = sbi.ReadPLMN(r.object.Get("homePlmnId"))
		return
	}
	info := r.object.NeedIf(!draft, "nsrpSubscribeInfo").Object()
	filter.SNSSAIs = sbi.ListOrNone(info.Need("snssaiToSubscribe"), sbi.ReadSNSSAI)
	filter.Home = sbi.ReadPLMN(info.Get("plmnId"))
	r.fromNSSF = sbi.String(info.Need("nfType")) == "NSSF"
	r.nfID = sbi.ReadNFID(info.Need("nfId"))
}

func (r *subscriptionReader) readInstances(draft bool) {
	filter := &instanceFilter{}
	r.sub.Instances = filter
	list := r.object.NeedIf(draft && !r.object.Get("nsiunSubscribeInfo").Present(), "nsiList")
	if draft && list.Present() {
		filter.BySlice = sbi.List(list, readSliceInstances)
		filter.Home = sbi.ReadPLMN(r.object.Get("homePlmnId"))
		return
	}
	info := r.object.NeedIf(!draft, "nsiunSubscribeInfo").Object()
	ids, snssais := info.Get("nsiToSubscribe"), info.Get("snssaiToSubscribe")
	if info.Present() && !ids.Present() && !snssais.Present() {
		info.Missing("nsiToSubscribe", "is required unless there is snssaiToSubscribe; an empty list means all")
	}
	filter.IDs = sbi.ListOrNone(ids, readInstanceID)
	filter.SNSSAIs = sbi.ListOrNone(snssais, sbi.ReadSNSSAI)
	filter.All = len(filter.IDs) == 0 && len(filter.SNSSAIs) == 0
}

func readSliceInstances(v sbi.Value) sliceInstances {
	object := v.Object()
	return sliceInstances{sbi.ReadSNSSAI(object.Need("snssai")), sbi.List(object.Need("nsiIdList"), readInstanceID)}
}

func (sub *subscription) origins() (origins []*origin) {
	if sub.Replacement != nil {
		origins = append(origins, &sub.Replacement.origin)
	}
	if sub.Instances != nil {
		origins = append(origins, &sub.Instances.origin)
	}
	return origins
}

// findOrigins never relays for another NSSF, so that two cannot subscribe to each other in a loop.
func (r *subscriptionReader) findOrigins(snap *snapshot.Snapshot) error {
	for _, o := range r.sub.origins() {
		o.Relayed = !o.Home.IsZero() && !snap.Serves(o.Home) && !r.fromNSSF
		if !o.Relayed {
			continue
		}
		if snap.Home(o.Home) == nil {
			return sbi.Problemf(http.StatusForbidden, sbi.SNSSAINotSupported,
				"home PLMN %s is neither in plmns nor in partners", o.Home)
		}
		if o.Home != r.sub.relayedHome() {
			return sbi.Problemf(http.StatusBadRequest, sbi.OptionalIEIncorrect,
				"the events name two home PLMNs: subscribe once for each").About("/homePlmnId")
		}
	}
	if filter := r.sub.Instances; filter != nil && filter.GoesHome {
		filter.Stated = cmp.Or(r.sub.relayedHome(), filter.Stated)
	}
	return r.sub.Instances.findHomes(snap)
}

// relayedHome returns the partner whose NSSF is needed, or zero.
func (sub *subscription) relayedHome() ident.PLMN {
	for _, o := range sub.origins() {
		if o.Relayed {
			return o.Home
		}
	}
	return ident.PLMN{}
}
