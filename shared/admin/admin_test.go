package admin_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	twoSlices = `{"plmns":["001-01"],"slices":{"base":{"snssai":"1"},"video":{"snssai":"2"}}}`
	oneSlice  = `{"plmns":["001-01"],"slices":{"base":{"snssai":"1"}}}`
)

type console struct {
	*admin.Service
	t *testing.T
}

func newConsole(t *testing.T) console {
	s := testkit.Store(t)
	snapshots := snapshot.NewSource(s, 0)
	testkit.Apply(t, snapshots, testkit.Network(twoSlices))
	return console{&admin.Service{Store: s, Snapshots: snapshots, Quotas: quota.New(s, snapshots)}, t}
}

func (c console) call(method, path, body string, status int) string {
	c.t.Helper()
	request := httptest.NewRequest(method, "/admin/v1/"+path, strings.NewReader(body))
	request.Header.Set("Content-Type", sbi.JSON)
	answer := httptest.NewRecorder()
	gateway.New(gateway.Handlers{catalog.Admin: c.Handler()}, gateway.Options{}).ServeHTTP(answer, request)
	require.Equal(c.t, status, answer.Code, answer.Body.String())
	return answer.Body.String()
}

func (c console) changes() []string {
	var changes []admin.Change
	require.NoError(c.t, json.Unmarshal([]byte(c.call("GET", "changes", "", http.StatusOK)), &changes))
	return lists.Map(changes, func(change admin.Change) string { return change.What })
}

// logged stores an entry in the form of the first release.
func (c console) logged(when time.Time, what string) store.Key {
	sort := fmt.Sprintf("%019d-%s", math.MaxInt64-when.UnixNano(), store.NewRevision())
	record := store.Record[admin.Change]{Key: store.Key{Table: store.Network, Partition: "changes", Sort: sort}}
	return testkit.Must(record.Save(c.t.Context(), c.Store, admin.Change{Time: when, What: what})).Key
}

func TestTheChangeLogKeepsAYear(t *testing.T) {
	for _, change := range []struct{ method, path, body string }{
		{"PUT", "slices/video/state", `{"down":true}`},
		{"PUT", "network", oneSlice},
		{"POST", "admission/releases", `{"nf":"` + testkit.NF(1).String() + `"}`},
	} {
		c := newConsole(t)
		old := c.logged(time.Now().AddDate(-1, 0, -2), "old")
		c.logged(time.Now().AddDate(-1, 0, 2), "recent")
		require.Equal(t, []string{"recent"}, c.changes())

		c.call(change.method, change.path, change.body, http.StatusOK)
		require.False(t, testkit.Must(c.Store.Get(t.Context(), old)).Exists(), change.path)
		require.Equal(t, []string{"recent"}, c.changes()[1:], change.path)
	}
}

func TestABacklogOfOldEntriesGoesACommitAtATime(t *testing.T) {
	c := newConsole(t)
	for range store.MaxCommitItems + 1 {
		c.logged(time.Now().AddDate(-2, 0, 0), "old")
	}
	c.call("PUT", "slices/video/state", `{"down":true}`, http.StatusOK)
	c.call("PUT", "slices/video/state", `{"down":false}`, http.StatusOK)
	stored := 0
	for _, err := range c.Store.Query(t.Context(), store.Query{Table: store.Network, Partition: "changes"}) {
		require.NoError(t, err)
		stored++
	}
	require.Equal(t, 2, stored)
}

func TestOnlyWhatChangesSomethingIsLogged(t *testing.T) {
	c := newConsole(t)
	c.call("PUT", "slices/video/state", `{"down":true}`, http.StatusOK)
	c.call("PUT", "slices/video/state", `{"down":true}`, http.StatusOK)
	c.call("PUT", "slices/vidoe/state", `{"down":true}`, http.StatusNotFound)
	c.call("PUT", "network", twoSlices, http.StatusOK)
	c.call("PUT", "network?dryRun=true", oneSlice, http.StatusOK)
	c.call("PUT", "network?ifVersion=7", oneSlice, http.StatusPreconditionFailed)
	require.Equal(t, []string{"slice video (2) is down, with no alternative"}, c.changes())
}

func TestAStoredReportOfTheNilUUIDIsExplainedAndRemoved(t *testing.T) {
	c := newConsole(t)
	nilID := ident.NFID{}.String()
	document := store.Key{Table: store.NSSF, Partition: "report#" + nilID, Sort: "document"}
	require.NoError(t, c.Snapshots.Update(t.Context(), func(edit *snapshot.Edit) error {
		store.Record[struct{}]{Key: document}.Put(edit.Tx, struct{}{})
		edit.SetReport(&snapshot.Report{Support: []snapshot.Support{
			{TAs: testkit.TAs("001-01:000001"), SNSSAIs: []ident.SNSSAIRange{testkit.SNSSAI("1").Range()}},
		}})
		return nil
	}))
	for _, requested := range []string{`"base"`, `"video"`, `"base","video"`} {
		c.call("POST", "explanations", `{"tai":"000001","requested":[`+requested+`]}`, http.StatusOK)
	}
	c.call("DELETE", "reports/"+nilID, "", http.StatusOK)
	require.False(t, testkit.Must(c.Store.Get(t.Context(), document)).Exists())
	c.call("DELETE", "reports/"+nilID, "", http.StatusNotFound)
}
