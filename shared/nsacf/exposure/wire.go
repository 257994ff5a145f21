package exposure

import (
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	ueEvent      = "NUM_OF_REGD_UES"
	sessionEvent = "NUM_OF_ESTD_PDU_SESSIONS"

	thresholdTrigger = "THRESHOLD"
	periodicTrigger  = "PERIODIC"

	flagActivate   = "ACTIVATE"
	flagDeactivate = "DEACTIVATE"
	flagRetrieval  = "RETRIEVAL"
)

// eventSubscription is an SACEventSubscription as it was accepted. It is stored, answered and patched in this form.
type eventSubscription struct {
	Event         event      `json:"event"`
	URI           string     `json:"eventNotifyUri"`
	NF            ident.NFID `json:"nfId"`
	CorrelationID *string    `json:"notifyCorrelationId,omitempty"`
	MaxReports    *int64     `json:"maxReports,omitempty"`
	Expiry        time.Time  `json:"expiry,omitzero"`
	Flag          string     `json:"notifFlag,omitempty"`
	Features      string     `json:"supportedFeatures,omitempty"`
}

type event struct {
	Type      string         `json:"eventType"`
	Trigger   string         `json:"eventTrigger,omitempty"`
	Filter    []sbi.SNSSAI   `json:"eventFilter"`
	Period    *int64         `json:"notificationPeriod,omitempty"`
	Threshold *sacInfo       `json:"notifThreshold,omitempty"`
	Immediate bool           `json:"immediateFlag,omitempty"`
	Accesses  []ident.Access `json:"accessTypeFilter,omitempty"`
}

// sacInfo is an SACInfo of TS 29.571: a threshold, or a count.
type sacInfo struct {
	UEs         *int64 `json:"numericValNumUes,omitempty"`
	PDUs        *int64 `json:"numericValNumPduSess,omitempty"`
	UEsPercent  *int64 `json:"percValueNumUes,omitempty"`
	PDUsPercent *int64 `json:"percValueNumPduSess,omitempty"`
}

func (e event) kind() quota.Kind {
	if e.Type == sessionEvent {
		return quota.PDUs
	}
	return quota.UEs
}

func (e event) period() time.Duration {
	if e.Period == nil {
		return 0
	}
	return time.Duration(*e.Period) * time.Second
}

func (e event) pools() []quota.Pool {
	if len(e.Accesses) == 0 {
		return []quota.Pool{quota.All}
	}
	return lists.Map(e.Accesses, quota.AccessPool)
}

// series returns what is reported. Those of one quota are neighbours.
func (e event) series() (all []series) {
	for _, wire := range e.Filter {
		id := ident.SNSSAI{SST: wire.SST, SD: ident.NoSD}
		if sd, err := ident.ParseSD(wire.SD); err == nil {
			id.SD = sd
		}
		for _, pool := range e.pools() {
			all = append(all, series{quota.ID{SNSSAI: id, Kind: e.kind()}, pool})
		}
	}
	return all
}

type created struct {
	Subscription *eventSubscription `json:"subscription"`
	ID           string             `json:"subscriptionId"`
	Report       *reportItem        `json:"report,omitempty"`
	Features     string             `json:"supportedFeatures,omitempty"`
}

// eventReport is an SACEventReport. The odd names are the real ones.
type eventReport struct {
	Report        reportItem   `json:"report"`
	Additional    []reportItem `json:"additionReports,omitempty"`
	CorrelationID *string      `json:"notifyCorrelationId,omitempty"`
}

type reportItem struct {
	Type   string       `json:"eventType"`
	State  eventState   `json:"eventState"`
	Time   time.Time    `json:"timeStamp"`
	SNSSAI sbi.SNSSAI   `json:"eventFilter"`
	Status eventStatus  `json:"sliceStautsInfo"`
	Access ident.Access `json:"accessType,omitempty"`
}

type eventState struct {
	Active         bool   `json:"active"`
	RemainReports  *int64 `json:"remainReports,omitempty"`
	RemainDuration *int64 `json:"remainDuration,omitempty"`
}

type eventStatus struct {
	UEs  *sacInfo `json:"reachedNumUes,omitempty"`
	PDUs *sacInfo `json:"reachedNumPduSess,omitempty"`
}

func encodeReport(r *report, sub *eventSubscription) []reportItem {
	state := eventState{Active: r.Remaining == nil || *r.Remaining > 0, RemainReports: r.Remaining}
	if !sub.Expiry.IsZero() {
		state.RemainDuration = new(max(0, sub.Expiry.Unix()-r.Time.Unix()))
	}
	return lists.Map(r.Samples, func(s sample) reportItem {
		item := reportItem{Type: ueEvent, State: state, Time: r.Time, SNSSAI: sbi.WireSNSSAI(s.Quota.SNSSAI)}
		if s.Pool != quota.All {
			item.Access = ident.Access(s.Pool)
		}
		if s.Quota.Kind == quota.UEs {
			item.Status.UEs = &sacInfo{UEs: &s.Count, UEsPercent: s.percent()}
		} else {
			item.Type = sessionEvent
			item.Status.PDUs = &sacInfo{PDUs: &s.Count, PDUsPercent: s.percent()}
		}
		return item
	})
}

// percent stops at 100, as the schema does, although a lowered maximum may be passed.
func (s sample) percent() *int64 {
	switch {
	case s.Maximum == nil:
		return nil
	case s.Count >= *s.Maximum:
		return new(int64(100))
	}
	return new(s.Count * 100 / *s.Maximum)
}
