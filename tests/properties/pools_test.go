package properties

import (
	"context"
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

// The partner's values for a and b are those of our b and a, so one that is taken for ours lands in the wrong slice.
const crossedNetwork = `{"plmns": ["001-01"], "partners": {"999-70": {"mapping": {"2": "a", "1": "b"}}}, "slices": {
	"a": {"snssai": "1", "admission": {"maxUes": 3, "maxPdus": 3, "perPartner": {"999-70": {"maxUes": 2, "maxPdus": 2}}}},
	"b": {"snssai": "2", "admission": {"perAccess": {"3GPP_ACCESS": {"maxUes": 2, "maxPdus": 2}}}}}}`

// Of six UEs, three are inbound roamers, one is ours abroad, and two are at home.
const inbound, outbound, allUEs = 3, 3, 6

// spellings returns the ways to say one change of a UE on the slice with an SST. The first is the plainest.
func spellings(ue, sst int, flag string) []string {
	const theirs, ours = `{"mcc":"999","mnc":"70"}`, `{"mcc":"001","mnc":"01"}`
	operation := func(sst int, more string) string {
		return fmt.Sprintf(`{"updateFlag":%q,"snssai":{"sst":%d}%s}`, flag, sst, more)
	}
	plain, marked, other := operation(sst, ""), operation(sst, `,"plmnId":`+ours), operation(3-sst, `,"plmnId":`+theirs)
	switch {
	case ue < inbound:
		return []string{other, plain, plain + "," + other, other + "," + plain, marked + "," + other}
	case ue == outbound:
		abroad := `,"servingPlmnId":` + theirs
		home, visited := operation(sst, abroad), operation(3-sst, `,"plmnId":`+theirs+abroad)
		return []string{plain, home, home + "," + visited, visited + "," + plain, operation(3-sst, abroad) + "," + marked}
	}
	return []string{plain, marked, plain + "," + plain}
}

func (s *site) counts(kind quota.Kind) (all []quota.Numbers) {
	for _, snssai := range testkit.SNSSAIs("1 2") {
		counts := testkit.Must(s.quotas.Read(context.Background(), quota.ID{SNSSAI: snssai, Kind: kind})).Counts
		maps.DeleteFunc(counts, func(_ quota.Pool, count int64) bool { return count == 0 })
		all = append(all, counts)
	}
	return all
}

// Two sites get the same changes, one always in the plainest spelling.
func TestSpellingDoesNotChangeThePools(t *testing.T) {
	refused, roamers := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		plain, varied := newSite(t), newSite(t)
		for _, s := range []*site{plain, varied} {
			s.call(http.MethodPut, "/admin/v1/network", crossedNetwork, http.StatusOK)
		}
		kind := rapid.SampledFrom(quota.Kinds()).Draw(t, "kind")
		for step := range 40 {
			ue := rapid.IntRange(0, allUEs-1).Draw(t, "UE")
			supi := fmt.Sprint("imsi-00101000000000", ue)
			if ue < inbound {
				supi = fmt.Sprint("imsi-99970000000000", ue)
			}
			flag := rapid.SampledFrom([]string{"INCREASE", "DECREASE", "INCREASE", "UPDATE"}).Draw(t, "flag")
			access := rapid.SampledFrom([]string{"3GPP_ACCESS", "NON_3GPP_ACCESS"}).Draw(t, "access")
			nf := testkit.NF(rapid.IntRange(1, 2).Draw(t, "NF"))
			send := func(s *site, operations string) int {
				body := fmt.Sprintf(`{"nfId":"%s","%sACRequestInfo":[{"supi":%q,"pduSessionId":1,"anType":%q,"acuOperationList":[%s]}]}`,
					nf, strings.TrimSuffix(string(kind), "s"), supi, access, operations)
				status, _ := s.call(http.MethodPost, "/nnsacf-nsac/v1/slices/"+string(kind), body, http.StatusNoContent, http.StatusForbidden)
				return status
			}
			ways := spellings(ue, rapid.IntRange(1, 2).Draw(t, "SST"), flag)
			if ue == 0 {
				// A name that shows no PLMN, so the visited value alone would not make it a roamer.
				supi = "nai-roamer@example.org"
				ways = slices.Delete(ways, 1, 2)
			}
			status := send(plain, ways[0])
			require.Equal(t, status, send(varied, rapid.SampledFrom(ways).Draw(t, "spelling")))
			counts := plain.counts(kind)
			if step == 0 && ue < inbound && flag == "INCREASE" && counts[0][quota.All] > 0 {
				require.EqualValues(t, 1, counts[0][quota.PartnerPool(partner)])
			}
			require.Equal(t, counts, varied.counts(kind))
			roamers += int(counts[0][quota.PartnerPool(partner)])
			if status == http.StatusForbidden {
				refused++
			}
		}
	})
	require.Greater(t, min(refused, roamers), 30, "the generator must reach the limits")
}
