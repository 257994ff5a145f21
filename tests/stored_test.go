package tests

import (
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format-N for the present format, which must have none yet")

const dynamoFixture = "dynamodb.json.gz"

// populate stores one of each kind of record. Its subscribers have nothing to hear, so they are never dialled.
func (d deployment) populate() {
	wide := `{"sst":1,"sd":"010200","sdRanges":[{"start":"010200","end":"0102ff"}]}`
	d.reports(1, report(numbered(600, func(i int) string { return supports(ta(2*i+1), broadband, wide) })...)).Has(200)
	d.admitsAll(increase, 1, 3).Has(204)
	d.Call("POST", slicesPath+"/pdus", `{"nfId":"`+nf(2)+`","pduACRequestInfo":[`+with(ueInfo(1, "3GPP_ACCESS", op(increase, cranes)), `"pduSessionId":5`)+`]}`).Has(204)
	d.Call("POST", slicesPath+"/configs", `{"snssai":`+cranes+`,"maxUesNumber":4}`).Has(204)
	d.retrieves("crane-control", "").Has(200)
	d.Call("PUT", "/admin/v1/instances/video-2/state", down).Has(200)
	d.setSlice("cranes", `{"down":true,"alternative":"broadband"}`)
	d.subscribes(statusIn("http://amf.invalid/", city))
	d.follows(eventsOf("http://nef.invalid/", atThreshold(`{"numericValNumUes":4}`)))
}

// requirePopulated reads all of that back, and goes on working with it.
func (d deployment) requirePopulated(t *testing.T) {
	status := d.status()
	require.Equal(t, `[[{"kind":"ues","part":"all","count":3,"maximum":4,"overridden":true},{"kind":"pdus","part":"all","count":1,"maximum":200}],600,2,"broadband",[false,true,false]]`,
		status.At(`[admission.0.gauges,amfs.0.tas,amfs.0.slices,slices.2.replacement,slices.0.instances.#.down]`))
	require.Equal(t, [2]int64{1, 0}, d.billed())
	require.Equal(t, [][]string{{nf(1), "3", "0"}, {nf(2), "0", "1"}}, d.holders(t))
	require.Contains(t, d.cli(t, "changes"), "instance video-2 is down")
	require.Contains(t, d.cli(t, "export"), "crane-2: http://127.0.0.1:9102/slice-info")

	amf, nef := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
	redirect := func(path, part, member, uri string) {
		d.Call("PATCH", path+"/"+status.At(`subscriptions.#(part=="`+part+`").id`), `[{"op":"replace","path":"/`+member+`","value":"`+uri+`"}]`).Has(200)
	}
	redirect(subscriptionsPath, "nssf", "nfNssaiAvailabilityUri", amf.URL)
	redirect(eventsPath, "nsacf", "eventNotifyUri", nef.URL)
	d.reports(2, with(report(supports(ta(2), video)), `"amfSetId":"001-01-ca-3f8"`)).Has(200) // which ends that set's declaration
	d.Call("PATCH", reportPath(1), `[{"op":"remove","path":"/supportedNssaiAvailabilityData/0/supportedSnssaiList/1"}]`).Has(200)
	amf.Expect(authorized+".0.supportedSnssaiList", list(broadband))
	d.admitsAll(increase, 1, 4).Has(204)
	d.admits(increase, 5).Has(403)
	nef.Expect("report.sliceStautsInfo.reachedNumUes.numericValNumUes", "4")
}

func fixture(format int, name string) []byte {
	packed := testkit.Must(os.ReadFile(fmt.Sprintf("testdata/format-%d/%s", format, name)))
	return testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(bytes.NewReader(packed)))))
}

// The fixtures are what earlier releases stored. They are never rewritten.
func TestStoredDataOfEveryFormatOpens(t *testing.T) {
	t.Parallel()
	if *writeFixture {
		writeFixtures(t, fmt.Sprint("testdata/format-", store.Format))
	}
	for format := 1; format <= store.Format; format++ {
		t.Run(fmt.Sprint("embedded ", format), func(t *testing.T) {
			server := harness.Serve(t, limited("{}"))
			server.Stop()
			require.NoError(t, os.WriteFile(filepath.Join(server.Data, embedded.FileName), fixture(format, embedded.FileName+".gz"), 0o600))
			server.Restart()
			deployment{server.Client}.requirePopulated(t)
		})
		t.Run(fmt.Sprint("dynamodb ", format), func(t *testing.T) {
			stack := rehearsal.Deploy(t, openStack().Assembly(t))
			for table, items := range gjson.ParseBytes(fixture(format, dynamoFixture)).Map() {
				stack.Restore(table, items)
			}
			deployment{stack.Client}.requirePopulated(t)
		})
	}
}

func writeFixtures(t *testing.T, dir string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(dir), 0o755))
	require.NoError(t, os.Mkdir(dir, 0o755))
	server, stack := harness.Serve(t, testkit.Example), rehearsal.Deploy(t, openStack().Assembly(t))
	deployment{server.Client}.populate()
	deployment{stack.Client}.populate()
	server.Stop()
	tables := lists.Map(store.Tables(), func(table store.Table) string { return fmt.Sprintf("%q:%s", table, stack.Dump(string(table)).Raw) })
	for name, data := range map[string][]byte{
		embedded.FileName + ".gz": testkit.Must(os.ReadFile(filepath.Join(server.Data, embedded.FileName))),
		dynamoFixture:             []byte("{" + strings.Join(tables, ",") + "}"),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), sbi.Deflate(data), 0o644))
	}
}
