package network

type (
	// VerticalName names a customer, and is the subject of its tokens.
	VerticalName string
	// ServiceID is a VAL service id.
	ServiceID string
	// VALUEID is a VAL UE id.
	VALUEID string
)

// Verticals are the operator's customers for slices and slice information.
type Verticals map[VerticalName]Vertical

// Vertical is one customer. With no daily quota, it has no limit.
type Vertical struct {
	DailyQuota *int64 `json:"dailyQuota,omitempty"`
	// Pools lists those that it may lease from. MaxLeases counts present and future leases.
	Pools     []PoolName `json:"pools,omitempty"`
	MaxLeases *int64     `json:"maxLeases,omitempty"`
	// With no plan, usage is only counted.
	Plan           PlanName              `json:"plan,omitempty"`
	StripeCustomer string                `json:"stripeCustomer,omitempty"`
	Services       map[ServiceID]Service `json:"services,omitempty"`
}

// Service is a VAL service. UEs holds the address of each VAL UE's NSCE client.
type Service struct {
	Slice  SliceName          `json:"slice"`
	DNN    string             `json:"dnn,omitempty"`
	Reveal []SliceInfo        `json:"reveal"`
	UEs    map[VALUEID]string `json:"ues,omitempty"`
	// AdaptTo lists the slices to which it may move its UEs, besides its own and its leases.
	AdaptTo []SliceName `json:"adaptTo,omitempty"`
	// Monitor lets it see the figures of Slice, which count other customers too.
	Monitor bool `json:"monitor,omitempty"`
}

// SliceInfo is one fact about a slice, spelled as ReqSliceInfo of TS 29.435.
type SliceInfo string

// The facts.
const (
	InfoSNSSAI   SliceInfo = "SNSSAI"
	InfoSST      SliceInfo = "SST"
	InfoCoverage SliceInfo = "SLICE_COV_AREA"
)

// AllSliceInfo lists every fact.
func AllSliceInfo() []SliceInfo { return []SliceInfo{InfoSNSSAI, InfoSST, InfoCoverage} }
