package catalog

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions of the NSSF.
const (
	Selection           Name = "nssf-selection"
	AvailabilityPut     Name = "nssf-availability-put"
	AvailabilityPatch   Name = "nssf-availability-patch"
	AvailabilityDelete  Name = "nssf-availability-delete"
	AvailabilityOptions Name = "nssf-availability-options"
	NSSFSubscribe       Name = "nssf-subscribe"
	NSSFModify          Name = "nssf-subscription-patch"
	NSSFUnsubscribe     Name = "nssf-unsubscribe"
	NSSFRelay           Name = "nssf-relay"
	NSSFNotify          Name = "nssf-notify"
	NSSFDeliver         Name = "nssf-deliver"
)

// Select is the route of slice selection in its present version.
var Select = Route{http.MethodGet, "/nnssf-nsselection/v2/network-slice-information"}

// Relay is where home NSSFs send their notifications.
var Relay = Route{http.MethodPost, "/nssf-relay/v1/{subscriptionId}/{secret}"}

func nssf() []Function {
	const (
		availability = "/nnssf-nssaiavailability/v1/nssai-availability"
		report       = availability + "/{nfId}"
		subscription = availability + "/subscriptions/{subscriptionId}"
	)
	rewrite := may(store.NSSF, Get, Put, Delete)
	subscribe := []Grant{readSnapshot, changeSubscriptions(store.NSSF)}
	return []Function{{
		Name: Selection, Summary: "Slice selection",
		Routes: []Route{
			Select,
			{http.MethodGet, "/nnssf-nsselection/v1/network-slice-information"},
		},
		// It stores how many requests it has refused.
		Grants: []Grant{readSnapshot, may(store.NSSF, Put)}, DialsPeers: true,
	}, {
		Name: AvailabilityPut, Summary: "Replace an AMF's availability report",
		Routes: []Route{{http.MethodPut, report}}, Grants: []Grant{writeSnapshot, rewrite}, Large: true,
	}, {
		Name: AvailabilityPatch, Summary: "Patch an AMF's availability report",
		Routes: []Route{{http.MethodPatch, report}}, Grants: []Grant{writeSnapshot, rewrite}, Large: true,
	}, {
		Name: AvailabilityDelete, Summary: "Delete an AMF's availability report",
		Routes: []Route{{http.MethodDelete, report}},
		Grants: []Grant{writeSnapshot, may(store.NSSF, Get, Delete)}, Large: true,
	}, {
		Name: AvailabilityOptions, Summary: "Name the encodings that reports may have",
		Routes: []Route{{http.MethodOptions, availability}}, Grants: []Grant{readSnapshot},
	}, {
		Name: NSSFSubscribe, Summary: "Subscribe to availability, replacement or instances",
		Routes: []Route{{http.MethodPost, availability + "/subscriptions"}},
		Grants: []Grant{readSnapshot, makeSubscriptions(store.NSSF)}, Large: true,
	}, {
		Name: NSSFModify, Summary: "Modify a subscription",
		Routes: []Route{{http.MethodPatch, subscription}}, Grants: subscribe, Large: true,
	}, {
		Name: NSSFUnsubscribe, Summary: "End a subscription",
		Routes: []Route{{http.MethodDelete, subscription}},
		Grants: []Grant{readSnapshot, endSubscriptions(store.NSSF)}, Large: true,
	}, {
		Name: NSSFRelay, Summary: "Take a home NSSF's notification",
		Routes: []Route{Relay}, Grants: []Grant{rewrite},
	}, {
		Name: NSSFNotify, Summary: "Queue the subscriptions that a change may concern",
		Streams: []Stream{snapshotFeed, subscriptionsFeed(store.NSSF, "relayed", "upstreams")},
		Grants:  []Grant{readSnapshot, may(store.NSSF, Get, Query, Put)}, Sends: []Queue{NSSFDeliveries}, Loops: true,
	}, {
		Name: NSSFDeliver, Summary: "Bring a subscriber up to date",
		Consumes: NSSFDeliveries, Sends: []Queue{NSSFDeliveries},
		Grants:     []Grant{readSnapshot, may(store.NSSF, Get, Query, Put, Update, Delete)},
		DialsPeers: true, Large: true, Loops: true,
	}}
}
