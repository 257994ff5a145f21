package lambdas_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/aws/aws-lambda-go/events"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/lambdas"
)

func TestAHandlerSeesTheRequestAsItWasSent(t *testing.T) {
	answer, err := lambdas.Adapt(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, "%s|%s|%q", r.URL.Path, r.URL.RawQuery, r.Header.Values("3gpp-Sbi-Sender-Timestamp"))
	}))(t.Context(), events.APIGatewayV2HTTPRequest{
		RawPath: "/100%25", RawQueryString: `a={"b":"#"}&a=2`,
		Headers: map[string]string{"3gpp-sbi-sender-timestamp": "Sun, 20 Dec 2026 00:27:27.298 GMT"},
	})
	require.NoError(t, err)
	require.Equal(t, `/100%25|a={"b":"#"}&a=2|["Sun, 20 Dec 2026 00:27:27.298 GMT"]`, answer.Body)
}
