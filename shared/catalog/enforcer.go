package catalog

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/store"
)

// Enforce is the function that a bridge's enforcer calls.
const Enforce Name = "enforcer"

const enforcerPath = "/enforcer/v1"

// Its routes.
var (
	JudgeSession   = Route{http.MethodPost, enforcerPath + "/judge"}
	ReportSession  = Route{http.MethodPost, enforcerPath + "/report"}
	PollSessions   = Route{http.MethodPost, enforcerPath + "/poll"}
	ReviewSessions = Route{http.MethodPost, enforcerPath + "/review"}
	ListSessions   = Route{http.MethodPost, enforcerPath + "/roster"}
)

func enforcer() Function {
	return Function{
		Name: Enforce, Summary: "Judge, keep and review the sessions that an enforcer sees",
		Routes: []Route{JudgeSession, ReportSession, PollSessions, ReviewSessions, ListSessions},
		// It reads a lease's devices, and stores its refusals beside those of selection.
		Grants:     []Grant{readSnapshot, changeQuotas, may(store.NSCE, Get), may(store.NSSF, Put)},
		DialsPeers: true, Large: true,
	}
}
