package selection

import (
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Answer is an AuthorizedNetworkSliceInfo.
type Answer struct {
	Allowed        []allowedNSSAI     `json:"allowedNssaiList,omitempty"`
	Configured     []configuredSNSSAI `json:"configuredNssai,omitempty"`
	RejectedInPLMN []sbi.SNSSAI       `json:"rejectedNssaiInPlmn,omitempty"`
	RejectedInTA   []sbi.SNSSAI       `json:"rejectedNssaiInTa,omitempty"`
	Target         []sbi.SNSSAI       `json:"targetNssai,omitempty"`
	NSAGs          []sbi.NSAGInfo     `json:"nsagInfos,omitempty"`

	AMFSet         string          `json:"targetAmfSet,omitempty"`
	Candidates     []string        `json:"candidateAmfList,omitempty"`
	NRFDiscovery   string          `json:"nrfAmfSet,omitempty"`
	NRFManagement  string          `json:"nrfAmfSetNfMgtUri,omitempty"`
	NRFAccessToken string          `json:"nrfAmfSetAccessTokenUri,omitempty"`
	OAuth2         *oauth2Required `json:"nrfOauth2Required,omitempty"`
	// The draft's names for the same two URIs.
	DraftManagement  string `json:"nrfNfManagementUri,omitempty"`
	DraftAccessToken string `json:"nrfAccessTokenUri,omitempty"`

	Instance  *nsiInformation             `json:"nsiInformation,omitempty"`
	Mapping   []mappingOfSNSSAI           `json:"mappingOfNssai,omitempty"`
	Instances map[ident.SNSSAI]snssaiInfo `json:"snssaiInfoRspData,omitempty"`
	Features  string                      `json:"supportedFeatures,omitempty"`
}

type allowedNSSAI struct {
	List   []allowedSNSSAI `json:"allowedSnssaiList"`
	Access ident.Access    `json:"accessType"`
}

type allowedSNSSAI struct {
	Allowed sbi.SNSSAI  `json:"allowedSnssai"`
	Home    *sbi.SNSSAI `json:"mappedHomeSnssai,omitempty"`
}

type configuredSNSSAI struct {
	Configured sbi.SNSSAI  `json:"configuredSnssai"`
	Home       *sbi.SNSSAI `json:"mappedHomeSnssai,omitempty"`
}

type mappingOfSNSSAI struct {
	Serving sbi.SNSSAI `json:"servingSnssai"`
	Home    sbi.SNSSAI `json:"homeSnssai"`
}

type nsiInformation struct {
	Discovery       string             `json:"nrfId"`
	ID              network.InstanceID `json:"nsiId,omitempty"`
	Management      string             `json:"nrfNfMgtUri,omitempty"`
	DraftManagement string             `json:"nrfNfManagementUri,omitempty"`
	AccessToken     string             `json:"nrfAccessTokenUri,omitempty"`
	OAuth2          *oauth2Required    `json:"nrfOauth2Required,omitempty"`
}

type oauth2Required struct {
	Discovery  *bool `json:"nnrf-disc,omitempty"`
	Management *bool `json:"nnrf-nfm,omitempty"`
}

type snssaiInfo struct {
	IDs []network.InstanceID `json:"nsiIds"`
}

// Encode spells a result for the wire.
func Encode(result *Result, features sbi.Features, wire network.Wire) *Answer {
	home := func(pair Pair) *sbi.SNSSAI {
		if !result.Roaming {
			return nil
		}
		return new(sbi.WireSNSSAI(pair.Home))
	}
	answer := &Answer{
		Allowed: lists.Map(result.Allowed, func(held Held) allowedNSSAI {
			return allowedNSSAI{lists.Map(held.Slices, func(p Pair) allowedSNSSAI { return allowedSNSSAI{sbi.WireSNSSAI(p.Serving), home(p)} }), held.Access}
		}),
		Configured:     lists.Map(result.Configured, func(p Pair) configuredSNSSAI { return configuredSNSSAI{sbi.WireSNSSAI(p.Serving), home(p)} }),
		RejectedInPLMN: lists.Map(result.RejectedInPLMN, sbi.WireSNSSAI),
		RejectedInTA:   lists.Map(result.RejectedInTA, sbi.WireSNSSAI),
		Target:         lists.Map(result.Target, sbi.WireSNSSAI),
		NSAGs:          lists.Map(result.NSAGs, encodeNSAG),
		Candidates:     lists.Map(result.Candidates, ident.NFID.String),
		Mapping: lists.Map(result.Mapping, func(p Pair) mappingOfSNSSAI {
			return mappingOfSNSSAI{sbi.WireSNSSAI(p.Serving), sbi.WireSNSSAI(p.Home)}
		}),
		Instances: encodeInstanceIDs(result.Instances),
		Features:  features.String(),
	}
	if set := result.AMFSet; set != nil {
		answer.AMFSet, answer.OAuth2 = set.ID.String(), encodeOAuth2(set.NRF.OAuth2)
		answer.NRFDiscovery, answer.NRFManagement, answer.NRFAccessToken = discoveryURI(set.NRF.Discovery, wire), set.NRF.Management, set.NRF.AccessToken
		if wire == network.Compatible {
			answer.DraftManagement, answer.DraftAccessToken = set.NRF.Management, set.NRF.AccessToken
		}
	}
	if instance := result.Instance; instance != nil {
		nrf := instance.NRF
		answer.setInstance(nsiInformation{
			Discovery: nrf.Discovery, ID: instance.NSI(), Management: nrf.Management, AccessToken: nrf.AccessToken, OAuth2: encodeOAuth2(nrf.OAuth2),
		}, wire)
	}
	return answer
}

func (a *Answer) setInstance(instance nsiInformation, wire network.Wire) {
	if wire == network.Compatible {
		instance.DraftManagement = instance.Management
	}
	instance.Discovery = discoveryURI(instance.Discovery, wire)
	a.Instance = &instance
}

// discoveryURI is the API URI that TS 29.531 6.1.6.2.7 asks for. Open5GS needs the collection's instead.
func discoveryURI(uri string, wire network.Wire) string {
	if wire == network.Strict {
		return strings.TrimSuffix(strings.TrimSuffix(uri, "/"), "/nf-instances")
	}
	return uri
}

func encodeOAuth2(setting network.OAuth2) *oauth2Required {
	if !setting.Stated {
		return nil
	}
	required := setting.Required
	return &oauth2Required{&required, &required}
}

func encodeNSAG(nsag NSAG) sbi.NSAGInfo {
	return sbi.NSAGInfo{IDs: []int{int(nsag.ID)}, SNSSAIs: lists.Map(nsag.SNSSAIs, sbi.WireSNSSAI), TAs: sbi.WireTAs(nsag.TAs)}
}

func encodeInstanceIDs(instances map[ident.SNSSAI][]*network.Instance) map[ident.SNSSAI]snssaiInfo {
	if len(instances) == 0 {
		return nil
	}
	infos := make(map[ident.SNSSAI]snssaiInfo, len(instances))
	for id, list := range instances {
		infos[id] = snssaiInfo{lists.Map(list, (*network.Instance).NSI)}
	}
	return infos
}
