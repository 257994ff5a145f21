package tests

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	homeName    = "nssf.5gc.mnc070.mcc999.3gppnetwork.org"
	homeAnswer  = `{"nsiInformation":{"nrfId":"http://home-nrf","nsiId":"theirs"}}`
	anyoneRoams = "{plmns: [001-01], anyPartner: true, slices: {broadband: {snssai: 1}, cranes: {snssai: 2-00c4a0, admission: {maxUes: 10}}}}"
)

func answering(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }
}

// discovering is an NRF that answers a search by TS 29.510 6.2.3.2.3.1 with the profiles that found has.
func discovering(t *testing.T, searches *atomic.Int32, found string) string {
	return harness.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			w.WriteHeader(http.StatusCreated)
			return
		}
		searches.Add(1)
		query := r.URL.Query()
		assert.Equal(t, "/nnrf-disc/v1/nf-instances NSSF NSSF", r.URL.Path+" "+query.Get("target-nf-type")+" "+query.Get("requester-nf-type"))
		assert.JSONEq(t, list(partner), query.Get("target-plmn-list"))
		assert.JSONEq(t, `[{"mcc":"001","mnc":"01"}]`, query.Get("requester-plmn-list"))
		_, _ = fmt.Fprintf(w, `{"validityPeriod":3600,"nfInstances":[%s]}`, found)
	}).URL
}

func nssfProfile(id int, plmn, place string) string {
	return fmt.Sprintf(`{"nfInstanceId":%q,"nfType":"NSSF","nfStatus":"REGISTERED","plmnList":[%s],"nfServices":[`+
		`{"serviceName":"nnssf-nsselection","nfServiceStatus":"REGISTERED","scheme":"http",%s}]}`, nf(id), plmn, place)
}

// withWaysOut runs a test against each kind of deployment, with settings that serve has as flags too.
func withWaysOut(t *testing.T, stage, network string, settings map[string]string, test func(*testing.T, deployment)) {
	var flags []string
	variables := []string{"AUTHENTICATION=open-to-everyone", "SNAPSHOT_MAX_AGE=0", "NETWORK=" + harness.WriteFile(t, "network.yaml", network)}
	for name, value := range settings {
		flags = append(flags, "--"+strings.ToLower(name), value)
		variables = append(variables, name+"="+value)
	}
	t.Run("serve", func(t *testing.T) { test(t, deployment{harness.Serve(t, network, flags...).Client}) })
	t.Run("stack", func(t *testing.T) {
		test(t, deployment{rehearsal.Deploy(t, rehearsal.Synthesize(stage, variables...).Assembly(t)).Client})
	})
}

func TestCallsGoByTheSCPAndThoseToAnotherPLMNByTheSEPP(t *testing.T) {
	t.Parallel()
	var searches atomic.Int32
	scp, sepp := harness.NewRelay(t), harness.NewRelay(t)
	elsewhere := nssfProfile(8, `{"mcc":"001","mnc":"01"}`, `"fqdn":"ours.test"`)
	home := nssfProfile(9, partner, `"fqdn":"`+homeName+`","apiPrefix":"/a/b","ipEndPoints":[{"ipv4Address":"192.0.2.1","port":7777}]`)
	scp.Reaches("http://nrf.test", discovering(t, &searches, elsewhere+","+home))
	sepp.Reaches("http://"+homeName+":7777/a/b", harness.Peer(t, answering(homeAnswer)).URL)

	ways := map[string]string{"NRF": "http://nrf.test", "SCP": scp.URL, "SEPP": sepp.URL}
	withWaysOut(t, "indirect", anyoneRoams, ways, func(t *testing.T, d deployment) {
		searches.Store(0)
		d.Call("GET", homeRoutedTo("0000aa"), "").Is(200, homeAnswer)
		d.Call("GET", homeRoutedTo("0000bb"), "").Is(200, homeAnswer)
		require.EqualValues(t, 1, searches.Load())

		// These addresses are never dialled: only the SCP knows where they lead.
		amf, nef := harness.NewInbox(t, nssfCallback), harness.NewInbox(t, harness.Schema{})
		scp.Reaches("http://192.0.2.2", amf.URL)
		scp.Reaches("http://192.0.2.3:81", nef.URL)
		d.subscribes(statusIn("http://192.0.2.2/nnssf-callback/1", city))
		d.follows(eventsOf("http://192.0.2.3:81/counts", atThreshold(`{"numericValNumUes":1}`)))
		d.reports(1, report(supports(city, broadband))).Has(200)
		d.admits(increase, 1).Has(204)
		amf.Next()
		nef.Next()
		require.Subset(t, scp.Log(), []string{
			"POST http://192.0.2.2 /nnssf-callback/1 Nnssf_NSSAIAvailability_Notification",
			"POST http://192.0.2.3:81 /counts Nnsacf_SliceEventExposure_eventReport",
		})
	})
	require.NotContains(t, strings.Join(scp.Log(), "\n"), homeName)
}

