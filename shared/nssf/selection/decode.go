package selection

import (
	"errors"
	"fmt"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// The features of TS 29.531 6.1.8.
const (
	featureES3XX sbi.Feature = iota + 1
	featureTargetNSSAI
	featureRSIPCE
	featureSIOP
)

var ourFeatures = sbi.FeaturesOf(featureES3XX, featureTargetNSSAI, featureRSIPCE, featureSIOP)

const homeRouted = "HOME_ROUTED_ROAMING"

var procedureParams = [...]string{
	Registration:        "slice-info-request-for-registration",
	PDUSession:          "slice-info-request-for-pdu-session",
	ConfigurationUpdate: "slice-info-request-for-ue-cu",
	PDNConnection:       "slice-info-request-for-pdn-connection",
	OtherPurpose:        "slice-info-request-for-other-purpose",
}

// kinds lets the bracket form of the SD-Core AMF be read.
var kinds = func() sbi.Kinds {
	all := sbi.Kinds{}
	for kind, names := range map[sbi.Kind]string{
		sbi.KindString:  "sd mcc mnc tac nid accessType roamingIndication",
		sbi.KindStrings: "subscribedNsSrgList",
		sbi.KindLiteral: "sst defaultIndication defaultConfiguredSnssaiInd requestMapping ueSupNssrgInd suppressNssrgInd nsagSupported",
		sbi.KindObject:  "plmnId sNssai homeSnssai servingSnssai subscribedSnssai allowedSnssai mappedHomeSnssai allowedNssaiCurrentAccess allowedNssaiOtherAccess",
		sbi.KindObjects: "subscribedNssai requestedNssai sNssaiForMapping rejectedNssaiRa mappingOfNssai allowedSnssaiList " +
			procedureParams[PDNConnection] + " " + procedureParams[OtherPurpose],
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = kind
		}
	}
	return all
}()

// ParseQuery reads the query of TS 29.531 6.1.3.2.3.1, and returns the features that are agreed.
func ParseQuery(raw string) (*Request, sbi.Features, error) {
	return readQuery(sbi.ParseQuery(raw), ident.ParseTAC)
}

func readQuery(query *sbi.Query, parseTAC func(string) (ident.TAC, error)) (*Request, sbi.Features, error) {
	request := &Request{
		FromNSSF: sbi.Param(query, "nf-type", sbi.Mandatory, parseNFType) == "NSSF",
		Caller:   sbi.Param(query, "nf-id", sbi.Mandatory, ident.ParseNFID),
	}
	if procedure, found := procedureOf(query); found {
		request.Procedure = procedure
		request.readProcedure(query.JSON(procedureParams[procedure], sbi.Mandatory, kinds))
	}
	request.TAI = sbi.ReadTAIWith(query.JSON("tai", sbi.Optional, kinds), parseTAC)
	request.Home = sbi.ReadPLMN(query.JSON("home-plmn-id", sbi.Optional, kinds))
	features := sbi.Param(query, "supported-features", sbi.Optional, sbi.ParseFeatures).Agreed(ourFeatures)
	request.WantsTarget = features.Has(featureTargetNSSAI)

	needsHome := request.Procedure == PDNConnection || (request.Session.HomeRouted && request.Session.Home != nil && !request.FromNSSF)
	if needsHome && request.Home.IsZero() && query.Err() == nil {
		query.Missing("home-plmn-id", "is required to say whose home S-NSSAIs these are")
	}
	return request, features, query.Err()
}

// parseNFType takes any name, since enumerations are open (TS 29.501 5.3.12).
func parseNFType(text string) (string, error) {
	if text == "" {
		return "", errors.New("is empty: name the caller's type, such as AMF")
	}
	return text, nil
}

func procedureOf(query *sbi.Query) (procedure Procedure, found bool) {
	for candidate, name := range procedureParams {
		switch {
		case !query.Has(name):
		case found:
			query.Fail(name, sbi.Mandatory, "cannot come with "+procedureParams[procedure]+": ask for one procedure at a time")
		default:
			procedure, found = Procedure(candidate), true
		}
	}
	if !found {
		query.Missing(procedureParams[Registration], "is required, or one of "+strings.Join(procedureParams[Registration+1:], ", "))
	}
	return procedure, found
}

