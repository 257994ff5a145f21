package selection_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

// In abc, the slices a, b and c are 2, 3 and 4. Partner 999-70 knows a as 2-111111, and b, from which it is barred, as 3-333333.
const abc = `
plmns: [001-01, 001-02]
areas: {one: {plmn: 001-01, tacs: ["000001"]}, two: {plmn: 001-01, tacs: ["000002"]}, abroad: {plmn: 001-02}}
slices:
  base: {snssai: 1}
  a: {snssai: 2, alternative: c, instances: [{id: a-1, nrf: "http://a"}, {id: a-2, nrf: "http://a"}]}
  b: {snssai: 3, areas: [one, two]}
  c: {snssai: 4, areas: [one]}
partners:
  999-70: {mapping: {2-111111: a, 3-333333: b}, barred: [{slice: b, areas: [one]}, {slice: b, areas: [two]}]}
`

const taOne, taTwo, taAbroad = "001-01-000001", "001-01-000002", "001-02-000001"

// withSets declares AMF sets, each as its id and its keys.
func withSets(sets ...string) string { return abc + "amfSets: {" + strings.Join(sets, ", ") + "}" }

func TestTheAllowedNSSAIIsCutToWhatOneAMFServes(t *testing.T) {
	apart := withSets("001-01-ca-001: {slices: [base, a]}", "001-01-ca-002: {slices: [base, b], amfs: ["+declaredAMF+"]}")
	const here, set = "001-01:000001", "001-01-ca-001"
	uneven := []*snapshot.Report{report(1, set, here, "1"), report(2, set, here, "1 2"), report(3, set, "001-01:000002", "3")}
	check(t, []decision{
		{"earlier requested slices first", given{network: apart, tai: taOne, subscribed: "1* 2 3", requested: "2 3 1"}, "allowed 2 1; set 001"},
		{"in the other order", given{network: apart, tai: taOne, subscribed: "1* 2 3", requested: "3 2"}, "allowed 3; set 002"},
		{"whoever asks", given{network: apart, caller: declaredAMF, tai: taOne, subscribed: "2 3", requested: "2 3"}, "allowed 2; set 001"},
		{"the defaults too", given{network: apart, tai: taOne, subscribed: "3* 2*"}, "allowed 3; configured 3 2; set 002"},
		{"with no TAI too", given{network: apart, subscribed: "2 3", requested: "2 3"}, "allowed 2; set 001"},
		{"and in an update", given{network: apart, procedure: update, tai: taOne, subscribed: "2 3", requested: "2 3"}, "allowed 2; configured 2 3"},
		{"which keeps what the caller serves", given{
			network: apart, procedure: update, caller: declaredAMF, tai: taOne, subscribed: "2 3", requested: "2 3",
		}, "allowed 3; configured 2 3"},
		{"with no TAI, a slice of TAs with no known AMF can be had", given{
			network: withSets("001-01-ca-001: {slices: [base], areas: [two]}"), subscribed: "4", requested: "4",
		}, "allowed 4"},
		{"a set is named if all its AMFs in the TA serve the UE", given{network: abc, reports: uneven, tai: taOne, subscribed: "1", requested: "1"},
			"allowed 1; set 001"},
		{"otherwise those that do", given{network: abc, reports: uneven, caller: testkit.NF(1).String(), tai: taOne, subscribed: "2", requested: "2"},
			"allowed 2; AMF 2"},
	})
}

func TestASetIsNamedOnlyInItsOwnPLMN(t *testing.T) {
	both := withSets("001-01-ca-001: {}", "001-02-ca-002: {amfs: ["+testkit.NF(7).String()+"]}")
	check(t, []decision{
		{"a set with no areas is in its own PLMN", given{network: both, tai: taAbroad, subscribed: "1", requested: "1"}, "allowed 1; set 002"},
		{"with no TAI, that of the caller's set", given{network: both, caller: testkit.NF(7).String(), subscribed: "1 3", requested: "3 1"},
			"allowed 1; configured 1; rejected in PLMN 3; set 002"},
		{"in another PLMN's area its AMFs are named", given{
			network: withSets("001-01-ca-001: {areas: [abroad], amfs: [" + testkit.NF(7).String() + "]}"), tai: taAbroad, subscribed: "1", requested: "1",
		}, "allowed 1; AMF 7"},
		{"as is one that reports there", given{
			network: abc, reports: []*snapshot.Report{report(1, "001-01-ca-001", "001-02:000001", "1")}, tai: taAbroad, subscribed: "1", requested: "1",
		}, "allowed 1; AMF 1"},
	})
}

