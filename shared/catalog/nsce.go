package catalog

import (
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions of the NSCE server.
const (
	RetrieveSliceInfo Name = "nsce-retrieve"
	DeliverSliceInfo  Name = "nsce-deliver"
	CreateService     Name = "nsce-service-create"
	GetService        Name = "nsce-service-get"
	ReplaceService    Name = "nsce-service-put"
	PatchService      Name = "nsce-service-patch"
	DeleteService     Name = "nsce-service-delete"
	AllocateSlice     Name = "nsce-allocate"
	AdaptSlice        Name = "nsce-adapt"
	NSCENotify        Name = "nsce-notify"
	NSCEWork          Name = "nsce-work"
)

// The paths of the APIs of TS 29.435.
const (
	ServicesPath   = "/nsce-scs/v1/services"
	AllocationPath = "/nsce-nsa/v1/request"
	AdaptationPath = "/ss-nsa/v1/request"
)

// Each request of a vertical may need its token looked up, and be counted against its rate.
var (
	readLeases   = []Grant{readSnapshot, may(store.NSCE, Get, GetEach, Query, Update)}
	meterUsage   = []Grant{readSnapshot, may(store.NSCE, Get, GetEach, Query, Put, Update, Delete)}
	changeLeases = []Grant{writeSnapshot, meterUsage[1]}
)

func nsce() []Function {
	const sets = "/nsce-nsid/v1/slice-info-sets"
	return slices.Concat([]Function{{
		Name: RetrieveSliceInfo, Summary: "Tell a vertical about its slice",
		Routes: []Route{{http.MethodGet, sets}}, Grants: meterUsage, Large: true,
	}, {
		Name: DeliverSliceInfo, Summary: "Tell a vertical's UEs about their slice",
		Routes: []Route{{http.MethodPost, sets + "/deliver"}}, Grants: meterUsage, DialsPeers: true, Large: true,
	}}, allocation(), dedicatedNetworks(), selling(), monitoring(), nsceJobs())
}

// northbound makes functions the operations of one API. Each may have to hold all the verticals.
func northbound(api Name, functions ...Function) []Function {
	for i := range functions {
		functions[i].API = api
		functions[i].Large = true
	}
	return functions
}

func allocation() []Function {
	const service = ServicesPath + "/{servId}"
	return slices.Concat(northbound("nsce-scs", Function{
		Name: CreateService, Summary: "Lease a slice for a VAL service",
		Routes: []Route{{http.MethodPost, ServicesPath}}, Grants: changeLeases,
	}, Function{
		Name: GetService, Summary: "Read a service's lease",
		Routes: []Route{{http.MethodGet, service}}, Grants: readLeases,
	}, Function{
		Name: ReplaceService, Summary: "Replace its area and requirements",
		Routes: []Route{{http.MethodPut, service}}, Grants: changeLeases,
	}, Function{
		Name: PatchService, Summary: "Modify its area or requirements",
		Routes: []Route{{http.MethodPatch, service}}, Grants: changeLeases,
	}, Function{
		Name: DeleteService, Summary: "End a service's lease",
		Routes: []Route{{http.MethodDelete, service}}, Grants: changeLeases,
	}), northbound("nsce-nsa", Function{
		Name: AllocateSlice, Summary: "Allocate a VAL service its one slice",
		Routes: []Route{{http.MethodPost, AllocationPath}}, Grants: changeLeases,
	}), northbound("ss-nsa", Function{
		Name: AdaptSlice, Summary: "Move UEs to another slice",
		Routes: []Route{{http.MethodPost, AdaptationPath}}, Grants: meterUsage, DialsPeers: true,
	}))
}

func nsceJobs() []Function {
	return []Function{{
		Name: NSCENotify, Summary: "Queue the jobs that a change of a lease, a slice or a count calls for",
		Streams: []Stream{
			subscriptionsFeed(store.NSCE, "leases", "due", "chores", "letters", "conditions", "limits", "verticals"),
			snapshotFeed, {Table: store.NSACF, Partitions: []string{"quotas"}, Prefix: "shard#"},
		},
		Grants: []Grant{readSnapshot, may(store.NSCE, Get, Query, Delete)}, Sends: []Queue{NSCEJobs}, Loops: true,
	}, {
		Name:     NSCEWork,
		Summary:  "Start, end and meter leases; keep the history; tell hooks, subscribers, UEs and Stripe",
		Consumes: NSCEJobs, Sends: []Queue{NSCEJobs},
		Grants:     append(slices.Clip(changeLeases), changeQuotas, readRefusals),
		DialsPeers: true, Large: true, Loops: true,
	}}
}

// NeedsNSCEStream is true for a function that is of no use on a table with no stream.
func (f Function) NeedsNSCEStream() bool {
	return f.Part == NSCE && f.Name != RetrieveSliceInfo && f.Name != DeliverSliceInfo
}
