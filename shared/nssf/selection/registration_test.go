package selection_test

import (
	"testing"

	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	noDefault = "no subscribed S-NSSAI has defaultIndication, so there is none to fall back on"
	update    = selection.ConfigurationUpdate
)

var twenty = "plmns: [001-01]\nslices: {" + series("s%[1]d: {snssai: %[1]d},", 0, 20) + "}"

func TestAllowedAndRejected(t *testing.T) {
	check(t, []decision{
		{"requested, subscribed and available is allowed", given{tai: city, subscribed: "1* 1-010203", requested: "1-010203 1 1"},
			"allowed 1-010203 1; set 3f8"},
		{"a default is not added to what was requested", given{tai: city, subscribed: "1* 1-010203", requested: "1-010203"},
			"allowed 1-010203; set 3f8"},
		{"with nothing requested, the defaults", given{tai: city, subscribed: "1* 1-010203 2-00c4a0*"},
			"allowed 1; configured 1 1-010203 2-00c4a0; set 3f8"},
		{"with nothing permitted, the defaults", given{tai: city, subscribed: "1* 2-00c4a0", requested: "2-00c4a0"},
			"allowed 1; rejected in TA 2-00c4a0; set 3f8"},
		{"not subscribed is rejected in the PLMN", given{tai: city, subscribed: "1*", requested: "1 1-010203"},
			"allowed 1; rejected in PLMN 1-010203; set 3f8"},
		{"unknown is rejected in the PLMN, and reconfigures", given{tai: city, subscribed: "1* 9", requested: "1 9"},
			"allowed 1; configured 1; rejected in PLMN 9; set 3f8"},
		{"SD ffffff is no SD, and 000000 is another slice", given{tai: city, subscribed: "1-ffffff 1-000000", requested: "1 1-000000"},
			"allowed 1; configured 1; rejected in PLMN 1-000000; set 3f8"},
		{"SST 0 is a value", given{network: twenty, subscribed: "0", requested: "0"}, "allowed 0"},
		{"the default-configured indication reconfigures", given{tai: city, subscribed: "1 2-00c4a0", requested: "1", ue: selection.UE{DefaultConfigured: true}},
			"allowed 1; configured 1 2-00c4a0; set 3f8"},
		{"with no TAI, the PLMN as a whole", given{subscribed: "1 2-00c4a0", requested: "1 2-00c4a0"}, "allowed 1 2-00c4a0; set 3f9"},
		{"at most 8 are allowed, and the rest not rejected", given{network: twenty, subscribed: series("%d", 1, 10), requested: series("%d", 1, 10)},
			"allowed " + series("%d", 1, 8)},
		{"at most 16 are configured, the allowed among them", given{network: twenty, subscribed: series("%d", 1, 19) + " 20*"},
			"allowed 20; configured 20 " + series("%d", 1, 15)},
		{"a slice of another served PLMN is unknown in this one", given{
			network: "{plmns: [001-01, 001-02], areas: {b: {plmn: 001-02}}, slices: {a: {snssai: 1}, b: {snssai: 2, areas: [b]}}}",
			tai:     city, subscribed: "1 2", requested: "1 2",
		}, "allowed 1; configured 1; rejected in PLMN 2"},
	})
}

func TestNothingFoundSaysWhy(t *testing.T) {
	check(t, []decision{
		{"not offered here", given{tai: city, subscribed: "2-00c4a0*", requested: "2-00c4a0"},
			"403 2-00c4a0 is not offered in TA 001-01-000001; its areas are: harbour"},
		{"no default", given{tai: city, subscribed: "1"}, "403 " + noDefault},
		{"no subscription", given{tai: city}, "403 the request has no subscribedNssai"},
		{"no such slice", given{tai: city, subscribed: "7*"}, "403 7 is no slice of this network; its slices are: 1-010203, 1, 2-00c4a0"},
		{"a foreign TA", given{tai: "208-93-000001", subscribed: "1*"},
			"403 TA 208-93-000001 is in a PLMN that is not served; the network's plmns are: 001-01"},
		{"no AMF", given{tai: city, subscribed: "1*", reports: []*snapshot.Report{report(1, "001-01-ca-3f8", "001-01:000001", "1-010203")}},
			"403 1 is offered, but no AMF supports it in TA 001-01-000001; see amfSets and the AMFs' reports"},
		{"barred", given{tai: harbour, home: partner, subscribed: "1-0000aa*"},
			"403 1-010203 is not open to UEs of 999-70 in TA 001-01-000105; see partners.999-70.barred"},
		{"no agreement", given{tai: city, home: "310-410", subscribed: "1-0000aa*"},
			"403 home S-NSSAI 1-0000aa cannot be mapped: PLMN 310-410 is neither in plmns nor in partners"},
		{"down", given{down: "broadband", tai: city, subscribed: "1*"}, "403 1 (broadband) is down, with no alternative that is up"},
	})
}