func TestReplacement(t *testing.T) {
	const moved = "allowed 2 4; configured 1 2 4"
	nine := twenty[:len(twenty)-1] + "a: {snssai: 99, alternative: s20}}"
	check(t, []decision{
		{"a slice that is down stays, and its alternative is added", given{network: abc, down: "a", tai: taOne, subscribed: "1* 2", requested: "2"}, moved},
		{"so is one whose instances are all down", given{network: abc, down: "a-1 a-2", tai: taOne, subscribed: "1* 2", requested: "2"}, moved},
		{"but not while one is up", given{network: abc, down: "a-1", tai: taOne, subscribed: "1* 2", requested: "2"}, "allowed 2"},
		{"a default too", given{network: abc, down: "a", tai: taOne, subscribed: "1 2*"}, moved},
		{"a UE that has the alternative is not configured again", given{network: abc, down: "a", tai: taOne, subscribed: "2", requested: "4 2"}, "allowed 2 4"},
		{"a roamer has both for the one home value", given{network: abc, down: "a", tai: taOne, home: partner, subscribed: "2-111111", requested: "2"},
			"allowed 2=2-111111 4=2-111111; configured 2=2-111111 4=2-111111"},
		{"the set must serve both", given{
			network: withSets("001-01-ca-001: {slices: [a]}", "001-01-ca-002: {slices: [c]}", "001-01-ca-003: {slices: [a, c]}"),
			down:    "a", tai: taOne, subscribed: "1* 2", requested: "2",
		}, moved + "; set 003"},
		{"with none that does, it is rejected for the TA", given{
			network: withSets("001-01-ca-001: {slices: [base, a]}", "001-01-ca-002: {slices: [c]}"), down: "a", tai: taOne, subscribed: "1* 2", requested: "2",
		}, "allowed 1; rejected in TA 2; set 001"},
		{"as it is with no alternative here", given{network: abc, down: "a", tai: taTwo, subscribed: "1* 2", requested: "2"}, "allowed 1; rejected in TA 2"},
		{"or one that is down", given{network: abc, down: "a c", tai: taOne, subscribed: "1* 2", requested: "2"}, "allowed 1; rejected in TA 2"},
		{"or where the slice itself is not offered", given{down: "cranes", tai: city, subscribed: "1* 2-00c4a0", requested: "2-00c4a0"},
			"allowed 1; rejected in TA 2-00c4a0; set 3f8"},
		{"or one that is barred", given{down: "cranes", tai: harbour, home: partner, subscribed: "2-0000bb*"},
			"403 2-00c4a0 (cranes) is down, and its alternative 1-010203 cannot be had in TA 001-01-000105"},
		{"a session is replaced only where a registration is", given{
			down: "cranes", tai: city, procedure: selection.PDUSession, session: selection.Session{SNSSAI: testkit.SNSSAI("2-00c4a0")},
		}, "403 2-00c4a0 (cranes) is down, and its alternative 1-010203 cannot be had here"},
		{"both need a place among the eight", given{network: nine, down: "a", subscribed: series("%d", 1, 8) + " 99", requested: series("%d", 1, 7) + " 99 8"},
			"allowed " + series("%d", 1, 8)},

		{"up for new UEs only, a moved UE keeps the alternative", given{network: abc, lingering: "a", tai: taOne, subscribed: "1* 2", requested: "2 4"},
			"allowed 2 4"},
		{"on the other access too", given{network: abc, lingering: "a", tai: taOne, subscribed: "1 2", requested: "1", other: "NON_3GPP_ACCESS 2 4"},
			"allowed 1; allowed on NON_3GPP_ACCESS 2 4"},
		{"where that is available", given{network: abc, lingering: "a", tai: taTwo, subscribed: "2", requested: "2 4"}, "allowed 2; rejected in TA 4"},
		{"a new UE does not get it", given{network: abc, lingering: "a", tai: taOne, subscribed: "2", requested: "2"}, "allowed 2"},
		{"nor does one with no right to the slice", given{network: abc, lingering: "a", tai: taOne, subscribed: "1*", requested: "4"},
			"allowed 1; rejected in PLMN 4"},
		{"up for all, nobody does", given{network: abc, tai: taOne, subscribed: "2", requested: "2 4"}, "allowed 2; rejected in PLMN 4"},
	})
}

