package gateway_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/sbi"
)

const largeBytes = 3 << 20

// uploads sends bodies to a gateway that reads each, and answers it in two bytes.
type uploads struct {
	http.Handler
	// resume ends every stall.
	resume  chan struct{}
	stalled sync.WaitGroup
}

func withUploads(t *testing.T, test func(t *testing.T, u *uploads)) {
	synctest.Test(t, func(t *testing.T) {
		u := &uploads{resume: make(chan struct{})}
		handler := func(w http.ResponseWriter, r *http.Request) error {
			if _, err := sbi.ReadBody(w, r, sbi.JSON); err != nil {
				return err
			}
			if r.URL.Query().Has("stall") {
				<-u.resume
			}
			return sbi.Respond(w, r, http.StatusOK, struct{}{})
		}
		u.Handler = gateway.New(gateway.Handlers{catalog.AvailabilityPut: handler}, gateway.Options{})
		defer u.stalled.Wait()
		defer close(u.resume)
		test(t, u)
	})
}

func spaces(count int) io.Reader { return strings.NewReader(strings.Repeat(" ", count)) }

func upload(query string, body io.Reader) *http.Request {
	request := httptest.NewRequest(http.MethodPut, reports+"/amf"+query, body)
	request.Header.Set("Content-Type", sbi.JSON)
	return request
}

func (u *uploads) send(request *http.Request) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	u.ServeHTTP(answer, request)
	return answer
}

func (u *uploads) stall(w http.ResponseWriter, request *http.Request) {
	u.stalled.Go(func() { u.ServeHTTP(w, request) })
	synctest.Wait()
}

// stalledPeer neither sends nor takes anything until the test ends.
type stalledPeer struct {
	http.ResponseWriter
	resume chan struct{}
}

func (p stalledPeer) Read([]byte) (int, error) {
	<-p.resume
	return 0, io.ErrUnexpectedEOF
}

func (p stalledPeer) Write([]byte) (int, error) { return p.Read(nil) }

func TestALargeRequestThatGetsNoTurnIsToldToRetry(t *testing.T) {
	withUploads(t, func(t *testing.T, u *uploads) {
		u.stall(httptest.NewRecorder(), upload("?stall", spaces(largeBytes)))
		zipped := upload("", strings.NewReader(string(sbi.Deflate(make([]byte, largeBytes)))))
		zipped.Header.Set("Content-Encoding", "gzip")
		for _, request := range []*http.Request{upload("", spaces(largeBytes)), zipped} {
			answer := u.send(request)
			require.Equal(t, http.StatusServiceUnavailable, answer.Code)
			require.Contains(t, answer.Body.String(), `"NF_CONGESTION"`)
			require.Equal(t, "1", answer.Header().Get("Retry-After"))
		}
		require.Equal(t, http.StatusOK, u.send(upload("", spaces(1<<20))).Code)
	})
}

func TestStalledUploadsCountForWhatTheyHaveSent(t *testing.T) {
	withUploads(t, func(t *testing.T, u *uploads) {
		stallAfter := func(sent int) {
			request := upload("", io.MultiReader(spaces(sent), stalledPeer{resume: u.resume}))
			request.ContentLength = sbi.MaxBodyBytes
			u.stall(httptest.NewRecorder(), request)
		}
		for range 100 {
			stallAfter(1)
		}
		require.Equal(t, http.StatusOK, u.send(upload("", spaces(largeBytes))).Code)
		for range 6 {
			stallAfter(largeBytes)
		}
		require.Equal(t, http.StatusServiceUnavailable, u.send(upload("", spaces(largeBytes))).Code)
		require.Equal(t, http.StatusOK, u.send(upload("", spaces(30<<10))).Code)
	})
}

func TestACallerThatDoesNotReadItsAnswerHoldsNoSlot(t *testing.T) {
	withUploads(t, func(t *testing.T, u *uploads) {
		u.stall(stalledPeer{httptest.NewRecorder(), u.resume}, upload("", spaces(largeBytes)))
		require.Equal(t, http.StatusOK, u.send(upload("", spaces(largeBytes))).Code)
	})
}
