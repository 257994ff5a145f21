// Package sbi holds the rules that all service-based interfaces share (TS 29.500): problems,
// features, reading queries and bodies, writing answers, and calling peers.
package sbi

import (
	"fmt"
	"net/http"
	"time"
)

// Cause is the machine-readable reason of a problem.
type Cause string

// NoCause is for a refusal that its status explains, and for which no specification has a cause.
const NoCause Cause = ""

// The causes of TS 29.500 table 5.2.7.2-1. Each belongs to one status.
const (
	InvalidAPI                   Cause = "INVALID_API"
	InvalidQueryParam            Cause = "INVALID_QUERY_PARAM"
	InvalidMsgFormat             Cause = "INVALID_MSG_FORMAT"
	MandatoryQueryParamMissing   Cause = "MANDATORY_QUERY_PARAM_MISSING"
	MandatoryQueryParamIncorrect Cause = "MANDATORY_QUERY_PARAM_INCORRECT"
	OptionalQueryParamIncorrect  Cause = "OPTIONAL_QUERY_PARAM_INCORRECT"
	MandatoryIEMissing           Cause = "MANDATORY_IE_MISSING"
	MandatoryIEIncorrect         Cause = "MANDATORY_IE_INCORRECT"
	OptionalIEIncorrect          Cause = "OPTIONAL_IE_INCORRECT"
	UnspecifiedMsgFailure        Cause = "UNSPECIFIED_MSG_FAILURE"
	AccessTokenClaimMissing      Cause = "ACCESS_TOKEN_CLAIM_MISSING"
	AccessTokenClaimMismatch     Cause = "ACCESS_TOKEN_CLAIM_MISMATCH"
	ResourceURIStructureNotFound Cause = "RESOURCE_URI_STRUCTURE_NOT_FOUND"
	ModificationNotAllowed       Cause = "MODIFICATION_NOT_ALLOWED"
	SubscriptionNotFound         Cause = "SUBSCRIPTION_NOT_FOUND"
	MaxJSONSizeExceeded          Cause = "MAX_JSON_SIZE_EXCEEDED"
	SystemFailure                Cause = "SYSTEM_FAILURE"
	InboundServerError           Cause = "INBOUND_SERVER_ERROR"
	NFCongestionRisk             Cause = "NF_CONGESTION_RISK"
	NFCongestion                 Cause = "NF_CONGESTION"
	TargetNFNotReachable         Cause = "TARGET_NF_NOT_REACHABLE"
	TimedOutRequest              Cause = "TIMED_OUT_REQUEST"
)

// The causes of TS 29.531 that more than one service uses.
const (
	SNSSAINotSupported      Cause = "SNSSAI_NOT_SUPPORTED"
	NotAuthorized           Cause = "NOT_AUTHORIZED"
	ResourceNotFound        Cause = "RESOURCE_NOT_FOUND"
	ResourceContextNotFound Cause = "RESOURCE_CONTEXT_NOT_FOUND"
	UnsupportedEventType    Cause = "UNSUPPORTED_EVENT_TYPE"
)

// The causes of TS 29.536.
const (
	SliceNotFound  Cause = "SLICE_NOT_FOUND"
	AllSliceFailed Cause = "ALL_SLICE_FAILED"
)

// Problem is a refusal: ProblemDetails of TS 29.571, and an error.
type Problem struct {
	Title         string         `json:"title"`
	Status        int            `json:"status"`
	Cause         Cause          `json:"cause,omitempty"`
	Detail        string         `json:"detail"`
	InvalidParams []InvalidParam `json:"invalidParams,omitempty"`
	// SupportedFeatures is the API's whole mask, where a feature that is lacking may be the reason.
	SupportedFeatures string `json:"supportedFeatures,omitempty"`

	// RetryAfter goes into the header of that name.
	RetryAfter time.Duration `json:"-"`
}

// InvalidParam names a JSON pointer, "query <name>", "header <name>" or "{pathVariable}".
type InvalidParam struct {
	Param  string `json:"param"`
	Reason string `json:"reason,omitempty"`
}

// Problemf makes a problem. Its detail should let an operator fix the cause.
func Problemf(status int, cause Cause, format string, args ...any) *Problem {
	return &Problem{Title: http.StatusText(status), Status: status, Cause: cause, Detail: fmt.Sprintf(format, args...)}
}

// About names the one parameter that the problem's detail is about.
func (p *Problem) About(param string) *Problem {
	p.InvalidParams = []InvalidParam{{Param: param, Reason: p.Detail}}
	return p
}

func (p *Problem) Error() string { return p.Detail }

const maxInvalidParams = 10

// Faults gathers all that is wrong with one request.
type Faults struct {
	cause  Cause
	params []InvalidParam
	// fatal ends the reading, and is the answer whatever else is wrong.
	fatal *Problem
}

// Add notes a fault. The first one decides the cause.
func (f *Faults) Add(cause Cause, param, reason string) {
	if len(f.params) == 0 {
		f.cause = cause
	}
	if !f.full() {
		f.params = append(f.params, InvalidParam{param, reason})
	}
}

func (f *Faults) full() bool { return f.fatal != nil || len(f.params) == maxInvalidParams }

// Err returns the faults as a 400, or nil.
func (f *Faults) Err() error {
	if f.fatal != nil {
		return f.fatal
	}
	if len(f.params) == 0 {
		return nil
	}
	problem := Problemf(http.StatusBadRequest, f.cause, "%s: %s", f.params[0].Param, f.params[0].Reason)
	problem.InvalidParams = f.params
	return problem
}
