package availability

import (
	"encoding/json"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Event is an NssfEventType.
type Event string

// The events that are served. The last two are the draft's names for the second and the third.
const (
	statusEvent           Event = "SNSSAI_STATUS_CHANGE_REPORT"
	replacementEvent      Event = "SNSSAI_REPLACEMENT_REPORT"
	instanceEvent         Event = "NSI_UNAVAILABILITY_REPORT"
	validityEvent         Event = "SNSSAI_VALIDITY_TIME_REPORT"
	draftReplacementEvent Event = "SLICE_REPLACEMENT_REPORT"
	draftInstanceEvent    Event = "SLICE_INSTANCE_REPLACEMENT_REPORT"
)

// subscription is stored as the document that was sent, for PATCH, and as what that means.
type subscription struct {
	Document json.RawMessage `json:"document"`
	// Root is our API root as the subscriber reached it.
	Root string `json:"root"`
	formerTerms

	CorrelationID *string      `json:"correlationId,omitempty"`
	Event         Event        `json:"event"`
	Accepted      []Event      `json:"accepted"`
	Several       bool         `json:"several,omitempty"`
	Draft         bool         `json:"draft,omitempty"`
	Features      sbi.Features `json:"features"`
	AMF           ident.NFID   `json:"amf,omitzero"`
	// Since is the version of the network when it was made. What was removed by then is no news to it.
	Since uint64 `json:"since,omitempty"`

	Status      *statusFilter      `json:"status,omitempty"`
	Replacement *replacementFilter `json:"replacement,omitempty"`
	Instances   *instanceFilter    `json:"instances,omitempty"`
	Validity    []ident.SNSSAI     `json:"validity,omitempty"`
}

// formerTerms is what format 1 kept in the subscription, and the engine keeps now.
type formerTerms struct {
	Owner       string    `json:"owner,omitempty"`
	URI         string    `json:"uri,omitempty"`
	AskedExpiry time.Time `json:"askedExpiry,omitzero"`
	Expiry      time.Time `json:"expiry,omitzero"`
}

func (sub *subscription) eventNames() (names []string) {
	for _, event := range sub.Accepted {
		names = append(names, string(event))
	}
	return names
}

type statusFilter struct {
	TAs   ident.TASet    `json:"tas,omitzero"`
	Named ident.TASet    `json:"named,omitzero"`
	Set   ident.AMFSetID `json:"set,omitzero"`
	// AllOfSet subscribes to every TA that the set reports (SATAS).
	AllOfSet bool `json:"allOfSet,omitempty"`
}

// origin says whose S-NSSAIs a filter holds.
type origin struct {
	// Home is set for home S-NSSAIs in roaming.
	Home ident.PLMN `json:"home,omitzero"`
	// Relayed is true if they are a partner's, whose NSSF is then subscribed to in turn.
	Relayed bool `json:"relayed,omitempty"`
}

// replacementFilter with no S-NSSAIs is for all.
type replacementFilter struct {
	origin
	SNSSAIs []ident.SNSSAI `json:"snssais,omitempty"`
}

// instanceFilter is for instances that any of its members names.
type instanceFilter struct {
	origin
	All     bool                 `json:"all,omitempty"`
	IDs     []network.InstanceID `json:"ids,omitempty"`
	SNSSAIs []ident.SNSSAI       `json:"snssais,omitempty"`
	BySlice []sliceInstances     `json:"bySlice,omitempty"`
	// GoesHome is true if partners' NSSFs are asked besides, as for the published form. Stated is the
	// home PLMN that the subscription names, if any.
	GoesHome bool       `json:"goesHome,omitempty"`
	Stated   ident.PLMN `json:"stated,omitzero"`
	// AtHome is what they are asked. It follows the network, so it is not stored.
	AtHome []homeInstances `json:"-"`
}

type sliceInstances struct {
	SNSSAI ident.SNSSAI         `json:"snssai"`
	IDs    []network.InstanceID `json:"ids"`
}
