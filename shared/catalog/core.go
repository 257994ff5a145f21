package catalog

import (
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions that every deployment has.
const (
	Admin         Name = "admin"
	Fallback      Name = "fallback"
	NetworkLoader Name = "network-loader"
	// NRFRegistration exists only in a stack that has an NRF.
	NRFRegistration Name = "nrf-registration"
)

// NetworkFile lies beside the loader's binary.
const NetworkFile = "network.json"

// Health says whether the deployment can serve.
var Health = Route{http.MethodGet, "/healthz"}

// The routes of the operator's API.
var (
	GetNetwork         = Route{http.MethodGet, "/admin/v1/network"}
	PutNetwork         = Route{http.MethodPut, "/admin/v1/network"}
	PutSliceState      = Route{http.MethodPut, "/admin/v1/slices/{name}/state"}
	PutInstanceState   = Route{http.MethodPut, "/admin/v1/instances/{id}/state"}
	GetAdmission       = Route{http.MethodGet, "/admin/v1/admission"}
	GetHolders         = Route{http.MethodGet, "/admin/v1/admission/holders"}
	PostRelease        = Route{http.MethodPost, "/admin/v1/admission/releases"}
	GetUsage           = Route{http.MethodGet, "/admin/v1/usage"}
	GetStatus          = Route{http.MethodGet, "/admin/v1/status"}
	GetMap             = Route{http.MethodGet, "/admin/v1/map"}
	GetChanges         = Route{http.MethodGet, "/admin/v1/changes"}
	PostExplanation    = Route{http.MethodPost, "/admin/v1/explanations"}
	DeleteReport       = Route{http.MethodDelete, "/admin/v1/reports/{amf}"}
	GetSessions        = Route{http.MethodGet, "/admin/v1/sessions"}
	ForgetSessions     = Route{http.MethodPost, "/admin/v1/sessions/removals"}
	GetLeases          = Route{http.MethodGet, "/admin/v1/leases"}
	DeleteLease        = Route{http.MethodDelete, "/admin/v1/leases/{id}"}
	PostClient         = Route{http.MethodPost, "/admin/v1/clients"}
	GetClients         = Route{http.MethodGet, "/admin/v1/clients"}
	DeleteClient       = Route{http.MethodDelete, "/admin/v1/clients/{id}"}
	GetInvoice         = Route{http.MethodGet, "/admin/v1/invoice"}
	DeleteSubscription = Route{http.MethodDelete, "/admin/v1/subscriptions/{id}"}
)

// The routes of the console's page and of its files.
var (
	Console     = Route{http.MethodGet, "/console"}
	ConsoleFile = Route{http.MethodGet, "/console/{file}"}
)

func core() []Function {
	return []Function{{
		Name: Admin, Summary: "The operator's API and console",
		Routes: []Route{
			GetNetwork, PutNetwork, PutSliceState, PutInstanceState, GetAdmission, GetHolders, PostRelease,
			GetUsage, GetStatus, GetMap, GetChanges, PostExplanation, DeleteReport, DeleteSubscription,
			GetLeases, DeleteLease, PostClient, GetClients, DeleteClient, GetInvoice, GetSessions, ForgetSessions,
			Console, ConsoleFile,
		},
		Grants: []Grant{
			writeSnapshot, may(store.NSSF, Get, Query, Update, Delete),
			changeQuotas, may(store.NSCE, Get, GetEach, Query, Put, Update, Delete),
		},
		Large: true,
	}, {
		Name: GetChart, Summary: "Give the console a slice's load and outages",
		Routes:     []Route{Chart},
		Grants:     []Grant{readSnapshot, may(store.NSCE, Get, Query, Put), may(store.NSACF, Get, GetEach)},
		DialsPeers: true, Large: true,
	}, {
		Name: Fallback, Summary: "Health; 404 and 405 for all that no other route takes",
		Routes: []Route{Health}, Grants: []Grant{readSnapshot},
	}, {
		Name: NetworkLoader, Summary: "Load the network file during a deploy",
		Grants: []Grant{writeSnapshot, changeQuotas, may(store.NSCE, Get, Query, Put, Delete)},
		Large:  true,
	}, {
		Name: NRFRegistration, Summary: "Keep the NSSF and the NSACF registered with the NRF",
		Every: time.Minute, Grants: []Grant{readSnapshot}, DialsPeers: true,
	}}
}
