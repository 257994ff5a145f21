package catalog

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions of the NSACF.
const (
	AdmitUEs         Name = "nsacf-ues"
	AdmitPDUs        Name = "nsacf-pdus"
	LocalMaxima      Name = "nsacf-local-maxima"
	RoamingQuota     Name = "nsacf-roaming-quota"
	NSACFSubscribe   Name = "nsacf-subscribe"
	NSACFReplace     Name = "nsacf-subscription-put"
	NSACFPatch       Name = "nsacf-subscription-patch"
	NSACFUnsubscribe Name = "nsacf-unsubscribe"
	NSACFNotify      Name = "nsacf-notify"
	NSACFTick        Name = "nsacf-tick"
	NSACFDeliver     Name = "nsacf-deliver"
)

func nsacf() []Function {
	const (
		slices        = "/nnsacf-nsac/v1/slices"
		subscriptions = "/nnsacf-slice-ee/v1/subscriptions"
		subscription  = subscriptions + "/{subscriptionId}"
	)
	count := []Grant{readSnapshot, changeQuotas}
	rewrite := []Grant{readSnapshot, may(store.NSACF, Get, GetEach, Put, Delete)}
	subscribe := []Grant{readSnapshot, changeSubscriptions(store.NSACF).readingCounts()}
	feed := subscriptionsFeed(store.NSACF, "quotas", "owed")
	feed.Prefix = "shard#"
	return []Function{
		{
			Name: AdmitUEs, Summary: "Admit and release UEs", OperationScopes: []string{"slice-ues"},
			Routes: []Route{{http.MethodPost, slices + "/ues"}}, Grants: count, DialsPeers: true, Large: true,
		},
		{
			Name: AdmitPDUs, Summary: "Admit and release PDU sessions", OperationScopes: []string{"slice-pdus"},
			Routes: []Route{{http.MethodPost, slices + "/pdus"}}, Grants: count, DialsPeers: true, Large: true,
		},
		{
			Name:            LocalMaxima,
			Summary:         "Set a slice's local maxima",
			OperationScopes: []string{"local-configs-update", "ac-info-update"},
			Routes: []Route{
				{http.MethodPost, slices + "/local-configs/update"},
				{http.MethodPost, slices + "/configs"},
			},
			Grants: count,
		},
		{
			Name: RoamingQuota, Summary: "Tell a roaming partner its quota",
			OperationScopes: []string{"roaming-quotas-query"},
			Routes:          []Route{{http.MethodPost, slices + "/roaming-quotas/query"}},
			Grants:          []Grant{readSnapshot, may(store.NSACF, Get)},
		},
		{
			Name: NSACFSubscribe, Summary: "Subscribe to counts, or ask for them once",
			Routes: []Route{{http.MethodPost, subscriptions}},
			Grants: []Grant{readSnapshot, makeSubscriptions(store.NSACF).readingCounts()}, DialsPeers: true,
		},
		{
			Name: NSACFReplace, Summary: "Replace a subscription",
			Routes: []Route{{http.MethodPut, subscription}}, Grants: subscribe, DialsPeers: true,
		},
		{
			Name: NSACFPatch, Summary: "Modify a subscription",
			Routes: []Route{{http.MethodPatch, subscription}}, Grants: subscribe, DialsPeers: true, Large: true,
		},
		{
			Name: NSACFUnsubscribe, Summary: "End a subscription",
			Routes: []Route{{http.MethodDelete, subscription}},
			Grants: []Grant{readSnapshot, endSubscriptions(store.NSACF)},
		},
		{
			Name: NSACFNotify, Summary: "Watch the counts for thresholds and EAC",
			Streams: []Stream{feed},
			Grants:  []Grant{readSnapshot, may(store.NSACF, Get, GetEach, Query, Put, Delete, Check)},
			Sends:   []Queue{NSACFDeliveries, NSACFTicks}, Loops: true,
		},
		{
			Name: NSACFTick, Summary: "Make a periodic report",
			Consumes: NSACFTicks, Grants: rewrite, DialsPeers: true, Loops: true,
		},
		{
			Name: NSACFDeliver, Summary: "Send a subscriber its reports or its EAC modes",
			Consumes: NSACFDeliveries, Sends: []Queue{NSACFDeliveries}, Grants: count, DialsPeers: true, Loops: true,
		},
		enforcer(),
	}
}
