package sbi

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
)

// The media types.
const (
	JSON        = "application/json"
	JSONPatch   = "application/json-patch+json"
	MergePatch  = "application/merge-patch+json"
	ProblemJSON = "application/problem+json"
	// Binary stands for any of those in gzip. API Gateway takes a JSON type to mean text, and may damage the bytes.
	Binary = "application/octet-stream"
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
	data, err := receive(r)
	if err != nil || len(data) == 0 {
		return "", err
	}
	given := r.Header.Get("Content-Type")
	if given == Binary && InGzip(r.Header) {
		given = mediaType
	}
	if err := checkMediaType(w, given, mediaType); err != nil {
		return "", err
	}
	switch encoding := encodingOf(r.Header); {
	case encoding == "" || encoding == "identity":
		if err := inflight.Need(r.Context(), len(data)); err != nil {
			return "", err
		}
		return string(data), nil
	case InGzip(r.Header):
		return inflate(r.Context(), data)
	default:
		w.Header().Set("Accept-Encoding", "gzip")
		return "", Problemf(http.StatusUnsupportedMediaType, NoCause,
			"the encoding %s is not supported: use gzip or none", ident.Quote(encoding),
		).About("header Content-Encoding")
	}
}

func encodingOf(header http.Header) string {
	return strings.ToLower(strings.TrimSpace(header.Get("Content-Encoding")))
}

// InGzip reports whether a message's header says that its body is in gzip.
func InGzip(header http.Header) bool {
	encoding := encodingOf(header)
	return encoding == "gzip" || encoding == "x-gzip"
}

func checkMediaType(w http.ResponseWriter, given, want string) error {
	// The OpenAPI files of TS 29.531 have a stray colon after the type, and generated clients send it.
	base, _, _ := strings.Cut(given, ";")
	parsed, _, err := mime.ParseMediaType(strings.TrimSuffix(strings.TrimSpace(base), ":"))
	if err == nil && parsed == want {
		return nil
	}
	if want == JSONPatch || want == MergePatch {
		w.Header().Set("Accept-Patch", want)
	}
	return Problemf(http.StatusUnsupportedMediaType, NoCause,
		"the body has the type %s: send %s", ident.Quote(given), want).About("header Content-Type")
}

// gzipTakenForText is how gzip begins once its second byte has been replaced for not being UTF-8.
const gzipTakenForText = "\x1f\uFFFD"

// inflate measures before it keeps anything, so that a gzip bomb costs no memory.
func inflate(ctx context.Context, data []byte) (string, error) {
	size, err := gunzip(io.Discard, data)
	if size > MaxInflatedBytes {
		return "", overLimit("the inflated body", MaxInflatedBytes)
	}
	if bytes.HasPrefix(data, []byte(gzipTakenForText)) {
		return "", Problemf(http.StatusBadRequest, InvalidMsgFormat,
			"the body is not valid gzip, since a gateway took it for text: send it as it is, or as %s", Binary)
	}
	if err != nil {
		return "", Problemf(http.StatusBadRequest, InvalidMsgFormat, "the body is not valid gzip: %v", err)
	}
	return inflight.Text(ctx, int(size), func(text io.Writer) error {
		_, err := gunzip(text, data)
		return err
	})
}

func gunzip(into io.Writer, data []byte) (size int64, err error) {
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return 0, err
	}
	return io.Copy(into, io.LimitReader(reader, MaxInflatedBytes+1))
}

const firstBufferBytes = 2 << 10

// receive grows its buffer as bytes arrive. Content-Length alone reserves nothing: it costs a
// client nothing to promise 4 MB and stall.
func receive(r *http.Request) ([]byte, error) {
	// The byte past the end is where the end shows, or that there is too much.
	most := MaxBodyBytes + 1
	var data []byte
	for {
		if len(data) == cap(data) {
			size := min(max(2*len(data), firstBufferBytes), most)
			if promised := int(r.ContentLength); promised >= len(data) {
				size = min(size, promised+1)
			}
			if err := inflight.Buffer(r.Context(), size); err != nil {
				return nil, err
			}
			data = append(make([]byte, 0, size), data...)
		}
		n, err := r.Body.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		switch {
		case len(data) == most:
			return nil, overLimit("the body", MaxBodyBytes)
		case errors.Is(err, io.EOF):
			return data, nil
		case err != nil:
			return nil, Problemf(http.StatusBadRequest, InvalidMsgFormat, "the body did not arrive whole: %v", err)
		}
	}
}

func overLimit(what string, limit int64) *Problem {
	return TooLarge("%s is larger than %d MB", what, limit>>20)
}
