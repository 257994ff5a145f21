package enforcer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"sync"

	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// maxReadBytes is the most of a body that is held. It is well above the 64 KB that a UE can put in an N1 message,
// so no UE can make its request too large to be judged.
const maxReadBytes = 256 << 10

// exchange is one request on its way through.
type exchange struct {
	w  http.ResponseWriter
	r  *http.Request
	to destination
	// body is the whole of the request's, unless isCut. The rest is then still in r.Body.
	body  []byte
	isCut bool
}

func receive(w http.ResponseWriter, r *http.Request, to destination) (*exchange, error) {
	body, isCut, err := readStart(r.Body, r.ContentLength)
	if err != nil {
		return nil, sbi.Problemf(http.StatusBadRequest, sbi.InvalidMsgFormat, "the body did not arrive whole: %v", err)
	}

	return &exchange{w: w, r: r, to: to, body: body, isCut: isCut}, nil
}

// readStart reads a body up to just past maxReadBytes. Its promised length, which may be -1, reserves little.
func readStart(body io.Reader, promised int64) (start []byte, isCut bool, err error) {
	const largestReserved = 8 << 10
	switch {
	case promised == 0:
		return nil, false, nil
	case promised > 0 && promised <= largestReserved:
		start = make([]byte, promised)
		_, err = io.ReadFull(body, start)
		return start, false, err
	}

	start, err = io.ReadAll(io.LimitReader(body, maxReadBytes+1))
	return start, len(start) > maxReadBytes, err
}

// read decodes the request's JSON and its parts.
func read[T any](x *exchange, decode func(related.Body) (T, error)) (T, error) {
	var none T
	if x.isCut {
		return none, fmt.Errorf("the body is larger than %d KB", maxReadBytes>>10)
	}
	if x.isEncoded() {
		return none, errors.New("the body has a Content-Encoding")
	}

	message, err := related.Read(x.r.Header.Get("Content-Type"), x.body)
	if err != nil {
		return none, err
	}

	return decode(message)
}

func (x *exchange) isEncoded() bool {
	encoding := x.r.Header.Get("Content-Encoding")
	return encoding != "" && encoding != "identity"
}

func (x *exchange) logUnread(err error) {
	slog.WarnContext(x.r.Context(), "the enforcer cannot read a body, and passes it on untouched",
		"from", x.r.RemoteAddr, "path", forLog(x.to.path), "error", forLog(err.Error()))
}

// exchangeTime is more than the 10 seconds that NFs wait, and well within the time that an opening session is kept.
const exchangeTime = sessions.OpeningTime / 2

// detach returns the context of a request, which goes on when its caller stops waiting, as it would have with no proxy.
func detach() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), exchangeTime)
}

// pass sends the request on, and its answer back.
func (x *exchange) pass() error {
	return x.passAnd(func(*http.Response) {})
}

// passAnd is pass, and shows the answer's status and headers to see before the caller gets them.
func (x *exchange) passAnd(see func(*http.Response)) error {
	ctx, cancel := detach()
	defer cancel()

	response, err := x.send(ctx)
	if err != nil {
		return err
	}
	defer response.Body.Close()

	see(response)
	x.answer(response)
	return nil
}

// These belong to one HTTP/1.1 connection (RFC 9110 7.6.1), and HTTP/2 forbids most of them.
var hopHeaders = []string{"Connection", "Expect", "Http2-Settings", "Keep-Alive", "Proxy-Connection", "Te", "Upgrade"}

func (x *exchange) send(ctx context.Context) (*http.Response, error) {
	header := x.r.Header
	if !x.to.bySCP {
		delete(header, targetHeader)
	}
	if x.r.ProtoMajor == 1 {
		for _, name := range hopHeaders {
			delete(header, name)
		}
	}
	withhold(header, "User-Agent")

	next := x.to.next
	target := &url.URL{Scheme: next.Scheme, Host: next.Host, Path: next.Path + x.to.path, RawQuery: x.r.URL.RawQuery}
	if x.to.escapedPath != "" {
		target.RawPath = next.EscapedPath() + x.to.escapedPath
	}

	request := http.Request{Method: x.r.Method, URL: target, Header: header}
	x.setBody(&request)
	response, err := x.to.transport.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", next.Host, err)
	}
	return response, nil
}

func (x *exchange) setBody(request *http.Request) {
	switch {
	case x.isCut:
		request.Body = io.NopCloser(io.MultiReader(bytes.NewReader(x.body), x.r.Body))
		request.ContentLength = x.r.ContentLength
	case len(x.body) > 0:
		// With GetBody, a request that a closing connection has not taken goes on another.
		request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(x.body)), nil }
		request.Body = io.NopCloser(bytes.NewReader(x.body))
		request.ContentLength = int64(len(x.body))
	}
}

// withhold keeps net/http from adding a header that the sender left out.
func withhold(header http.Header, name string) {
	if _, isSent := header[name]; !isSent {
		header[name] = nil
	}
}

var copyBuffers = sync.Pool{New: func() any { return new([8 << 10]byte) }}

// answer gives the caller a peer's answer.
func (x *exchange) answer(response *http.Response) {
	header := x.w.Header()
	for name, values := range response.Header {
		header[name] = values
	}
	withhold(header, "Content-Type")
	withhold(header, "Date")
	x.w.WriteHeader(response.StatusCode)

	buffer := copyBuffers.Get().(*[8 << 10]byte)
	defer copyBuffers.Put(buffer)
	if _, err := io.CopyBuffer(x.w, response.Body, buffer[:]); err != nil {
		// An answer that was cut short must not end as if it were whole.
		panic(http.ErrAbortHandler)
	}
}

func asProblem(err error) *sbi.Problem {
	if problem, isOurs := errors.AsType[*sbi.Problem](err); isOurs {
		return problem
	}

	if errors.Is(err, sbi.ErrForbiddenTarget) {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized, "%v", err)
	}
	return sbi.Problemf(http.StatusGatewayTimeout, sbi.TargetNFNotReachable, "%v", err)
}
