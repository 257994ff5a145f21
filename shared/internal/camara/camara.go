// Package camara holds the conventions of CAMARA's Commonalities: the error body and x-correlator.
package camara

import (
	"cmp"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"

	"github.com/slicefn/slicefn/shared/sbi"
)

// The codes that a handler gives as the cause of its problem. Any other cause gets the code of its status.
const (
	OutOfRange         sbi.Cause = "OUT_OF_RANGE"
	IdentifierNotFound sbi.Cause = "IDENTIFIER_NOT_FOUND"
	MissingIdentifier  sbi.Cause = "MISSING_IDENTIFIER"
	AlreadyExists      sbi.Cause = "ALREADY_EXISTS"
	QuotaExceeded      sbi.Cause = "QUOTA_EXCEEDED"
)

var specific = []sbi.Cause{OutOfRange, IdentifierNotFound, MissingIdentifier, AlreadyExists, QuotaExceeded}

var codes = map[int]sbi.Cause{
	http.StatusBadRequest:            "INVALID_ARGUMENT",
	http.StatusUnauthorized:          "UNAUTHENTICATED",
	http.StatusForbidden:             "PERMISSION_DENIED",
	http.StatusNotFound:              "NOT_FOUND",
	http.StatusMethodNotAllowed:      "METHOD_NOT_ALLOWED",
	http.StatusNotAcceptable:         "NOT_ACCEPTABLE",
	http.StatusConflict:              "CONFLICT",
	http.StatusRequestEntityTooLarge: "INVALID_ARGUMENT",
	http.StatusRequestURITooLong:     "INVALID_ARGUMENT",
	http.StatusUnsupportedMediaType:  "UNSUPPORTED_MEDIA_TYPE",
	http.StatusUnprocessableEntity:   "SERVICE_NOT_APPLICABLE",
	http.StatusTooManyRequests:       "TOO_MANY_REQUESTS",
	http.StatusServiceUnavailable:    "UNAVAILABLE",
}

// WriteError answers with a problem as an ErrorInfo.
func WriteError(w http.ResponseWriter, problem *sbi.Problem) {
	code := cmp.Or(codes[problem.Status], "INTERNAL")
	if slices.Contains(specific, problem.Cause) {
		code = problem.Cause
	}
	body, _ := json.Marshal(struct { // strings and numbers always encode
		Status  int       `json:"status"`
		Code    sbi.Cause `json:"code"`
		Message string    `json:"message"`
	}{problem.Status, code, problem.Detail})
	problem.SetRetryAfter(w)
	w.Header().Set("Content-Type", sbi.JSON)
	w.WriteHeader(problem.Status)
	_, _ = w.Write(body) // a caller that has left cannot be told
}

// CorrelatorHeader ties a request to its answer and its callbacks.
const CorrelatorHeader = "X-Correlator"

var correlatorPattern = regexp.MustCompile(`^[a-zA-Z0-9_:;./<>{}-]{0,256}$`)

// EchoCorrelator puts the request's in the answer, or refuses it.
func EchoCorrelator(w http.ResponseWriter, r *http.Request) error {
	correlator := r.Header.Get(CorrelatorHeader)
	if !correlatorPattern.MatchString(correlator) {
		return sbi.Problemf(http.StatusBadRequest, sbi.NoCause,
			"x-correlator may have up to 256 letters, digits and -_:;./<>{}")
	}
	if correlator != "" {
		w.Header().Set(CorrelatorHeader, correlator)
	}
	return nil
}
