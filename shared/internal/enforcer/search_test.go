package enforcer

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
)

func TestAnSMFIsLedToWhereItsAMFWouldHaveGone(t *testing.T) {
	const own, service = "http://enforcer:8001", `"serviceName":"nsmf-pdusession","scheme":"https"`
	prefix := func(root string) string { return `"apiPrefix":"` + via(own, root) + `"` }
	const endpoint = `"ipEndPoints":[{"ipv4Address":"10.0.0.2","port":8000}]`

	for profile, want := range map[string]string{
		`{"nfServices":[{` + service + `,"apiPrefix":"http://smf:8000"}],"x":1.50}`: `{"nfServices":[{` + service + `,` + prefix("http://smf:8000") + `}],"x":1.50}`,
		`{"nfServices":[{` + service + `,` + endpoint + `}]}`:                       `{"nfServices":[{` + service + `,` + endpoint + `,` + prefix("https://10.0.0.2:8000") + `}]}`,
		`{"fqdn":"smf.example","nfServices":[{` + service + `,"fqdn":"other"}]}`:    `{"nfServices":[{` + service + `,` + prefix("https://smf.example") + `}]}`,
		`{"nfServices":[{"serviceName":"nsmf-oam","apiPrefix":"http://smf:8000"}]}`: `{"nfServices":[{"serviceName":"nsmf-oam","apiPrefix":"http://smf:8000"}]}`,
	} {
		require.Equal(t, `{"nfInstances":[`+want+`]}`, leadToSMFs(`{"nfInstances":[`+profile+`]}`, own))
	}
	require.Equal(t, `{"nfInstances":null}`, leadToSMFs(`{"nfInstances":null}`, own))
}

func TestASearchGetsTheOldestFreshPickOfItsSlice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var p picks
		video, cranes := ident.SNSSAI{SST: 1}, ident.SNSSAI{SST: 2}
		p.setUsual(map[ident.SNSSAI]sessions.SliceMark{video: {NRF: "usual"}})
		p.add(video, "never searched")
		time.Sleep(2 * pickLife)
		p.add(cranes, "cranes")
		p.add(video, "first")
		p.add(video, "second")

		taken := []string{p.take(video), p.take(video), p.take(video), p.take(cranes), p.take(cranes)}
		require.Equal(t, []string{"first", "second", "usual", "cranes", ""}, taken)
	})
}