func TestAccessTypes(t *testing.T) {
	check(t, []decision{
		{"the current access is the one answered", given{tai: city, subscribed: "1", requested: "1", current: "NON_3GPP_ACCESS 1"},
			"allowed on NON_3GPP_ACCESS 1; set 3f8"},
		{"the other access keeps what is still subscribed, whatever this TA has",
			given{tai: countryside, subscribed: "1 2-00c4a0", requested: "1 2-00c4a0", other: "3GPP_ACCESS 2-00c4a0 1-010203"},
			"allowed on NON_3GPP_ACCESS 1; allowed 2-00c4a0"},
		{"the set must serve the other access too", given{tai: harbour, subscribed: "1 2-00c4a0", requested: "1", other: "NON_3GPP_ACCESS 2-00c4a0"},
			"allowed 1; allowed on NON_3GPP_ACCESS 2-00c4a0; set 3f9"},
		{"which loses what no AMF of this TA serves", given{tai: city, subscribed: "1 2-00c4a0", requested: "1", other: "NON_3GPP_ACCESS 2-00c4a0 1"},
			"allowed 1; allowed on NON_3GPP_ACCESS 1; set 3f8"},
	})
}

func TestRoaming(t *testing.T) {
	mapping := func(homes string) selection.UE {
		return selection.UE{MappingOnly: true, ForMapping: testkit.SNSSAIs(homes)}
	}
	check(t, []decision{
		{"requested values are ours, subscribed ones the home's", given{tai: city, home: partner, subscribed: "1-0000aa 1", requested: "1-010203 1"},
			"allowed 1-010203=1-0000aa 1=1; set 3f8"},
		{"a home value is not taken for ours", given{tai: city, home: partner, subscribed: "1* 1-010203", requested: "1-010203"},
			"allowed 1=1; rejected in PLMN 1-010203; set 3f8"},
		{"barred in this TA", given{tai: harbour, home: partner, subscribed: "1-0000aa 2-0000bb*", requested: "1-010203"},
			"allowed 2-00c4a0=2-0000bb; rejected in TA 1-010203; set 3f9"},
		{"barred in one area is allowed in the PLMN as a whole", given{home: partner, subscribed: "1-0000aa", requested: "1-010203"},
			"allowed 1-010203=1-0000aa; set 3f8"},
		{"a wrong mapping reconfigures", given{tai: city, home: partner, subscribed: "1-0000aa 2-0000bb", requested: "1-010203", mapped: "1-010203=2-0000bb"},
			"allowed 1-010203=1-0000aa; configured 1-010203=1-0000aa 2-00c4a0=2-0000bb; set 3f8"},
		{"the UE's mapping picks among home values of one slice", given{
			network: "{plmns: [001-01], slices: {a: {snssai: 1}}, partners: {999-70: {mapping: {1-00000a: a, 1-00000b: a}}}}",
			home:    partner, subscribed: "1-00000a 1-00000b", requested: "1", mapped: "1=1-00000b",
		}, "allowed 1=1-00000b"},
		{"at home nothing is mapped", given{tai: city, home: "001-01", subscribed: "1-010203", requested: "1-010203"}, "allowed 1-010203; set 3f8"},
		{"requestMapping names no AMF, and judges no TA", given{tai: city, home: partner, ue: mapping("1-0000aa 2-0000bb 3-0000cc")},
			"allowed 1-010203=1-0000aa 2-00c4a0=2-0000bb; rejected in PLMN 3-0000cc"},
		{"requestMapping with nothing to map", given{home: partner, ue: mapping("3-0000cc")},
			"403 home S-NSSAI 3-0000cc maps to no slice of this PLMN; see partners.999-70.mapping"},
		{"a PDN connection gets the mapping alone", given{procedure: selection.PDNConnection, home: partner, snssais: "2-0000bb 9 1"},
			"mapping 2-00c4a0=2-0000bb 1=1"},
	})
}