func (r *Request) readProcedure(v sbi.Value) {
	switch r.Procedure {
	case Registration, ConfigurationUpdate:
		r.UE = readUE(v.Object(), r.Procedure)
	case PDUSession:
		r.Session = readSession(v.Object())
	case PDNConnection, OtherPurpose:
		r.SNSSAIs = sbi.List(v, sbi.ReadSNSSAI)
	}
}

func readUE(object sbi.Object, procedure Procedure) UE {
	ue := UE{
		Subscribed:        sbi.List(object.Get("subscribedNssai"), readSubscription),
		Requested:         sbi.List(object.Get("requestedNssai"), sbi.ReadSNSSAI),
		Current:           readHeld(object.Get("allowedNssaiCurrentAccess")),
		Other:             readHeld(object.Get("allowedNssaiOtherAccess")),
		Mapping:           sbi.List(object.Get("mappingOfNssai"), readMapping),
		DefaultConfigured: object.Get("defaultConfiguredSnssaiInd").Bool(),
		SupportsNSSRG:     object.Get("ueSupNssrgInd").Bool(),
		SuppressNSSRG:     object.Get("suppressNssrgInd").Bool(),
		SupportsNSAG:      object.Get("nsagSupported").Bool(),
	}
	if procedure == ConfigurationUpdate {
		ue.RejectedInRA = sbi.List(object.Get("rejectedNssaiRa"), sbi.ReadSNSSAI)
		return ue
	}
	ue.MappingOnly = object.Get("requestMapping").Bool()
	ue.ForMapping = sbi.List(object.Get("sNssaiForMapping"), sbi.ReadSNSSAI)
	if ue.MappingOnly && len(ue.ForMapping) == 0 && len(ue.Subscribed) == 0 {
		object.Missing("sNssaiForMapping", "is required with requestMapping")
	}
	return ue
}

func readSubscription(v sbi.Value) Subscription {
	object := v.Object()
	return Subscription{
		SNSSAI:  sbi.ReadSNSSAI(object.Need("subscribedSnssai")),
		Default: object.Get("defaultIndication").Bool(),
		Groups:  sbi.List(object.Get("subscribedNsSrgList"), sbi.String),
	}
}

func readHeld(v sbi.Value) Held {
	object := v.Object()
	return Held{
		Access: sbi.Parsed(object.Need("accessType"), ident.ParseAccess),
		Slices: sbi.List(object.Need("allowedSnssaiList"), func(v sbi.Value) Pair {
			item := v.Object()
			serving := sbi.ReadSNSSAI(item.Need("allowedSnssai"))
			if home := item.Get("mappedHomeSnssai"); home.Present() {
				return Pair{serving, sbi.ReadSNSSAI(home)}
			}
			return Pair{serving, serving}
		}),
	}
}

func readMapping(v sbi.Value) Pair {
	object := v.Object()
	return Pair{sbi.ReadSNSSAI(object.Need("servingSnssai")), sbi.ReadSNSSAI(object.Need("homeSnssai"))}
}

func readSession(object sbi.Object) Session {
	session := Session{
		SNSSAI:     sbi.ReadSNSSAI(object.Need("sNssai")),
		HomeRouted: sbi.Parsed(object.Need("roamingIndication"), isHomeRouted),
	}
	if home := object.Get("homeSnssai"); home.Present() {
		session.Home = new(sbi.ReadSNSSAI(home))
	}
	return session
}

func isHomeRouted(indication string) (bool, error) {
	switch indication {
	case "NON_ROAMING", "LOCAL_BREAKOUT", homeRouted:
		return indication == homeRouted, nil
	}
	return false, fmt.Errorf("%s is not known: write NON_ROAMING, LOCAL_BREAKOUT or %s", ident.Quote(indication), homeRouted)
}
