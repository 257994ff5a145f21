package tests

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestSubscribersSeeWhatSelectionSees(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		made := d.subscribes(statusIn(inbox.URL, city+","+ta(9)))
		require.JSONEq(t, list(supports(city, video, broadband), supports(ta(9), broadband)), made.At(authorized), "a declared set, and no AMF known")

		d.reports(2, report(supports(city, broadband))).Has(200)
		d.reports(3, with(report(supports(harbour, broadband)), `"amfSetId":"001-01-ca-3f8"`)).Has(200)
		inbox.Expect(authorized, list(supports(city, broadband), supports(ta(9), broadband)))
	})
}

func TestASliceIsDownWithItsLastInstance(t *testing.T) {
	scenario(t, testkit.Example, func(t *testing.T, d deployment) {
		inbox := harness.NewInbox(t, nssfCallback)
		d.subscribes(replacementOf(inbox.URL))
		require.Equal(t, "instance cranes-1 is down; so is slice cranes, which has no other that is up\n", d.cli(t, "instance", "down", "cranes-1"))
		inbox.Expect("altNssai", `[{"snssai":`+cranes+`,"status":"UNAVAILABLE","altSnssai":`+video+`}]`)
		require.Equal(t, "video-edge", d.selects(pduSession, sessionOn(cranes), "tai", harbour).At("nsiInformation.nsiId"))
		require.Equal(t, video, d.retrieves("crane-control", "").At("sliceInfo.snssai"))
		require.Contains(t, d.cli(t, "slice", "up", "cranes"), "still down, as all its instances are")

		require.Equal(t, "instance cranes-1 is up; so is slice cranes\n", d.cli(t, "instance", "up", "cranes-1"))
		inbox.Expect(cranesStatus, `"AVAILABLE"`)
	})
}

func TestAChosenAlternativeIsForOneOutage(t *testing.T) {
	t.Parallel()
	d := deployment{harness.Serve(t, testkit.Example).Client}
	d.cli(t, "slice", "down", "cranes", "--alternative", "broadband")
	d.cli(t, "slice", "up", "cranes", "--new-ues-only")
	require.Contains(t, d.cli(t, "status"), "up for new UEs")
	d.cli(t, "instance", "down", "cranes-1")
	require.Equal(t, "video", d.status().At("slices.2.replacement"))
}

func TestSubscribersHearOfWhatAnApplyRemovesAndBringsBack(t *testing.T) {
	const (
		one     = `plmns: [001-01]` + "\nslices:\n  a: {snssai: 1, instances: [{id: a-1, nrf: 'http://nrf'}, {id: a-2, nrf: 'http://nrf'}]}\n"
		another = "  cranes: {snssai: 2-00c4a0, instances: [{id: cranes-1, nrf: 'http://nrf'}]}\n"
	)
	scenario(t, one+another, func(t *testing.T, d deployment) {
		apply := func(network string) { d.cli(t, "apply", harness.WriteFile(t, "network.yaml", network)) }
		slices, instances, late := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback), harness.NewInbox(t, nssfCallback)
		d.subscribes(replacementOf(slices.URL))
		d.subscribes(instancesOf(instances.URL, `"nsiToSubscribe":[]`))

		apply(strings.Replace(one, ", {id: a-2, nrf: 'http://nrf'}", "", 1))
		slices.Expect("altNssai", `[{"snssai":`+cranes+`,"status":"UNAVAILABLE"}]`)
		instances.Expect("unavailableNsiList", `["a-2","cranes-1"]`)
		d.subscribes(replacementOf(late.URL))

		apply(one + another)
		slices.Expect(cranesStatus, `"AVAILABLE"`)
		d.setSlice("cranes", down)
		slices.Expect(cranesStatus, `"UNAVAILABLE"`)
		late.Expect(cranesStatus, `"UNAVAILABLE"`)
		apply(one)
		apply(one + another)
		slices.Expect(cranesStatus, `"AVAILABLE"`)
		late.Expect(cranesStatus, `"AVAILABLE"`)
	})
}

func TestAReportOfAnotherPLMNIsRefused(t *testing.T) {
	scenario(t, testkit.Example, func(_ *testing.T, d deployment) {
		abroad := supports(`{"plmnId":`+partner+`,"tac":"000001"}`, broadband)
		d.reports(1, report(abroad)).Refuses(403, "SNSSAI_NOT_SUPPORTED", "none of the reported TAs")
		d.reports(1, with(report(supports(city, broadband)), `"amfSetId":"999-70-ca-001"`)).Refuses(403, "SNSSAI_NOT_SUPPORTED", "amfSetId 999-70-ca-001")
		d.reports(1, report(abroad, supports(city, broadband))).Is(200, answerOf(supports(city, broadband)))
	})
}
