// Package requestlog prints one line for each request and its answer, for a person who is debugging an NF.
package requestlog

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
)

// A longer body is given by its size.
const maxBodyBytes = 16 << 10

// Handler logs what next does to out.
func Handler(next http.Handler, out io.Writer) http.Handler {
	var printing sync.Mutex
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == catalog.Health.Path {
			next.ServeHTTP(w, r)
			return
		}
		started := time.Now()
		asked, answer := new(sample), &recorder{ResponseWriter: w, status: http.StatusOK}
		if r.Body != http.NoBody {
			r.Body = sampledBody{io.TeeReader(r.Body, asked), r.Body}
		}
		next.ServeHTTP(answer, r)
		line := fmt.Sprintf("%s %s %s -> %s (%s)\n", started.Format("15:04:05.000"), r.RemoteAddr,
			describeRequest(r, asked), describeAnswer(r, answer), time.Since(started).Round(10*time.Microsecond))
		printing.Lock()
		defer printing.Unlock()
		_, _ = io.WriteString(out, line) // a closed output must not stop the server
	})
}

// sample keeps the start of a body.
type sample struct {
	start bytes.Buffer
	size  int
}

func (s *sample) Write(data []byte) (int, error) {
	s.size += len(data)
	s.start.Write(data[:min(len(data), maxBodyBytes-s.start.Len())])
	return len(data), nil
}

type sampledBody struct {
	io.Reader
	io.Closer
}

type recorder struct {
	http.ResponseWriter
	status int
	body   sample
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(data []byte) (int, error) {
	return io.MultiWriter(&r.body, r.ResponseWriter).Write(data)
}

// Unwrap is for http.ResponseController.
func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

// ofCore is true of the APIs that NFs call. What the operator and verticals send may hold secrets, and is not shown.
func ofCore(r *http.Request) bool {
	return strings.HasPrefix(r.URL.Path, "/nnssf-") || strings.HasPrefix(r.URL.Path, "/nnsacf-")
}
