package properties

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

func snssaiOf(v gjson.Result) ident.SNSSAI { return sbi.ReadSNSSAI(new(sbi.Faults).Body(v.Raw)) }

func taiOf(v gjson.Result) ident.TAI { return sbi.ReadTAI(new(sbi.Faults).Body(v.Raw)) }

func TestAllAgreeOnWhatIsAvailable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := newLivingWorld(t)
		for range 8 {
			l.change()
		}
		_, made := l.call(http.MethodPost, availabilityPath+"subscriptions", statusSubscription("http://unused.invalid", ""), http.StatusCreated)
		require.Equal(t, l.view(ident.AMFSetID{}), viewIn(made))
		_, drawn := l.call(http.MethodGet, "/admin/v1/map", "", http.StatusOK)
		for range 3 {
			id := l.drawSlice().SNSSAI
			l.checkSelection(id)
			l.checkMap(id, drawn)
			l.checkSliceInfo(id)
		}
	})
}

func (l *livingWorld) checkSelection(id ident.SNSSAI) {
	wire := encode(sbi.WireSNSSAI(id))
	for _, tai := range allTAIs() {
		var want []ident.SNSSAI
		if carrier, carried := l.carrier(id, tai, ident.PLMN{}); carried {
			want = slices.Compact([]ident.SNSSAI{id, carrier})
		}
		target := "/nnssf-nsselection/v2/network-slice-information?" + url.Values{
			"nf-type": {"AMF"}, "nf-id": {testkit.NF(1).String()}, "tai": {encode(sbi.WireTAI(tai))},
			"slice-info-request-for-registration": {fmt.Sprintf(`{"subscribedNssai":[{"subscribedSnssai":%s}],"requestedNssai":[%[1]s]}`, wire)},
		}.Encode()
		const allowed = "allowedNssaiList.0.allowedSnssaiList.#.allowedSnssai"
		_, answer := l.call(http.MethodGet, target, "", http.StatusOK, http.StatusForbidden)
		require.Equal(l.t, want, lists.Map(answer.Get(allowed).Array(), snssaiOf), "selection of %s in %s", id, tai)
		asked := admin.Case{Requested: []string{string(nameOf(id))}, TAI: tai.String()}
		_, explanation := l.call(http.MethodPost, "/admin/v1/explanations", encode(asked), http.StatusOK)
		require.Equal(l.t, want, lists.Map(explanation.Get("answer."+allowed).Array(), snssaiOf), "explanation of %s in %s", id, tai)
	}
}

// carriedAmong returns the TAs that are kept, and in which the slice's UEs are served.
func (l *livingWorld) carriedAmong(id ident.SNSSAI, keep func(ident.TAI) bool) (tais []ident.TAI) {
	for _, tai := range allTAIs() {
		if _, carried := l.carrier(id, tai, ident.PLMN{}); carried && keep(tai) {
			tais = append(tais, tai)
		}
	}
	return tais
}

func (l *livingWorld) checkMap(id ident.SNSSAI, drawn gjson.Result) {
	for column, area := range areaNames {
		cell := drawn.Get(fmt.Sprintf(`rows.#(slice==%q).cells.%d`, nameOf(id), column))
		carried := l.carriedAmong(id, func(tai ident.TAI) bool { return l.within(network.Areas{area}, tai) })
		require.EqualValues(l.t, len(carried), cell.Get("tas").Int(), "%s in area %s", id, area)
		if state := admin.CellState(cell.Get("state").Str); state != admin.Absent {
			require.Equal(l.t, l.down(id), state == admin.Down || state == admin.Replaced)
		}
	}
}

func (l *livingWorld) checkSliceInfo(id ident.SNSSAI) {
	_, answer := l.call(http.MethodGet, "/nsce-nsid/v1/slice-info-sets?val-serv-id="+string(nameOf(id)), "", http.StatusOK, http.StatusNotFound)
	isNamed := func(tai ident.TAI) bool {
		return l.within(areaNames, tai) || slices.ContainsFunc(l.reports, func(report *snapshot.Report) bool {
			return slices.ContainsFunc(report.Support, func(support snapshot.Support) bool { return support.TAs.Contains(tai) })
		})
	}
	carried := l.carriedAmong(id, isNamed)
	require.Equal(l.t, carried, lists.Map(answer.Get("sliceInfo.sliceCovArea.tais").Array(), taiOf), "the coverage of %s", id)
	if l.down(id) && len(l.carriedAmong(id, func(ident.TAI) bool { return true })) == 0 {
		require.Equal(l.t, "SLICE_UNAVAILABLE", answer.Get("cause").Str)
	}
	if len(carried) > 0 {
		carrier, _ := l.carrier(id, carried[0], ident.PLMN{})
		require.Equal(l.t, carrier, snssaiOf(answer.Get("sliceInfo.snssai")))
	}
}

func statusSubscription(uri, more string) string { return subscriptionTo(uri, allTAIs(), more) }

func subscriptionTo(uri string, tais []ident.TAI, more string) string {
	const eanan = "4"
	return fmt.Sprintf(`{"nfNssaiAvailabilityUri":%q,"event":"SNSSAI_STATUS_CHANGE_REPORT","supportedFeatures":%q,"taiList":%s%s}`,
		uri, eanan, encode(lists.Map(tais, sbi.WireTAI)), more)
}

type view map[ident.TAI][]ident.SNSSAI

func viewIn(message gjson.Result) view {
	v := view{}
	for _, entry := range message.Get("authorizedNssaiAvailabilityData").Array() {
		for _, tai := range allTAIs() {
			if covers(entry, tai) {
				v[tai] = lists.Map(entry.Get("supportedSnssaiList").Array(), snssaiOf)
			}
		}
	}
	return v
}

func covers(entry gjson.Result, tai ident.TAI) bool {
	wire := sbi.WireTAI(tai)
	for _, ranges := range entry.Get("taiRangeList").Array() {
		for _, r := range ranges.Get("tacRangeList").Array() {
			if ranges.Get("plmnId").Raw == encode(wire.PLMN) && r.Get("start").Str <= wire.TAC && wire.TAC <= r.Get("end").Str {
				return true
			}
		}
	}
	return slices.Contains(lists.Map(append(entry.Get("taiList").Array(), entry.Get("tai")), taiOf), tai)
}

// view returns what is available, as far as one set supports it unless that is zero.
func (w *world) view(set ident.AMFSetID) view {
	v := view{}
	for _, tai := range allTAIs() {
		for _, id := range slices.SortedFunc(slices.Values(values), ident.SNSSAI.Compare) {
			ofSet := slices.ContainsFunc(w.supporters(tai), func(s supporter) bool { return s.set == set && s.has(id) })
			if w.available(id, tai, ident.PLMN{}) && (set.IsZero() || ofSet) {
				v[tai] = append(v[tai], id)
			}
		}
	}
	return v
}
