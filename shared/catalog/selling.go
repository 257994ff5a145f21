package catalog

import (
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/store"
)

// The functions through which a vertical signs in and sees its account.
const (
	IssueToken    Name = "oauth-token"
	OAuthMetadata Name = "oauth-metadata"
	GetOffers     Name = "account-offers"
	GetQuote      Name = "account-quote"
	GetOwnInvoice Name = "account-invoice"
	ServePortal   Name = "portal"
)

// Their routes.
var (
	Token      = Route{http.MethodPost, "/oauth2/token"}
	Metadata   = Route{http.MethodGet, "/.well-known/oauth-authorization-server"}
	Offers     = Route{http.MethodGet, "/account/v1/offers"}
	Quote      = Route{http.MethodGet, "/account/v1/quote"}
	OwnInvoice = Route{http.MethodGet, "/account/v1/invoice"}
	Portal     = Route{http.MethodGet, "/portal"}
	PortalFile = Route{http.MethodGet, "/portal/{file}"}
)

func selling() []Function {
	return northbound("account", Function{
		Name: IssueToken, Summary: "Give a vertical's client a token",
		Routes: []Route{Token}, Grants: []Grant{readSnapshot, may(store.NSCE, Get, Put)},
	}, Function{
		Name: OAuthMetadata, Summary: "Say where and how to get one",
		Routes: []Route{Metadata}, Grants: []Grant{readSnapshot},
	}, Function{
		Name: GetOffers, Summary: "Tell a vertical what it can lease, and its plan",
		Routes: []Route{Offers}, Grants: readLeases,
	}, Function{
		Name: GetQuote, Summary: "Tell it the price of a booking",
		Routes: []Route{Quote}, Grants: readLeases,
	}, Function{
		Name: GetOwnInvoice, Summary: "Show it a month's bill",
		Routes: []Route{OwnInvoice}, Grants: changeLeases,
	}, Function{
		Name: ServePortal, Summary: "The verticals' page",
		Routes: []Route{Portal, PortalFile}, Grants: []Grant{readSnapshot},
	})
}

// VerticalScopes lists those that a vertical's client may have.
func VerticalScopes() []string {
	return scopesOf(slices.DeleteFunc(Functions(), func(f Function) bool { return f.Part != NSCE }))
}
