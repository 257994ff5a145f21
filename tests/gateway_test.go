package tests

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/bridge"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

// These hold through what API Gateway does to a request and its answer.

func TestTheCLISaysHowToGetATokenWhateverBecomesOfTheChallenge(t *testing.T) {
	closedScenario(t, func(t *testing.T, d deployment) {
		for _, token := range []string{"", operatorToken("me", "nnsacf-nsac")} {
			require.Contains(t, harness.Run(t, "status", "--url", d.URL, "--token", token).Stderr, "slicefn token --key")
		}
	})
}

func TestALargeNetworkIsApplied(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		// One goes as it is, and the other in gzip.
		for _, ues := range []int{2_000, 50_000} {
			fleet := numbered(ues, func(i int) string { return fmt.Sprintf("crane-%d: 'http://cranes.example/slice-info'", i) })
			network := limited("{}", "verticals: {port: {services: {control: {slice: cranes, ues: {"+strings.Join(fleet, ", ")+"}}}}}")
			require.Contains(t, d.cli(t, "apply", harness.WriteFile(t, "large.yaml", network)), "Applied")
		}
	})
}

func TestAPathIsDecodedOnce(t *testing.T) {
	scenario(t, limited("{}"), func(t *testing.T, d deployment) {
		require.Contains(t, d.Call("PUT", "/admin/v1/slices/cr%2561nes/state", down).Has(404).At("detail"), "cr%61nes")
		d.Call("PUT", "/admin/v1/slices/cr%61nes/state", down).Has(200)
	})
}

func TestTheBridgeCarriesJSONInGzipToAStack(t *testing.T) {
	t.Parallel()
	stack := rehearsal.Deploy(t, openStack().Assembly(t))
	packed := string(sbi.Deflate([]byte(report(supports(city, broadband)))))
	stack.Call("PUT", reportPath(1), packed, "Content-Encoding", "gzip").Refuses(400, "INVALID_MSG_FORMAT", sbi.Binary)

	door := &bridge.Bridge{To: testkit.Must(url.Parse(stack.URL)), Transport: stack.Transport}
	lab := harness.NewClient(t, harness.Peer(t, door.Handler().ServeHTTP).URL)
	lab.Call("PUT", reportPath(1), packed, "Content-Encoding", "gzip").Has(200)
}
