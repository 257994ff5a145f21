package availability

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	harbourTAI     = `{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000100"}`
	harbourSupport = `{"tai":` + harbourTAI + `,"supportedSnssaiList":[{"sst":1},{"sst":2,"sd":"00c4a0"}]}`
	harbourReport  = `{"supportedNssaiAvailabilityData":[` + harbourSupport + `]}`
)

// reportStore counts commits, and runs afterGet once, when the key of that name has been read.
type reportStore struct {
	store.Store
	commits  int
	afterGet map[store.Key]func()
}

func (s *reportStore) Get(ctx context.Context, key store.Key) (store.Item, error) {
	item, err := s.Store.Get(ctx, key)
	if run := s.afterGet[key]; run != nil {
		delete(s.afterGet, key)
		run()
	}
	return item, err
}

func (s *reportStore) Commit(ctx context.Context, writes ...store.Write) (store.Revision, error) {
	s.commits++
	return s.Store.Commit(ctx, writes...)
}

func newReportService(t *testing.T) (*Service, *reportStore) {
	s := &reportStore{Store: testkit.Store(t), afterGet: map[store.Key]func(){}}
	snapshots := snapshot.NewSource(s, 0)
	testkit.Apply(t, snapshots, testkit.Network(testkit.Example))
	return &Service{Store: s, Snapshots: snapshots}, s
}

func sendReport(t *testing.T, handler sbi.Handler, mediaType, body string) string {
	request := httptest.NewRequest(http.MethodPut, "/", strings.NewReader(body))
	request.SetPathValue("nfId", testkit.NF(1).String())
	request.Header.Set("Content-Type", mediaType)
	answer := httptest.NewRecorder()
	require.NoError(t, handler(answer, request))
	return answer.Body.String()
}

func TestAnUnchangedReportWritesNothing(t *testing.T) {
	service, s := newReportService(t)
	first := sendReport(t, service.PutReport, sbi.JSON, harbourReport)
	s.commits = 0
	require.Equal(t, first, sendReport(t, service.PutReport, sbi.JSON, harbourReport))
	sendReport(t, service.PatchReport, sbi.JSONPatch, `[{"op":"test","path":"/0/tai/tac","value":"000100"}]`)
	require.Zero(t, s.commits)
	sendReport(t, service.PatchReport, sbi.JSONPatch, `[{"op":"add","path":"/unknown","value":1}]`)
	require.Equal(t, 1, s.commits)
}

func TestAReportIsAnsweredAnewIfTheOfferChangedMeanwhile(t *testing.T) {
	service, s := newReportService(t)
	require.Contains(t, sendReport(t, service.PutReport, sbi.JSON, harbourReport), "00c4a0")
	s.afterGet[snapshot.HeadKey] = func() {
		require.NoError(t, snapshot.NewSource(s.Store, 0).Update(t.Context(), func(edit *snapshot.Edit) error {
			edit.SetSlice(testkit.SNSSAI("2-00c4a0"), snapshot.SliceState{Down: true})
			return nil
		}))
	}
	require.NotContains(t, sendReport(t, service.PutReport, sbi.JSON, harbourReport), "00c4a0")
}

func TestAPatchThatIsOvertakenIsAppliedToTheNewerReport(t *testing.T) {
	service, s := newReportService(t)
	sendReport(t, service.PutReport, sbi.JSON, harbourReport)
	s.afterGet[documentKey(testkit.NF(1))] = func() {
		sendReport(t, service.PatchReport, sbi.JSONPatch, `[{"op":"add","path":"/a","value":1}]`)
	}
	sendReport(t, service.PatchReport, sbi.JSONPatch, `[{"op":"add","path":"/b","value":2}]`)
	stored := testkit.Must(store.Load[json.RawMessage](t.Context(), s, documentKey(testkit.NF(1))))
	require.Contains(t, string(stored.Value), `"a":1,"b":2`)
}

func TestTheSizeOfAViewIsNearThatOfItsJSON(t *testing.T) {
	snap := snapshot.Compile(testkit.Network(testkit.Example), snapshot.States{}, nil)
	v := viewOf(snap, snap.Named(), nil)
	for _, features := range []sbi.Features{{}, sbi.FeaturesOf(featureONSSAI)} {
		text := testkit.Must(json.Marshal(testkit.Must(v.encode(snap, features))))
		require.InEpsilon(t, len(text), v.size(features), 0.35, "features %q", features)
	}
}

func TestTheDifferentListsOfAReportAreBounded(t *testing.T) {
	entries := make([]string, maxListedSNSSAIs/1000+1)
	shared := make([]string, 999)
	for i := range shared {
		shared[i] = fmt.Sprintf(`{"sst":1,"sd":"%06x"}`, i)
	}
	for i := range entries {
		entries[i] = fmt.Sprintf(`{"tai":%s,"supportedSnssaiList":[{"sst":2,"sd":"%06x"},%s]}`,
			harbourTAI, i, strings.Join(shared, ","))
	}
	decode := func(entries []string) error {
		_, _, err := decodeReport(testkit.NF(1), `{"`+reportArray+`":[`+strings.Join(entries, ",")+`]}`)
		return err
	}
	require.NoError(t, decode(entries[1:]))
	require.ErrorContains(t, decode(entries), "more than 250000 S-NSSAIs")
}
