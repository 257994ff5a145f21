package properties

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/tests/testkit"
)

// arrangement is a random network with two slices, whose SSTs are 1 and 2.
type arrangement struct {
	// mapping is nil if the partner is not listed. It has our SST for each home value that is agreed.
	mapping map[int]int
	slices  map[int]terms
}

type terms struct {
	accesses []string
	// A maximum below 0 is none.
	maximum, roamers int
}

var (
	bothAccesses = []string{"3GPP_ACCESS", "NON_3GPP_ACCESS"}
	// The first is a standard value, which means our slice of that value unless another is agreed.
	homeValues = []int{1, 201, 202}
)

func drawArrangement(t *rapid.T) arrangement {
	a := arrangement{slices: map[int]terms{}}
	for _, sst := range rapid.SampledFrom([][]int{{1, 2}, {1, 2}, {1, 2}, {1, 2}, {1}, {2}}).Draw(t, "slices") {
		a.slices[sst] = terms{
			accesses: rapid.SampledFrom([][]string{bothAccesses, bothAccesses[:1], bothAccesses, bothAccesses[1:]}).Draw(t, "accesses"),
			maximum:  rapid.SampledFrom([]int{-1, 4, 2}).Draw(t, "maximum"),
			roamers:  rapid.SampledFrom([]int{-1, 1, 2}).Draw(t, "roamers"),
		}
	}
	if rapid.IntRange(0, 2).Draw(t, "listed") == 1 {
		return a
	}
	a.mapping = map[int]int{}
	for _, home := range homeValues {
		sst := rapid.SampledFrom([]int{1, 2, 0}).Draw(t, "mapping")
		if _, exists := a.slices[sst]; exists {
			a.mapping[home] = sst
		}
	}
	return a
}

func (a arrangement) file() string {
	var sections, agreed []string
	for sst, slice := range a.slices {
		admission := `"shards": 2, "access": ` + encode(slice.accesses)
		if slice.maximum >= 0 {
			admission += fmt.Sprintf(`, "maxUes": %d, "maxPdus": %[1]d`, slice.maximum)
		}
		if slice.roamers >= 0 && a.mapping != nil {
			admission += fmt.Sprintf(`, "perPartner": {"999-70": {"maxUes": %d, "maxPdus": %[1]d}}`, slice.roamers)
		}
		sections = append(sections, fmt.Sprintf(`"s%d": {"snssai": "%[1]d", "admission": {%s}}`, sst, admission))
	}
	for home, sst := range a.mapping {
		agreed = append(agreed, fmt.Sprintf(`"%d": "s%d"`, home, sst))
	}
	partners := ""
	if a.mapping != nil {
		partners = `"partners": {"999-70": {"mapping": {` + strings.Join(agreed, ",") + `}}},`
	}
	return `{"plmns": ["001-01"], ` + partners + `"slices": {` + strings.Join(sections, ",") + `}}`
}

// arrival is a request that brings a member in. The same with DECREASE must take it out.
type arrival struct {
	supi, access string
	roams        bool
	// value is our SST, or with byHome the partner's.
	value  int
	byHome bool
}

func drawArrival(t *rapid.T, ue int) arrival {
	a := arrival{supi: fmt.Sprint("imsi-00101000000000", ue), roams: ue > 1}
	a.access = rapid.SampledFrom(bothAccesses).Draw(t, "access")
	a.value = rapid.IntRange(1, 2).Draw(t, "SST")
	if a.roams {
		a.supi = fmt.Sprint("imsi-99970000000000", ue)
		a.byHome = rapid.IntRange(0, 2).Draw(t, "by home value") > 0
	}
	if a.byHome {
		a.value = rapid.SampledFrom(homeValues).Draw(t, "home value")
	}
	return a
}

func (a arrival) send(s *site, kind quota.Kind, flag string, statuses ...int) {
	home := ""
	if a.byHome {
		home = `,"plmnId":{"mcc":"999","mnc":"70"}`
	}
	const request = `{"nfId":"%s","%sACRequestInfo":[{"supi":%q,"pduSessionId":1,"anType":%q,"acuOperationList":[{"updateFlag":%q,"snssai":{"sst":%d}%s}]}]}`
	body := fmt.Sprintf(request, testkit.NF(1), strings.TrimSuffix(string(kind), "s"), a.supi, a.access, flag, a.value, home)
	s.call(http.MethodPost, "/nnsacf-nsac/v1/slices/"+string(kind), body, statuses...)
}

// stay is a member, and the SST of the slice that it is on.
type stay struct {
	arrival
	sst int
}

// register is admission control with no store: who is there, counted afresh each time.
type register struct {
	arrangement
	stays map[int]stay
}

func (r register) sliceFor(a arrival) int {
	if sst, agreed := r.mapping[a.value]; agreed && a.byHome {
		return sst
	}
	return a.value
}

func (r register) count(sst int) (all, roamers int) {
	for _, member := range r.stays {
		if member.sst == sst {
			all++
		}
		if member.sst == sst && member.roams {
			roamers++
		}
	}
	return all, roamers
}

func (r register) limitsRoamers(sst int) bool { return r.mapping != nil && r.slices[sst].roamers >= 0 }

func (r register) admit(ue int, a arrival) (status int) {
	sst := r.sliceFor(a)
	slice, exists := r.slices[sst]
	all, roamers := r.count(sst)
	switch {
	case !exists:
		return http.StatusForbidden
	case !slices.Contains(slice.accesses, a.access):
		return http.StatusNoContent
	case slice.maximum >= 0 && all >= slice.maximum, a.roams && r.limitsRoamers(sst) && roamers >= slice.roamers:
		return http.StatusForbidden
	}
	r.stays[ue] = stay{a, sst}
	return http.StatusNoContent
}

func TestCountsSurviveAnyApply(t *testing.T) {
	remapped, late := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		s, r := newSite(t), register{stays: map[int]stay{}}
		kind := rapid.SampledFrom(quota.Kinds()).Draw(t, "kind")
		for step := range 30 {
			ue := rapid.IntRange(0, 7).Draw(t, "UE")
			member, present := r.stays[ue]
			switch {
			case step%6 == 0:
				wasListed := r.mapping != nil
				r.arrangement = drawArrangement(t)
				s.call(http.MethodPut, "/admin/v1/network?force=true", r.file(), http.StatusOK)
				maps.DeleteFunc(r.stays, func(_ int, member stay) bool { return r.slices[member.sst].accesses == nil })
				if _, roamers := r.count(1); roamers > 0 && !wasListed && r.limitsRoamers(1) {
					late++
				}
			case present:
				member.send(s, kind, "DECREASE", http.StatusNoContent)
				delete(r.stays, ue)
				if r.sliceFor(member.arrival) != member.sst {
					remapped++
				}
			default:
				a := drawArrival(t, ue)
				a.send(s, kind, "INCREASE", r.admit(ue, a))
			}
			for i, counts := range s.counts(kind) {
				all, roamers := r.count(i + 1)
				require.EqualValues(t, all, counts[quota.All], "SST %d", i+1)
				if _, exists := r.slices[i+1]; exists && r.limitsRoamers(i+1) {
					require.EqualValues(t, roamers, counts[quota.PartnerPool(partner)], "roamers on SST %d", i+1)
				}
			}
		}
	})
	require.Greater(t, min(remapped, late), 5, "the generator must change mappings and partners under members")
}
