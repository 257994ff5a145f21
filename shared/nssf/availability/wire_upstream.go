package availability

import (
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// upstreamRequest is an NssfEventSubscriptionCreateData in either form.
type upstreamRequest struct {
	URI        string     `json:"nfNssaiAvailabilityUri"`
	Event      Event      `json:"event"`
	Additional []Event    `json:"additionalEvents,omitempty"`
	Features   string     `json:"supportedFeatures"`
	Self       string     `json:"amfId"`
	NSRP       *nsrpInfo  `json:"nsrpSubscribeInfo,omitempty"`
	NSIUN      *nsiunInfo `json:"nsiunSubscribeInfo,omitempty"`

	DraftTAIs      []sbi.TAI            `json:"taiList,omitzero"`
	DraftType      string               `json:"nfType,omitempty"`
	DraftHome      *sbi.PLMN            `json:"homePlmnId,omitempty"`
	DraftSNSSAIs   []sbi.SNSSAI         `json:"snssaiList,omitempty"`
	DraftInstances []wireSliceInstances `json:"nsiList,omitempty"`
}

type nsrpInfo struct {
	SNSSAIs []sbi.SNSSAI `json:"snssaiToSubscribe"`
	Type    string       `json:"nfType"`
	Self    string       `json:"nfId"`
	Home    sbi.PLMN     `json:"plmnId"`
}

type nsiunInfo struct {
	IDs     []network.InstanceID `json:"nsiToSubscribe,omitzero"`
	SNSSAIs []sbi.SNSSAI         `json:"snssaiToSubscribe,omitempty"`
}

// forms gives a draft form with no event if the draft cannot say any of it.
func (l leg) forms(self ident.NFID) (published, draft upstreamRequest) {
	home := sbi.WirePLMN(l.home)
	published = upstreamRequest{
		Features: sbi.FeaturesOf(featureES3XX, featureNSIUN, featureNSRP).String(),
		Self:     self.String(),
	}
	draft = published
	draft.DraftTAIs, draft.DraftType, draft.DraftHome = []sbi.TAI{}, "NSSF", &home
	if l.slices != nil {
		snssais := append([]sbi.SNSSAI{}, lists.Map(l.slices.SNSSAIs, sbi.WireSNSSAI)...)
		published.NSRP, draft.DraftSNSSAIs = &nsrpInfo{snssais, "NSSF", self.String(), home}, snssais
		published.ask(replacementEvent)
		draft.ask(draftReplacementEvent)
	}
	if len(l.bySlice) > 0 {
		published.NSIUN, draft.DraftInstances = &nsiunInfo{IDs: instanceIDs(l.bySlice)}, wireBySlice(l.bySlice)
		published.ask(instanceEvent)
		draft.ask(draftInstanceEvent)
	}
	if wanted := l.instances; wanted != nil {
		published.NSIUN = &nsiunInfo{wanted.IDs, lists.Map(wanted.SNSSAIs, sbi.WireSNSSAI)}
		if len(wanted.IDs)+len(wanted.SNSSAIs) == 0 {
			published.NSIUN.IDs = []network.InstanceID{} // an empty list means all
		}
		published.ask(instanceEvent)
	}
	return published, draft
}

func (r *upstreamRequest) ask(event Event) {
	if r.Event == "" {
		r.Event = event
	} else {
		r.Additional = append(r.Additional, event)
	}
}