func TestNSSRG(t *testing.T) {
	const subscribed = "1*/a/b 2/b/c 3/c/a 4/a/b/c"
	supports := selection.UE{SupportsNSSRG: true}
	check(t, []decision{
		{"one group in common", given{network: twenty, subscribed: subscribed, requested: "1 2 4", ue: supports}, "allowed 1 2 4"},
		{"overlap in pairs is not enough: the earlier win, and the UE is reconfigured",
			given{network: twenty, subscribed: subscribed, requested: "1 2 3", ue: supports}, "allowed 1 2; configured 1 2 3 4"},
		{"a UE without support is configured with every group of the defaults", given{network: twenty, subscribed: subscribed}, "allowed 1; configured 1 4"},
		{"unless that is suppressed", given{network: twenty, subscribed: subscribed, ue: selection.UE{SuppressNSSRG: true}}, "allowed 1; configured 1 2 3 4"},
		{"the group is common to both accesses", given{network: twenty, subscribed: subscribed, requested: "1 2", other: "NON_3GPP_ACCESS 3 4", ue: supports},
			"allowed 1 2; allowed on NON_3GPP_ACCESS 4; configured 1 2 3 4"},
		{"groups are judged on home values", given{tai: city, home: partner, subscribed: "1*/a 1-0000aa/b", requested: "1-010203 1", ue: supports},
			"allowed 1-010203=1-0000aa; configured 1=1 1-010203=1-0000aa; set 3f8"},
	})
}

func TestNSAG(t *testing.T) {
	supports := selection.UE{SupportsNSAG: true}
	local := "plmns: [001-01]\nareas: {" + series("a%[1]d: {tacs: [00000%[1]d]},", 1, 6) + "}\nslices: {" + series("s%[1]d: {snssai: %[1]d, nsags: [{id: %[1]d, areas: [a%[1]d]}]},", 1, 6) + "}"
	reported := report(1, "", "001-01:000001", "1")
	reported.NSAGs = []snapshot.ReportedNSAG{{ID: 9, SNSSAI: testkit.SNSSAI("1"), TAs: testkit.TAs("001-01:000001")}}
	check(t, []decision{
		{"groups of configured slices, allowed or not", given{tai: city, subscribed: "1 2-00c4a0", requested: "1", ue: supports},
			"allowed 1; NSAG 7 of 2-00c4a0 001-01:000100-00010f; set 3f8"},
		{"none for a UE without support", given{tai: harbour, subscribed: "2-00c4a0", requested: "2-00c4a0"}, "allowed 2-00c4a0; set 3f9"},
		{"no TAs means the whole PLMN", given{
			network: "{plmns: [001-01], slices: {a: {snssai: 1, nsags: [{id: 3}]}, b: {snssai: 2, nsags: [{id: 3}]}}}", tai: city, subscribed: "1 2", requested: "1", ue: supports,
		}, "allowed 1; NSAG 3 of 1 2"},
		{"at most 4 have TAs, this TA's first", given{network: local, tai: "001-01-000006", subscribed: series("%d", 1, 6), requested: "1", ue: supports},
			"allowed 1; NSAG 6 of 6 001-01:000006; " + series("NSAG %[1]d of %[1]d 001-01:00000%[1]d;", 1, 2) + " NSAG 3 of 3 001-01:000003"},
		{"reported groups count", given{network: twenty, reports: []*snapshot.Report{reported}, tai: city, subscribed: "1", requested: "1", ue: supports},
			"allowed 1; NSAG 9 of 1 001-01:000001; AMF 1"},
	})
}

