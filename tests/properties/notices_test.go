package properties

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// mailbox has what each subscription was sent, its 201 first.
type mailbox struct {
	mu      sync.Mutex
	notices map[string][]gjson.Result
}

func (m *mailbox) add(notice gjson.Result) (id string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	id = notice.Get("subscriptionId").Str
	m.notices[id] = append(m.notices[id], notice)
	return id
}

func (m *mailbox) of(id string) []gjson.Result {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.notices[id]
}

func (m *mailbox) last(id string) gjson.Result { return m.of(id)[len(m.of(id))-1] }

// Subscribers are served only now and then, so that changes also come and go between two deliveries.
func TestEachSubscribersLastNoticeIsTrue(t *testing.T) {
	box := &mailbox{notices: map[string][]gjson.Result{}}
	uri := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		box.add(gjson.ParseBytes(testkit.Must(io.ReadAll(r.Body))))
		w.WriteHeader(http.StatusNoContent)
	}).URL
	rapid.Check(t, func(t *rapid.T) {
		l := newLivingWorld(t)
		for range rapid.IntRange(0, 4).Draw(t, "changes before") {
			l.change()
		}
		l.networks = []*network.Network{l.net}
		subscribe := func(body string) string { return l.subscribe(box, body) }
		listed, reporter := most(t, values, 2, "unlisted"), testkit.NF(1)
		status := subscribe(statusSubscription(uri, ""))
		ofSet := subscribe(statusSubscription(uri, fmt.Sprintf(`,"amfSetId":"%s"`, setIDs[0])))
		ofAMF := subscribe(statusSubscription(uri, fmt.Sprintf(`,"amfId":"%s"`, reporter)))
		oneTA := rapid.SampledFrom(allTAIs()).Draw(t, "one TA")
		ofOneTA := subscribe(subscriptionTo(uri, []ident.TAI{oneTA}, ""))
		allOfSet := subscribe(wholeSetSubscription(uri, setIDs[0]))
		allSlices := subscribe(replacementSubscription(uri, nil))
		someSlices := subscribe(replacementSubscription(uri, listed))
		instances := subscribe(fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"NSI_UNAVAILABILITY_REPORT","nsiunSubscribeInfo":{"nsiToSubscribe":[]}}`, uri))

		l.deliver()
		// An AMF is not told of its own change, so its last notice is behind until it has another.
		ownChangeAt := -1
		for range 6 {
			for range rapid.IntRange(1, 3).Draw(t, "changes") {
				if l.change() == reporter {
					ownChangeAt = len(box.of(ofAMF))
				}
			}
			l.deliver()
			require.Equal(t, l.view(setIDs[0]), viewIn(box.last(allOfSet)).limitedTo(allTAIs()...))
			require.Equal(t, l.view(ident.AMFSetID{}).limitedTo(oneTA), viewIn(box.last(ofOneTA)))
			require.Equal(t, l.view(ident.AMFSetID{}), viewIn(box.last(status)))
			require.Equal(t, l.view(setIDs[0]), viewIn(box.last(ofSet)))
			if len(box.of(ofAMF)) > ownChangeAt {
				require.Equal(t, l.view(ident.AMFSetID{}), viewIn(box.last(ofAMF)))
			}
			l.checkReplacements(box.of(allSlices), nil)
			l.checkReplacements(box.of(someSlices), listed)
			l.checkInstances(box.last(instances))
		}
	})
}

// jobs is a queue that only records.
type jobs []string

func (j *jobs) Send(_ context.Context, ids ...string) error {
	*j = append(*j, ids...)
	return nil
}

// deliver runs the jobs that the index gives for the changes since the last call, and no other.
func (l *livingWorld) deliver() {
	var queued jobs
	require.NoError(l.t, l.availability.Notifier(&queued).Changed(context.Background(), []store.Key{snapshot.HeadKey}))
	for _, id := range queued {
		require.NoError(l.t, l.availability.Worker()(context.Background(), notify.Job{ID: id, Attempt: 1}))
	}
}

// wholeSetSubscription has ONSSAI and EANAN.
func wholeSetSubscription(uri string, set ident.AMFSetID) string {
	return fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_STATUS_CHANGE_REPORT","supportedFeatures":"5",`+
		`"amfSetId":"%s","allAmfSetTaiInd":true}`, uri, set)
}

