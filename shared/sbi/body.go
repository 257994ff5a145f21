package sbi

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
)

// The media types.
const (
	JSON        = "application/json"
	JSONPatch   = "application/json-patch+json"
	ProblemJSON = "application/problem+json"
)

// The limits of a request body.
const (
	MaxBodyBytes     = 4 << 20
	MaxInflatedBytes = 32 << 20
)

// TooLarge makes a 413.
func TooLarge(format string, args ...any) *Problem {
	return Problemf(http.StatusRequestEntityTooLarge, MaxJSONSizeExceeded, format, args...)
}

// ReadBody returns a body of the given media type, inflated if it came in gzip. An empty body has any type.
func ReadBody(w http.ResponseWriter, r *http.Request, mediaType string) (string, error) {
	if r.ContentLength == 0 {
		return "", nil
	}
	if r.ContentLength > MaxBodyBytes {
		return "", overLimit("the body", MaxBodyBytes)
	}
	data, err := readAtMost(r.Body, "the body", MaxBodyBytes)
	if err != nil || len(data) == 0 {
		return "", err
	}
	if err := checkMediaType(w, r.Header.Get("Content-Type"), mediaType); err != nil {
		return "", err
	}
	switch encoding := strings.ToLower(strings.TrimSpace(r.Header.Get("Content-Encoding"))); encoding {
	case "", "identity":
		return data, nil
	case "gzip", "x-gzip":
		return inflate(data)
	default:
		w.Header().Set("Accept-Encoding", "gzip")
		return "", Problemf(http.StatusUnsupportedMediaType, NoCause,
			"the encoding %s is not supported: use gzip or none", ident.Quote(encoding)).About("header Content-Encoding")
	}
}

func checkMediaType(w http.ResponseWriter, given, want string) error {
	// The OpenAPI files of TS 29.531 have a stray colon after the type, and generated clients send it.
	base, _, _ := strings.Cut(given, ";")
	if parsed, _, err := mime.ParseMediaType(strings.TrimSuffix(strings.TrimSpace(base), ":")); err == nil && parsed == want {
		return nil
	}
	if want == JSONPatch {
		w.Header().Set("Accept-Patch", JSONPatch)
	}
	return Problemf(http.StatusUnsupportedMediaType, NoCause,
		"the body has the type %s: send %s", ident.Quote(given), want).About("header Content-Type")
}

// inflate measures before it keeps anything, so that a gzip bomb costs no memory.
func inflate(data string) (string, error) {
	var size int64
	reader, err := gzip.NewReader(strings.NewReader(data))
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(reader, MaxInflatedBytes+1))
	}
	if size > MaxInflatedBytes {
		return "", overLimit("the inflated body", MaxInflatedBytes)
	}
	var text strings.Builder
	text.Grow(int(size))
	if err == nil {
		err = reader.Reset(strings.NewReader(data))
	}
	if err == nil {
		_, err = io.CopyN(&text, reader, size)
	}
	if err != nil {
		return "", Problemf(http.StatusBadRequest, InvalidMsgFormat, "the body is not valid gzip: %v", err)
	}
	return text.String(), nil
}

func readAtMost(reader io.Reader, what string, limit int64) (string, error) {
	var data bytes.Buffer
	switch _, err := io.CopyN(&data, reader, limit+1); {
	case err == nil:
		return "", overLimit(what, limit)
	case errors.Is(err, io.EOF):
		return data.String(), nil
	default:
		return "", Problemf(http.StatusBadRequest, InvalidMsgFormat, "%s did not arrive whole: %v", what, err)
	}
}

func overLimit(what string, limit int64) *Problem {
	return TooLarge("%s is larger than %d MB", what, limit>>20)
}
