package nrf_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/schemas"
	"github.com/slicefn/slicefn/tests/testkit"
)

// registry is an NRF that answers by a script.
type registry func(sbi.Call) sbi.Reply

func (r registry) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) { return new(r(call)), nil }

const twoSlices = "plmns: [001-01]\nslices: {free: {snssai: 1}, counted: {snssai: 2, admission: {}}}\n"

func nsacfOf(network string, script registry) *nrf.Registration {
	snap := snapshot.Compile(testkit.Network(network), snapshot.States{}, nil)
	identity := func(_ context.Context, part catalog.Part) (nrf.Identity, error) {
		return nrf.IdentityOf(snap, part), nil
	}
	client := &nrf.Client{Root: "http://nrf.example", Peers: script}
	return client.Register([]catalog.Part{catalog.NSACF}, "http://192.0.2.1", time.Minute, identity)[0]
}

func TestAnNSACFsProfileShowsItsRole(t *testing.T) {
	const capability = `"nsacfCapability":{"supportUeSAC":true,"supportPduSAC":true}`
	self, other := testkit.NF(1), testkit.NF(2)
	local := fmt.Sprintf("nsacf: {id: %s, primary: {id: %s, url: 'http://primary.example'}}", self, other)
	primary := fmt.Sprintf("nsacf: {id: %s, locals: {%s: 'http://local.example'}}", self, other)
	for hierarchy, want := range map[string]string{
		"":      `{` + capability + `,"nsacSaiList":["ENTIRE_PLMN"]}`,
		primary: `{` + capability + `,"nsacSaiList":["ENTIRE_PLMN"],"snssaiListForEntirePlmn":[{"sst":2}]}`,
		local:   `{` + capability + `}`,
	} {
		var profile []byte
		nsacfOf(twoSlices+hierarchy, func(call sbi.Call) sbi.Reply {
			profile = call.Body
			return sbi.Reply{Status: http.StatusCreated}
		}).Step(t.Context())
		require.NoError(t, schemas.CheckType("nnrf-nfm", "NFProfile", profile))
		require.JSONEq(t, want, gjson.GetBytes(profile, "nsacfInfoList.1").Raw, hierarchy)
		require.JSONEq(t, `[{"sst":2}]`, gjson.GetBytes(profile, "sNssais").Raw, hierarchy)
	}
}

func TestARefusedHeartbeatIsRepeatedOnlyWithANewToken(t *testing.T) {
	for name, c := range map[string]struct{ nextToken, want string }{
		"a new token":    {"new", "PATCH old, PATCH new"},
		"the same token": {"old", "PATCH old, PUT old"},
		"no token":       {"", "PATCH old, PUT"},
	} {
		var sent []string
		issued := "old"
		registration := nsacfOf(twoSlices, func(call sbi.Call) sbi.Reply {
			if call.Method == http.MethodPost {
				return sbi.Reply{Status: http.StatusOK, Body: `{"access_token":"` + issued + `"}`}
			}
			token := strings.TrimPrefix(call.Header.Get("Authorization"), "Bearer ")
			sent = append(sent, strings.TrimSpace(call.Method+" "+token))
			if call.Method == http.MethodPatch && token != "new" {
				issued = c.nextToken
				return sbi.Reply{Status: http.StatusUnauthorized}
			}
			return sbi.Reply{Status: http.StatusOK, Body: `{"customInfo":{"oauth2":true}}`}
		})
		registration.RunFor(t.Context(), 0)
		registration.RunFor(t.Context(), 0)
		require.Equal(t, "PUT, "+c.want, strings.Join(sent, ", "), name)
	}
}

func TestARunThatStartsLateMissesNoHeartbeat(t *testing.T) {
	const period, late = time.Minute, 10 * time.Second
	for _, heartbeat := range []time.Duration{time.Second, 10 * time.Second, 35 * time.Second, 68 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			var last time.Time
			all := nrf.Registrations{nsacfOf(twoSlices, func(sbi.Call) sbi.Reply {
				last = time.Now()
				return sbi.Reply{Status: http.StatusOK, Body: fmt.Sprintf(`{"heartBeatTimer":%.0f}`, heartbeat.Seconds())}
			})}
			start := time.Now()
			require.Zero(t, all.RunScheduled(t.Context(), period))
			require.False(t, last.Add(heartbeat).Before(start.Add(period+late)), "the NRF drops us before the next run")
			require.Less(t, time.Since(start), period+25*time.Second, "Lambda would stop it")
		})
	}
}

func TestARunCountsWhatTheNRFRefused(t *testing.T) {
	refused := nsacfOf(twoSlices, func(sbi.Call) sbi.Reply { return sbi.Reply{Status: http.StatusBadRequest} })
	require.Equal(t, 1, nrf.Registrations{refused}.RunScheduled(t.Context(), 0))
}

// nssfProfile returns what an NRF that refuses all PLMNs, as Open5GS's with no nrf.serving does, has taken.
func nssfProfile(t *testing.T, network, advertise string) (profile gjson.Result) {
	registration := nsacfOf(network, func(call sbi.Call) sbi.Reply {
		if gjson.GetBytes(call.Body, "plmnList").Exists() {
			return sbi.Reply{Status: http.StatusBadRequest, Body: `{"title":"PLMN-ID not allowed"}`}
		}
		require.NoError(t, schemas.CheckType("nnrf-nfm", "NFProfile", call.Body))
		profile = gjson.ParseBytes(call.Body)
		return sbi.Reply{Status: http.StatusCreated}
	})
	registration.Part, registration.Advertise = catalog.NSSF, advertise
	registration.NRF.Root = "http://127.0.0.1:1"
	registration.Step(t.Context())
	return profile
}

func TestAnNRFThatServesNoneOfOurPLMNs(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	require.True(t, nssfProfile(t, twoSlices, "http://192.0.2.1").Exists())
	log.Reset()
	require.False(t, nssfProfile(t, twoSlices+"wire: strict", "http://192.0.2.1").Exists())
	require.Contains(t, log.String(), "add one to its nrf.serving")
}

func TestEveryAddressIsRegisteredAsTheOneThatLeadsToTheNRF(t *testing.T) {
	profile := nssfProfile(t, twoSlices, "http://0.0.0.0:7777")
	require.Equal(t, `[{"ipv4Address":"127.0.0.1","port":7777}]`, profile.Get("nfServices.0.ipEndPoints").Raw)
}