func TestAHomeNSSFThatTheNRFLacksIsTriedAtItsStandardName(t *testing.T) {
	t.Parallel()
	var searches atomic.Int32
	sepp := harness.NewRelay(t)
	sepp.Reaches("https://"+homeName, harness.Peer(t, answering(homeAnswer)).URL)
	d := deployment{harness.Serve(t, anyoneRoams, "--nrf", discovering(t, &searches, ""), "--sepp", sepp.URL).Client}
	d.Call("GET", homeRoutedTo("0000aa"), "").Is(200, homeAnswer)
	require.EqualValues(t, 1, searches.Load())

	d.cli(t, "apply", harness.WriteFile(t, "closed.yaml", strings.Replace(anyoneRoams, "true", "false", 1)))
	d.Call("GET", homeRoutedTo("0000bb"), "").Refuses(403, "SNSSAI_NOT_SUPPORTED", "is not in partners")
}

func TestCallsPresentACertificateAndTrustAPrivateAuthority(t *testing.T) {
	t.Parallel()
	authority := harness.NewAuthority()
	protocols := make(chan string, 100)
	peer := authority.Peer(t, func(w http.ResponseWriter, r *http.Request) {
		protocols <- r.Method + " " + r.Proto
		_, _ = io.WriteString(w, homeAnswer)
	})
	works := func(t *testing.T, d deployment) {
		d.Call("GET", homeRoutedTo("0000aa"), "").Is(200, homeAnswer)
		require.Equal(t, "GET HTTP/2.0", <-protocols)
		d.subscribes(statusIn(peer.URL, harbour))
		d.setSlice("cranes", down)
		eventually(t, func() bool { return len(protocols) > 0 })
		require.Equal(t, "POST HTTP/2.0", <-protocols)
	}
	network, flags := withPartnerAt(peer.URL), authority.Flags(t, "--peer-ca", "--peer-cert", "--peer-key")
	harness.Serve(t, network).Call("GET", homeRoutedTo("0000aa"), "").Refuses(504, "TARGET_NF_NOT_REACHABLE", "unknown authority")
	harness.Serve(t, network, flags[:2]...).Call("GET", homeRoutedTo("0000aa"), "").Has(504)
	works(t, deployment{harness.Serve(t, network, flags...).Client})

	for name, value := range map[string]string{"/tls/ca": authority.Root, "/tls/own": authority.Certificate + authority.Key} {
		putParameter(t, name, value)
	}
	assembly := rehearsal.Synthesize("tls", "AUTHENTICATION=open-to-everyone", "PEER_CA=ssm:/tls/ca", "PEER_CERT=ssm:/tls/own",
		"NETWORK="+harness.WriteFile(t, "network.yaml", network)).Assembly(t)
	stack := rehearsal.Deploy(t, assembly)
	works(t, deployment{stack.Client})
	replicaOf(t, stack).Call("GET", homeRoutedTo("0000aa"), "").Is(200, homeAnswer)
}

func TestMutualTLS(t *testing.T) {
	t.Parallel()
	authority := harness.NewAuthority()
	server := harness.Serve(t, testkit.Example, authority.Flags(t, "--tls-client-ca", "--tls-cert", "--tls-key")...)
	own := authority.Flags(t, "--ca", "--client-cert", "--client-key")
	foreign := harness.NewAuthority().Flags(t, "--ca", "--client-cert", "--client-key")
	deployment{server.Client}.cli(t, append([]string{"smoke"}, own...)...)
	for _, flags := range [][]string{nil, own[:2], slices.Concat(own[:2], foreign[2:])} {
		require.Equal(t, 3, harness.Run(t, append([]string{"status", "--url", server.URL}, flags...)...).Code, flags)
	}
	require.Contains(t, harness.Run(t, "serve", "--listen", "127.0.0.1:0", "--tls-client-ca", own[1]).Stderr, "add --tls-cert")
}

func TestASEPPsOwnRefusalIsNotTheHomeNSSFs(t *testing.T) {
	t.Parallel()
	sepp := harness.Peer(t, harness.Refuse(http.StatusForbidden, "", "Server", "SEPP-one.example"))
	server := harness.Serve(t, testkit.Example, "--sepp", sepp.URL)
	server.Call("GET", homeRoutedTo("0000aa"), "").Refuses(504, "TARGET_NF_NOT_REACHABLE", "SEPP-one.example")
}
