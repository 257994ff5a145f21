package bridge

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestEscapeQuery(t *testing.T) {
	require.Equal(t, "a=%7B%22b%22%3A+%5B1%5D%7D&c%5Bd%5D=%7b%3B100%25&%C3%A9", escapeQuery(`a={"b": [1]}&c[d]=%7b;100%&é`))
}

func TestOnlyAllowedCallersPassAndGatewayErrorsBecomeProblems(t *testing.T) {
	throttling := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"message":"Too Many Requests"}`, http.StatusTooManyRequests)
	}))
	defer throttling.Close()
	handler := (&Bridge{To: testkit.Must(url.Parse(throttling.URL)), Allow: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}).Handler()
	for caller, want := range map[string]string{"192.0.2.9:1": "NF_CONGESTION_RISK", "[::ffff:192.0.2.9]:1": "NF_CONGESTION_RISK", "198.51.100.1:1": "not in the bridge's --allow"} {
		request, answer := httptest.NewRequest(http.MethodGet, "/nnssf-nsselection/v2/network-slice-information", nil), httptest.NewRecorder()
		request.RemoteAddr = caller
		handler.ServeHTTP(answer, request)
		require.Contains(t, answer.Body.String(), want)
	}
}

func FuzzEscapingKeepsAQuerysMeaning(f *testing.F) {
	f.Add(`a={"b":"c d"}&e=%7B+`)
	f.Fuzz(func(t *testing.T, raw string) {
		after, err := url.QueryUnescape(escapeQuery(raw))
		require.NoError(t, err)
		if before, err := url.QueryUnescape(raw); err == nil {
			require.Equal(t, before, after)
		}
	})
}

func TestAGatewaysErrorGetsOnlyACauseOfItsStatus(t *testing.T) {
	for status, want := range map[int]sbi.Cause{
		400: "UNSPECIFIED_MSG_FAILURE", 403: "", 404: "", 413: "MAX_JSON_SIZE_EXCEEDED", 414: "",
		500: "SYSTEM_FAILURE", 503: "NF_CONGESTION", 504: "TARGET_NF_NOT_REACHABLE",
	} {
		var problem *sbi.Problem
		require.ErrorAs(t, adjust(&http.Response{StatusCode: status}, ""), &problem)
		require.Equal(t, status, problem.Status)
		require.Equal(t, want, problem.Cause, status)
	}
}
