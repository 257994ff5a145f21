package properties

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/testkit"
)

// site is the product's handlers on a store of their own. No queue runs: a test says when subscribers are served.
type site struct {
	t            *rapid.T
	handler      http.Handler
	availability *availability.Service
	quotas       *quota.Quotas
}

func newSite(t *rapid.T) *site {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	dir := testkit.Must(os.MkdirTemp("", "slicefn-properties-"))
	s := testkit.Must(embedded.Open(dir))
	t.Cleanup(func() {
		require.NoError(t, s.Close())
		require.NoError(t, os.RemoveAll(dir))
	})
	snapshots := snapshot.NewSource(s, snapshot.DefaultMaxAge)
	quotas := quota.New(s, snapshots)
	nssf := &availability.Service{Store: s, Snapshots: snapshots, Callbacks: sbi.NewClient(catalog.NSSF, sbi.Guard{})}
	nsacf := &admission.Service{Quotas: quotas, Snapshots: snapshots}
	handlers := gateway.Handlers{
		catalog.Selection:          selection.Handler(snapshots, nil),
		catalog.AvailabilityPut:    nssf.PutReport,
		catalog.AvailabilityDelete: nssf.DeleteReport,
		catalog.NSSFSubscribe:      nssf.Subscribe,
		catalog.AdmitUEs:           nsacf.UpdateUEs,
		catalog.AdmitPDUs:          nsacf.UpdatePDUs,
		catalog.RetrieveSliceInfo:  (&sliceinfo.Service{Store: s, Snapshots: snapshots}).Retrieve,
		catalog.Admin:              (&admin.Service{Store: s, Snapshots: snapshots, Quotas: quotas}).Handler(),
	}
	return &site{t, gateway.New(handlers, gateway.Options{}), nssf, quotas}
}

// call requires one of the statuses, and returns it with the body.
func (s *site) call(method, target, body string, statuses ...int) (int, gjson.Result) {
	request := httptest.NewRequestWithContext(context.Background(), method, target, strings.NewReader(body))
	request.Header.Set("Content-Type", sbi.JSON)
	answer := httptest.NewRecorder()
	s.handler.ServeHTTP(answer, request)
	text := testkit.Must(io.ReadAll(answer.Body))
	require.Contains(s.t, statuses, answer.Code, fmt.Sprintf("%s %s %s: %s", method, target, body, text))
	return answer.Code, gjson.ParseBytes(text)
}

func encode[T any](value T) string { return string(testkit.Must(json.Marshal(value))) }
