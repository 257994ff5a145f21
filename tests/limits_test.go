package tests

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func numbered(count int, item func(i int) string) []string {
	items := make([]string, count)
	for i := range items {
		items[i] = item(i)
	}
	return items
}

// The cap is half the memory of a Lambda that takes large documents.
func TestEachLimitIsRefusedUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	d := deployment{harness.ServeLimited(t, "-d 262144", "--data", t.TempDir()).Client}
	zipped := func(method, target, body string) harness.Answer {
		return d.Call(method, target, string(sbi.Deflate([]byte(body))), "Content-Encoding", "gzip")
	}
	refused := func(answer harness.Answer, status int, detail string) {
		t.Helper()
		require.Contains(t, answer.Has(status).At("detail"), detail)
		require.Equal(t, status == 413, answer.At("cause") == "MAX_JSON_SIZE_EXCEEDED", answer.Body)
	}
	pattern := func(text string) string {
		return report(with(supports(city, broadband), tacRanges(`{"pattern":"`+text+`"}`)))
	}
	patch := func(operations []string) harness.Answer { return d.Call("PATCH", reportPath(1), list(operations...)) }

	refused(d.reports(1, strings.Repeat(" ", sbi.MaxBodyBytes+1)), 413, "4 MB")
	bomb := strings.Repeat(string(sbi.Deflate(make([]byte, 16<<20))), 64)
	refused(d.Call("PUT", reportPath(1), bomb, "Content-Encoding", "gzip"), 413, "32 MB")
	refused(zipped("PUT", reportPath(1), strings.Repeat("[", 30<<20)), 400, "32 levels")
	refused(d.selects(registration, strings.Repeat("[", 5000)), 400, "32 levels")
	refused(d.selects(registration, strings.Repeat("x", 40<<10)), 414, "32 KB")

	tas := numbered(50_001, func(i int) string { return ta(2 * i) })
	refused(zipped("PUT", reportPath(1), report(numbered(len(tas), func(i int) string { return supports(tas[i], broadband) })...)), 413, "50")
	refused(zipped("POST", subscriptionsPath, statusIn("http://amf.example/", strings.Join(tas, ","))), 413, "50")
	refused(d.admitsAll(increase, 1, 1001), 413, "1000")
	refused(d.delivers("crane-control", numbered(1001, func(i int) string { return fmt.Sprint("ue-", i) })...), 413, "1000")

	d.reports(1, with(report(with(supports(city, `{"sst":1,"sd":"000000","sdRanges":[{"start":"000000","end":"fffffe"}]}`), tacRanges(`{"start":"000000","end":"ffffff"}`))), `"x":["0123456789"]`)).Has(200)
	refused(d.reports(2, pattern("^.....[02468ace]$")), 413, "pattern")
	refused(d.reports(2, pattern(strings.Repeat("(.?){999}", 20))), 413, "pattern")
	refused(patch(numbered(10_001, func(int) string { return `{"op":"test","path":"/x/0","value":"0123456789"}` })), 413, "10000")
	patch(numbered(40, func(int) string { return `{"op":"copy","from":"/x","path":"/x/-"}` })).Has(413)

	aliases := "plmns: [001-01]\nslices:\n  s0: &a0 {snssai: 1}\n" + strings.Join(numbered(30, func(i int) string {
		return fmt.Sprintf("  s%[2]d: &a%[2]d {<<: [*a%[1]d, *a%[1]d, *a%[1]d, *a%[1]d]}", i, i+1)
	}), "\n")
	require.Contains(t, d.Call("PUT", "/admin/v1/network", aliases, "Content-Type", "application/yaml").Has(400).At("invalidParams"), "aliases expand")
	refused(d.Call("PUT", "/admin/v1/network", strings.Repeat("[", 1<<20), "Content-Type", "application/yaml"), 400, "not valid")

	d.selects(pduSession, sessionOn(cranes)).Has(200)
}

func TestSlowClientsAreDroppedAndHoldNobodyUp(t *testing.T) {
	t.Parallel()
	d := deployment{harness.ServeLimited(t, "-d 262144", "--data", t.TempDir()).Client}
	var slow []net.Conn
	for _, opening := range slices.Repeat([]string{
		"", "GET /healthz HTTP/1.1\r\nHost: nssf\r\nX-Slow: ", "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
		"PUT " + reportPath(1) + " HTTP/1.1\r\nHost: nssf\r\nContent-Type: application/json\r\nContent-Length: 4000000\r\n\r\n{",
	}, 100) {
		conn := testkit.Must(net.Dial("tcp", d.Host()))
		t.Cleanup(func() { require.NoError(t, conn.Close()) })
		testkit.Must(io.WriteString(conn, opening))
		slow = append(slow, conn)
	}
	d.reports(1, report(supports(city, broadband))).Has(200)
	for _, conn := range slow {
		require.NoError(t, conn.SetReadDeadline(time.Now().Add(harness.Patience)))
		_, err := io.Copy(io.Discard, conn)
		require.NoError(t, err, "the server did not hang up")
	}
}
