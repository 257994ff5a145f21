// Package bench measures the real programs against baselines of the same run. It reads /proc, so it needs Linux.
package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	availabilityPath = "/nnssf-nssaiavailability/v1/nssai-availability/"
	uesPath          = "/nnsacf-nsac/v1/slices/ues"
	video            = `{"sst":1,"sd":"010203"}`
)

func tai(tac string) string { return `{"plmnId":{"mcc":"001","mnc":"01"},"tac":"` + tac + `"}` }

// procedure is a query parameter and its value.
type procedure [2]string

var (
	registration = procedure{"slice-info-request-for-registration", `{"subscribedNssai":[{"subscribedSnssai":` + video + `,"defaultIndication":true}],"requestedNssai":[` + video + `]}`}
	pduSession   = procedure{"slice-info-request-for-pdu-session", `{"sNssai":` + video + `,"roamingIndication":"NON_ROAMING"}`}
)

func (p procedure) in(tac string) string { return p.from(testkit.NF(1), tac) }

func (p procedure) from(amf ident.NFID, tac string) string {
	query := url.Values{"nf-type": {"AMF"}, "nf-id": {amf.String()}, "tai": {tai(tac)}, p[0]: {p[1]}}
	return "/nnssf-nsselection/v2/network-slice-information?" + query.Encode()
}

func admissionOf(flag string, first, count int) string {
	infos := make([]string, count)
	for i := range infos {
		infos[i] = fmt.Sprintf(`{"supi":"imsi-00101%010d","anType":"3GPP_ACCESS","acuOperationList":[{"updateFlag":%q,"snssai":%s}]}`, first+i, flag, video)
	}
	return fmt.Sprintf(`{"nfId":"%s","ueACRequestInfo":[%s]}`, testkit.NF(1), strings.Join(infos, ","))
}

const roomyNetwork = "{plmns: [001-01], slices: {video: {snssai: 1-010203, admission: {maxUes: 10000000, maxPdus: 20000000}}}}"

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

// cpuTime is a process's user and system time, which Linux counts in hundredths of a second.
func cpuTime(pid int) time.Duration {
	_, stat, _ := strings.Cut(string(testkit.Must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)))), ") ")
	fields := strings.Fields(stat)
	return time.Duration(testkit.Must(strconv.Atoi(fields[11]))+testkit.Must(strconv.Atoi(fields[12]))) * 10 * time.Millisecond
}

// megabytes reads a process's VmRSS or its peak, VmHWM.
func megabytes(pid int, field string) float64 {
	status := testkit.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)))
	return testkit.Must(strconv.ParseFloat(string(regexp.MustCompile(field + `:\s*(\d+)`).FindSubmatch(status)[1]), 64)) / 1024
}

// newTable returns a printer of rows, whose cells are apart by tabs. They appear when the benchmark ends.
func newTable(b *testing.B, headings string) (row func(format string, args ...any)) {
	var text strings.Builder
	b.Cleanup(func() {
		columns := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		testkit.Must(fmt.Fprintf(columns, "\n%s\n%s", headings, text.String()))
		testkit.Must(0, columns.Flush())
	})
	return func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
}

func newRequest(method, target, body string) *http.Request {
	request := testkit.Must(http.NewRequest(method, target, bytes.NewReader(sbi.Deflate([]byte(body)))))
	request.Header = http.Header{"Content-Type": {sbi.JSON}, "Content-Encoding": {"gzip"}, "Accept-Encoding": {"gzip"}}
	return request
}

// handle calls a handler in this process, and requires success.
func handle(b *testing.B, handler http.Handler, method, target, body string) {
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, newRequest(method, target, body))
	require.Less(b, answer.Code, 300, answer.Body.String())
}