func TestTargetNSSAI(t *testing.T) {
	check(t, []decision{
		{"a slice of another TA redirects the UE, so no AMF is named", given{target: true, tai: city, subscribed: "1 2-00c4a0", requested: "1 2-00c4a0"},
			"allowed 1; rejected in TA 2-00c4a0; target 2-00c4a0 1"},
		{"it holds only what the UE could have there", given{target: true, tai: city, home: partner, subscribed: "1-0000aa 2-0000bb", requested: "1-010203 2-00c4a0"},
			"allowed 1-010203=1-0000aa; rejected in TA 2-00c4a0; target 2-00c4a0"},
		{"with one NSSRG in common", given{target: true, tai: city, subscribed: "1/a 2-00c4a0/b", requested: "1 2-00c4a0"},
			"allowed 1; rejected in TA 2-00c4a0; target 2-00c4a0"},
		{"none for a slice that is nowhere", given{target: true, down: "video", tai: city, subscribed: "1 1-010203", requested: "1 1-010203"},
			"allowed 1; rejected in TA 1-010203; set 3f8"},
		{"an update for the target alone gives no Allowed NSSAI",
			given{procedure: update, target: true, tai: city, subscribed: "1* 2-00c4a0", current: "3GPP_ACCESS 1", rejectedInRA: "2-00c4a0"},
			"configured 1 2-00c4a0; target 2-00c4a0 1"},
		{"and needs no subscription", given{procedure: update, target: true, tai: city, current: "3GPP_ACCESS 1", rejectedInRA: "2-00c4a0"}, "target 2-00c4a0 1"},
	})
}

func TestConfigurationUpdate(t *testing.T) {
	check(t, []decision{
		{"always configures, and names no AMF", given{procedure: update, tai: city, subscribed: "1* 1-010203", requested: "1-010203"},
			"allowed 1-010203; configured 1 1-010203"},
		{"keeps what is held and still subscribed, with the defaults", given{procedure: update, tai: harbour, subscribed: "1* 1-010203", current: "3GPP_ACCESS 1-010203 2-00c4a0"},
			"allowed 1-010203 1; configured 1 1-010203"},
	})
}

func TestTargetAMFs(t *testing.T) {
	reports := func(list ...*snapshot.Report) []*snapshot.Report { return list }
	const here = "001-01:000001"
	check(t, []decision{
		{"the caller's own set, if it can serve", given{caller: declaredAMF, tai: harbour, subscribed: "1", requested: "1"}, "allowed 1; set 3f9"},
		{"another, if it cannot", given{caller: declaredAMF, tai: city, subscribed: "1", requested: "1"}, "allowed 1; set 3f8"},
		{"nobody, where nobody is known", given{tai: countryside, subscribed: "1", requested: "1"}, "allowed 1"},
		{"a report names the caller's set", given{
			caller: testkit.NF(1).String(), reports: reports(report(1, "001-01-ca-3ff", here, "1")), tai: city, subscribed: "1", requested: "1",
		}, "allowed 1; set 3ff"},
		{"a report replaces its set's declaration", given{
			reports: reports(report(1, "001-01-ca-3f8", "001-01:000105", "1-010203")), tai: harbour, subscribed: "1", requested: "1",
		}, "allowed 1; set 3f9"},
		{"AMFs of no set are candidates", given{
			network: twenty, reports: reports(report(3, "", here, "1 2"), report(1, "", here, "1"), report(2, "", here, "1 2")), tai: city, subscribed: "1 2", requested: "1 2",
		}, "allowed 1 2; AMF 2; AMF 3"},
		{"a caller of no set keeps a UE that it can serve", given{
			caller: testkit.NF(2).String(), reports: reports(report(1, "", here, "1"), report(2, "", here, "1")), tai: city, subscribed: "1", requested: "1",
		}, "allowed 1; AMF 2; AMF 1"},
		{"what no one AMF serves is cut", given{
			network: twenty, reports: reports(report(1, "", here, "1"), report(2, "", here, "2")), tai: city, subscribed: "1 2", requested: "1 2",
		}, "allowed 1; AMF 1"},
	})
}
