package sbi

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Handler serves one operation. If it returns an error it has written nothing but headers.
type Handler func(w http.ResponseWriter, r *http.Request) error

// Below compressAbove, gzip costs more time than it saves.
const compressAbove = 1 << 10

// Lambda's payload is 6 MB, with the body escaped in JSON or in base64. The local process keeps to it too.
const maxAnswerBytes = 6<<20 - 16<<10

// Payload is a body that is ready to send.
type Payload struct {
	body    []byte
	gzipped bool
}

// Encode makes value ready, in gzip if it is large and the caller takes that. An operation that
// writes calls it before it commits, so that an answer which is too large changes nothing.
func Encode[T any](r *http.Request, value T) (Payload, error) {
	body, err := json.Marshal(value)
	if err != nil || len(body) <= compressAbove {
		return Payload{body: body}, err
	}
	answer := answerBody{mayGzip: acceptsGzip(r)}
	if !answer.mayGzip && len(body) > maxAnswerBytes {
		return Payload{}, answerTooLarge()
	}
	answer.add(body)
	return answer.finish()
}

// Send answers with the payload.
func (p Payload) Send(w http.ResponseWriter, status int) {
	if p.gzipped {
		w.Header().Set("Content-Encoding", "gzip")
	}
	write(w, status, JSON, p.body)
}

// Respond is Encode and Send.
func Respond[T any](w http.ResponseWriter, r *http.Request, status int, value T) error {
	payload, err := Encode(r, value)
	if err == nil {
		payload.Send(w, status)
	}
	return err
}

// NoContent answers 204 unless there is an error.
func NoContent(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// Deflate compresses a body with gzip.
func Deflate(body []byte) []byte {
	// A buffer in memory cannot fail.
	var packed bytes.Buffer
	writer := newPacker(&packed)
	_, _ = writer.Write(body)
	_ = writer.Close()
	return packed.Bytes()
}

// SetRetryAfter sets that header, if the problem has a time.
func (p *Problem) SetRetryAfter(w http.ResponseWriter) {
	if p.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int((p.RetryAfter+time.Second-1)/time.Second)))
	}
}

// WriteProblem answers with a problem.
func WriteProblem(w http.ResponseWriter, problem *Problem) {
	problem.SetRetryAfter(w)
	body, _ := json.Marshal(problem) // strings and numbers always encode
	write(w, problem.Status, ProblemJSON, body)
}

func write(w http.ResponseWriter, status int, mediaType string, body []byte) {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(status)
	_, _ = w.Write(body) // a caller that has left cannot be told
}

// Accepts reports whether an Accept or Accept-Encoding header admits something, given the names
// that match it from the most specific to the least (RFC 9110 12.4.2).
func Accepts(header []string, names ...string) bool {
	for _, name := range names {
		for _, line := range header {
			for choice := range strings.SplitSeq(line, ",") {
				value, params, _ := strings.Cut(choice, ";")
				if strings.EqualFold(strings.TrimSpace(value), name) {
					return !refusedByWeight(params)
				}
			}
		}
	}
	return false
}

func refusedByWeight(params string) bool {
	for param := range strings.SplitSeq(params, ";") {
		if weight, found := strings.CutPrefix(strings.ToLower(strings.TrimSpace(param)), "q="); found {
			return strings.Trim(weight, "0.") == ""
		}
	}
	return false
}
