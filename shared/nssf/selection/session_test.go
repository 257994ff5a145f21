package selection_test

import (
	"testing"

	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/tests/testkit"
)

func session(id string, g given) given {
	g.procedure, g.session.SNSSAI = selection.PDUSession, testkit.SNSSAI(id)
	return g
}

func TestSessions(t *testing.T) {
	const video, cranes = "1-010203", "2-00c4a0"
	homeRouted := selection.Session{HomeRouted: true, Home: new(testkit.SNSSAI("1-0000aa"))}
	check(t, []decision{
		{"an instance that names the UE's area wins", session(video, given{tai: harbour}), "instance video-edge"},
		{"weight 3 takes the first three of four rolls", session(video, given{tai: city, roll: 2}), "instance video-1"},
		{"weight 1 takes the fourth", session(video, given{tai: city, roll: 3}), "instance video-2"},
		{"with no TAI, no area wins", session(video, given{roll: 4}), "instance video-1"},
		{"availability is not checked again", session(cranes, given{tai: city}), "instance cranes-1"},
		{"an instance that is down is never picked", session(video, given{tai: harbour, down: "video-edge video-1"}), "instance video-2"},
		{"another area's instance is the last resort", session(video, given{tai: city, down: "video-1 video-2"}), "instance video-edge"},
		{"all are down", session("1", given{down: "broadband-1"}), "403 every instance of 1 (broadband) is down, with no alternative that is up"},
		{"which is an outage of the slice", session(cranes, given{down: "cranes-1"}), "instance video-1"},
		{"none exists", session("1", given{network: twenty}), "403 1 has no instance; add one under slices.s1.instances"},
		{"the SST alone matches nothing", session("2", given{}), "403 2 is no slice of this network; its slices are: 1-010203, 1, 2-00c4a0"},
		{"a slice that is down gets its alternative's instance", session(cranes, given{tai: harbour, down: "cranes"}), "instance video-edge"},
		{"if that is available", session(cranes, given{tai: countryside, down: "cranes"}), "403 2-00c4a0 (cranes) is down, and its alternative 1-010203 cannot be had here"},

		{"home-routed with no home value is the visited instance", session(video, given{home: partner, session: selection.Session{HomeRouted: true}}), "instance video-1"},
		{"with it, the home NSSF is asked", session(video, given{home: partner, session: homeRouted}), "ask http://127.0.1.14:7777 for 1-0000aa"},
		{"at its standard name, if none is configured", session("1", given{network: twenty + "\npartners: {999-70: {}}", home: partner, session: homeRouted}),
			"ask https://nssf.5gc.mnc070.mcc999.3gppnetwork.org for 1-0000aa"},
		{"but only a partner's", session(video, given{home: "310-410", session: homeRouted}), "403 home S-NSSAI 1-0000aa cannot be placed: PLMN 310-410 is not in partners"},
		{"as H-NSSF the visited TA is unknown", session(cranes, given{fromNSSF: true, tai: "999-70-00000a", session: selection.Session{HomeRouted: true}}), "instance cranes-1"},
		{"and nothing is passed on", session(video, given{fromNSSF: true, home: partner, session: homeRouted}),
			"403 1-0000aa is no slice of this network; its slices are: 1-010203, 1, 2-00c4a0"},
	})
}

func TestOtherPurpose(t *testing.T) {
	check(t, []decision{
		{"the healthy instances of known slices", given{procedure: selection.OtherPurpose, snssais: "9 1-010203", down: "video-2"}, "1-010203 video-1; 1-010203 video-edge"},
		{"none", given{procedure: selection.OtherPurpose, network: twenty, snssais: "1 99"},
			"403 1 has no instance; add one under slices.s1.instances. 99 is none of the network's 21 slices"},
	})
}
