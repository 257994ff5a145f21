package catalog

import (
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions that tell how a slice is doing, besides those of the collections.
const (
	RequestFigures     Name = "nsce-figures"
	RequestDiagnostics Name = "nsce-diagnostics"
	GetOwnCharts       Name = "account-charts"
	GetChart           Name = "admin-chart"
)

// Their paths.
const (
	MonitoringJobsPath          = "/nsce-pam/v1/jobs"
	MonitoringSubscriptionsPath = "/nsce-pam/v1/subscriptions"
	FiguresPath                 = "/nsce-pam/v1/request"
	FaultSubscriptionsPath      = "/nsce-fd/v1/subscriptions"
	DiagnosticsPath             = "/nsce-nsd/v1/request"
)

// The routes of the charts.
var (
	OwnCharts = Route{http.MethodGet, "/account/v1/charts"}
	Chart     = Route{http.MethodGet, "/admin/v1/chart"}
)

// Collection is a resource with TS 29.435's five operations, each a function.
type Collection struct {
	Path string

	prefix      Name
	param, noun string
}

// The collections.
var (
	MonitoringJobs          = Collection{MonitoringJobsPath, "nsce-job", "jobId", "monitoring job"}
	MonitoringSubscriptions = Collection{
		MonitoringSubscriptionsPath, "nsce-reports", "subscId", "subscription to figures",
	}
	FaultSubscriptions = Collection{
		FaultSubscriptionsPath, "nsce-faults", "subscriptionId", "subscription to alarms",
	}
)

// Create names the function of POST.
func (c Collection) Create() Name { return c.prefix + "-create" }

// Get names the function of GET.
func (c Collection) Get() Name { return c.prefix + "-get" }

// Replace names the function of PUT.
func (c Collection) Replace() Name { return c.prefix + "-put" }

// Patch names the function of PATCH.
func (c Collection) Patch() Name { return c.prefix + "-patch" }

// Delete names the function of DELETE.
func (c Collection) Delete() Name { return c.prefix + "-delete" }

func (c Collection) functions() []Function {
	item := c.Path + "/{" + c.param + "}"
	return []Function{
		{Name: c.Create(), Summary: "Make a " + c.noun, Routes: []Route{{http.MethodPost, c.Path}}, Grants: meterUsage},
		{Name: c.Get(), Summary: "Read a " + c.noun, Routes: []Route{{http.MethodGet, item}}, Grants: readLeases},
		{
			Name: c.Replace(), Summary: "Replace a " + c.noun, Routes: []Route{{http.MethodPut, item}},
			Grants: meterUsage,
		},
		{Name: c.Patch(), Summary: "Modify a " + c.noun, Routes: []Route{{http.MethodPatch, item}}, Grants: meterUsage},
		{Name: c.Delete(), Summary: "End a " + c.noun, Routes: []Route{{http.MethodDelete, item}}, Grants: meterUsage},
	}
}

// Refusals are in the table of the part that made them.
var (
	readRefusals = may(store.NSSF, Query)
	readFigures  = append(slices.Clip(meterUsage), readRefusals, may(store.NSACF, Get, GetEach, Query))
)

func monitoring() []Function {
	request := Function{
		Name: RequestFigures, Summary: "Tell a vertical its slices' figures, once",
		Routes: []Route{{http.MethodPost, FiguresPath}}, Grants: readFigures, DialsPeers: true,
	}
	performance := slices.Concat(MonitoringJobs.functions(), MonitoringSubscriptions.functions(), []Function{request})
	return slices.Concat(
		northbound("nsce-pam", performance...),
		northbound("nsce-fd", FaultSubscriptions.functions()...),
		northbound("nsce-nsd", Function{
			Name: RequestDiagnostics, Summary: "Tell a vertical a window's outages and refusals",
			Routes: []Route{{http.MethodPost, DiagnosticsPath}}, Grants: readFigures,
		}),
		northbound("account", Function{
			Name: GetOwnCharts, Summary: "Give the portal a vertical's load and outages",
			Routes: []Route{OwnCharts}, Grants: readFigures, DialsPeers: true,
		}))
}