func (v view) limitedTo(tais ...ident.TAI) view {
	maps.DeleteFunc(v, func(tai ident.TAI, _ []ident.SNSSAI) bool { return !slices.Contains(tais, tai) })
	return v
}

// An AMF that subscribes to some TAs must not be told of its own report, whatever others did elsewhere before.
func TestNoAMFIsToldOfItsOwnChange(t *testing.T) {
	box := &mailbox{notices: map[string][]gjson.Result{}}
	uri := harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		box.add(gjson.ParseBytes(testkit.Must(io.ReadAll(r.Body))))
		w.WriteHeader(http.StatusNoContent)
	}).URL
	rapid.Check(t, func(t *rapid.T) {
		l := newLivingWorld(t)
		reporter := testkit.NF(1)
		tais := rapid.SliceOfN(rapid.SampledFrom(allTAIs()), 1, 2).Draw(t, "TAs")
		id := l.subscribe(box, subscriptionTo(uri, tais, fmt.Sprintf(`,"amfId":"%s"`, reporter)))
		l.deliver()
		for range 20 {
			heard := len(box.of(id))
			changer := l.change()
			l.deliver()
			require.False(t, changer == reporter && len(box.of(id)) > heard)
		}
	})
}

// subscribe takes away the head start of the first callback, which would only slow the test.
func (l *livingWorld) subscribe(box *mailbox, body string) string {
	_, made := l.call(http.MethodPost, availabilityPath+"subscriptions", body, http.StatusCreated)
	id := box.add(made)
	key := store.Key{Table: store.NSSF, Partition: notify.LedgersPartition, Sort: id}
	ledger := testkit.Must(store.Load[notify.Ledger[json.RawMessage]](context.Background(), l.availability.Store, key))
	testkit.Must(ledger.Save(context.Background(), l.availability.Store, notify.Ledger[json.RawMessage]{Told: ledger.Value.Told}))
	return id
}

func replacementSubscription(uri string, ids []ident.SNSSAI) string {
	list := encode(append([]sbi.SNSSAI{}, lists.Map(ids, sbi.WireSNSSAI)...))
	return fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_REPLACEMENT_REPORT","nsrpSubscribeInfo":{"nfType":"AMF","nfId":"%s","snssaiToSubscribe":%s}}`,
		uri, testkit.NF(9), list)
}

func (l *livingWorld) checkReplacements(notices []gjson.Result, subscribed []ident.SNSSAI) {
	held := map[ident.SNSSAI]gjson.Result{}
	for _, notice := range notices {
		for _, item := range notice.Get("altNssai").Array() {
			held[snssaiOf(item.Get("snssai"))] = item
		}
	}
	for _, id := range values {
		if len(subscribed) > 0 && !slices.Contains(subscribed, id) {
			require.NotContains(l.t, held, id)
			continue
		}
		existed := slices.ContainsFunc(l.networks, func(net *network.Network) bool { return (&world{net: net}).exists(id) })
		unavailable := l.down(id) || (existed && !l.exists(id))
		require.Equal(l.t, unavailable, held[id].Get("status").Str == "UNAVAILABLE", "%s: %s", id, held[id])
		alternative, standsIn := l.standIn(id)
		if named := held[id].Get("altSnssai"); named.Exists() || (unavailable && standsIn) {
			require.True(l.t, standsIn)
			require.Equal(l.t, alternative, snssaiOf(named))
		}
		if held[id].Get("nsReplTerminInd").Str == "NEW_UES_TERMINATION" {
			require.True(l.t, l.states.Slices[id].NewUEsOnly)
		}
	}
}

// checkInstances has nothing to check while all are available: the list may not be empty.
func (l *livingWorld) checkInstances(last gjson.Result) {
	var unavailable, up []network.InstanceID
	for _, net := range l.networks {
		for _, slice := range net.Slices {
			for _, instance := range slice.Instances {
				unavailable = append(unavailable, instance.NSI())
				if net == l.net && !l.states.DownInstances[instance.ID] {
					up = append(up, instance.NSI())
				}
			}
		}
	}
	slices.Sort(unavailable)
	unavailable = slices.DeleteFunc(slices.Compact(unavailable), func(id network.InstanceID) bool { return slices.Contains(up, id) })
	if len(unavailable) > 0 {
		require.JSONEq(l.t, encode(unavailable), last.Get("unavailableNsiList").Raw)
	}
}