func TestTheUEsMappingSaysWhatItRequests(t *testing.T) {
	roamer := func(g given) given {
		g.network, g.tai, g.home, g.subscribed = abc, taOne, partner, "1* 2-111111"
		return g
	}
	const reconfigured = "allowed 2=2-111111; configured 1=1 2=2-111111"
	check(t, []decision{
		{"a value of the PLMN that it came from", roamer(given{requested: "2-999999", mapped: "2-999999=2-111111"}), reconfigured},
		{"even one that means another slice here", roamer(given{requested: "1", mapped: "1=2-111111"}), reconfigured},
		{"the mapping alone", roamer(given{mapped: "2-999999=2-111111"}), reconfigured},
		{"beside a requested slice", roamer(given{requested: "1", mapped: "2-999999=2-111111"}), "allowed 1=1 2=2-111111; configured 1=1 2=2-111111"},
		{"though the UE holds it", roamer(given{mapped: "2-999999=2-111111", current: "3GPP_ACCESS 2-999999=2-111111"}), reconfigured},
		{"not what only explains the other access", roamer(given{requested: "1", mapped: "2=2-111111", other: "NON_3GPP_ACCESS 2=2-111111"}),
			"allowed 1=1; allowed on NON_3GPP_ACCESS 2=2-111111"},
		{"not a home value that is not subscribed", roamer(given{requested: "9", mapped: "9=4"}),
			"allowed 1=1; configured 1=1 2=2-111111; rejected in PLMN 9"},
		{"a UE that comes home", given{network: abc, tai: taOne, subscribed: "1* 2", requested: "9", mapped: "9=2"}, "allowed 2; configured 1 2"},
	})
}

func TestAHandoverSendsNoSubscription(t *testing.T) {
	check(t, []decision{
		{"what is requested counts as subscribed", given{network: abc, tai: taOne, requested: "2"}, "allowed 2"},
		{"the rest is rejected, and nothing is configured", given{network: abc, tai: taTwo, requested: "2 4 9"},
			"allowed 2; rejected in PLMN 9; rejected in TA 4"},
		{"with nothing requested, what the UE holds", given{network: abc, tai: taOne, current: "3GPP_ACCESS 3", other: "NON_3GPP_ACCESS 1"},
			"allowed 3; allowed on NON_3GPP_ACCESS 1"},
		{"a roamer's home values come from its mapping", given{network: abc, tai: taOne, home: partner, requested: "9", mapped: "9=2-111111"},
			"allowed 2=2-111111"},
		{"or from what it held in another PLMN", given{network: abc, tai: taOne, home: partner, current: "3GPP_ACCESS 9=2-111111"},
			"allowed 2=2-111111"},
		{"or from the agreement", given{network: abc, tai: taOne, home: partner, requested: "2 1"}, "allowed 2=2-111111 1=1"},
		{"which binds it still", given{tai: city, home: "310-410", requested: "1 1-010203"}, "allowed 1=1; rejected in PLMN 1-010203; set 3f8"},
	})
}

func TestASliceThatIsBarredEverywhereIsNoSliceOfThePLMN(t *testing.T) {
	mapping := selection.UE{MappingOnly: true, ForMapping: testkit.SNSSAIs("3-333333")}
	check(t, []decision{
		{"it is not configured", given{network: abc, tai: taOne, home: partner, subscribed: "1* 3-333333", requested: "3"},
			"allowed 1=1; configured 1=1; rejected in PLMN 3"},
		{"nor mapped", given{network: abc, tai: taOne, home: partner, ue: mapping},
			"403 3 is not open to UEs of 999-70 anywhere in this PLMN; see partners.999-70.barred"},
	})
}

func TestStrictWireNamesTheDiscoveryAPI(t *testing.T) {
	nrf := network.NRFAt("http://nrf")
	result := &selection.Result{AMFSet: &snapshot.AMFSet{NRF: nrf}, Instance: &network.Instance{NRF: nrf}}
	for wire, want := range map[network.Wire]string{network.Strict: "/nnrf-disc/v1", network.Compatible: "/nnrf-disc/v1/nf-instances"} {
		answer := string(testkit.Must(json.Marshal(selection.Encode(result, sbi.Features{}, wire))))
		require.Contains(t, answer, `"nrfAmfSet":"http://nrf`+want+`"`)
		require.Contains(t, answer, `"nrfId":"http://nrf`+want+`"`)
	}
}
