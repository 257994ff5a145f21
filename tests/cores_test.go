package tests

import (
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestAnImportedFilePlacesSessionsAsTheOldNSSFDid(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]struct{ snssai, instance, hint string }{
		"free5gc.yaml":      {`{"sst":1,"sd":"0A0B0C"}`, `["http://127.0.0.40:8100/nnrf-disc/v1/nf-instances","050"]`, "--listen 127.0.0.41:8100 --nrf http://127.0.0.40:8100"},
		"open5gs.yaml":      {`{"sst":2,"sd":"1e0000"}`, `["https://nrf.edge/nnrf-disc/v1/nf-instances","4"]`, "--listen 127.0.0.44:7700 --nrf http://127.0.0.40:7700"},
		"open5gs-v2.6.yaml": {`{"sst":1,"sd":"000010"}`, `["http://[::1]:7700/nnrf-disc/v1/nf-instances","1"]`, "--scp http://127.0.0.45:7700"},
	} {
		path := filepath.Join(testkit.Root(), "shared", "importer", "testdata", file)
		require.Contains(t, harness.Run(t, "serve", "--network", path).Stderr, "convert it with `slicefn import")
		imported := harness.Run(t, "import", path, "--plmn", "001-01")
		require.Contains(t, imported.Stderr, want.hint)
		d := deployment{harness.Serve(t, imported.Stdout).Client}
		require.Equal(t, want.instance, d.selects(pduSession, sessionOn(want.snssai)).At("nsiInformation.[nrfId,nsiId]"))
	}
}

func TestRegistrationWithAnNRF(t *testing.T) {
	t.Parallel()
	registry := harness.NewNRF(t, func(form url.Values) string { return "token for " + form.Get("scope") })
	registry.SetDown(true)
	server := harness.Serve(t, testkit.Example, "--nrf", registry.URL)
	d := deployment{server.Client}
	d.selects(pduSession, sessionOn(cranes)).Has(200)
	ids := func() string {
		eventually(t, func() bool { return registry.Saw("PATCH NSSF") && registry.Saw("PATCH NSACF") })
		return registry.Profile("NSSF").Get("nfInstanceId").Str + registry.Profile("NSACF").Get("nfInstanceId").Str
	}
	registry.SetDown(false)
	first := ids()
	require.Equal(t, `[{"ipv4Address":"127.0.0.1","port":`+server.Host()[len("127.0.0.1:"):]+`}]`, registry.Profile("NSSF").Get("nfServices.0.ipEndPoints").Raw)
	require.NotRegexp(t, "fqdn|apiPrefix", registry.Profile("NSSF").Raw)

	registry.SetDown(false) // it has forgotten us, and answers 404
	require.Equal(t, first, ids())
	d.cli(t, "apply", harness.WriteFile(t, "next.yaml", limited("{}")))
	eventually(t, func() bool { return registry.Profile("NSACF").Get("sNssais").Raw == list(video, cranes) })

	server.Stop()
	require.False(t, registry.Profile("NSSF").Exists() || registry.Profile("NSACF").Exists())
	registry.SetDown(false)
	server.Restart()
	require.Equal(t, first, ids())
}

func TestANameIsRegisteredSoThatFree5GCCanUseIt(t *testing.T) {
	t.Parallel()
	scp := harness.NewNRF(t, nil)
	harness.Serve(t, testkit.Example, "--nrf", "http://nrf.example", "--scp", scp.URL, "--advertise", "http://localhost:8531")
	eventually(t, func() bool { return scp.Saw("PUT NSSFhttp://nrf.example") })
	require.True(t, scp.Profile("NSSF").Get("nfProfileChangesSupportInd").Bool())
	require.Equal(t, `["http://localhost:8531","127.0.0.1"]`, scp.Profile("NSSF").Get("[fqdn,nfServices.0.fqdn,nfServices.0.apiPrefix,ipv4Addresses.0]").Raw)
}

func TestBridge(t *testing.T) {
	t.Parallel()
	certificate, key, _ := tlsFiles(t)
	closed, registry := harness.Serve(t, testkit.Example, keyFlags("--tls-cert", certificate, "--tls-key", key)...), harness.NewNRF(t, nil)
	flags := []string{"bridge", "--to", closed.URL, "--ca", certificate, "--token", operatorToken("lab", "nf-proxy admin"), "--listen", "127.0.0.1:0"}
	process := harness.Start(t, exec.Command(harness.CLI(), append(flags, "--nrf", registry.URL)...))
	d := deployment{harness.NewClient(t, process.Await(`on (http://\S+)`))}

	d.as("the lab's own").Call("GET", selectionPath+query()+"&"+pduSession+"="+sessionOn(cranes), "").Is(200, cranesAnswer)
	d.admits(increase, 1).Has(204)
	location := d.subscribes(statusIn("http://amf.example/", city)).Header.Get("Location")
	require.True(t, strings.HasPrefix(location, d.URL+subscriptionsPath), location)
	d.Call("DELETE", location, "").Has(204)
	for _, target := range []string{"POST " + slicesPath + "/configs", "POST " + slicesPath + "/local-configs/update", "GET /admin/v1/network", "GET " + sliceInfoPath} {
		method, path, _ := strings.Cut(target, " ")
		d.Call(method, path, "").Refuses(403, "NOT_AUTHORIZED", "does not forward")
	}
	d.Call("DELETE", availabilityPath+"/..%2F..%2F..%2Fadmin", "").Has(404)

	eventually(t, func() bool { return registry.Saw("PUT NSSF") && registry.Saw("PUT NSACF") })
	closed.Kill()
	d.admits(increase, 2).Refuses(504, "TARGET_NF_NOT_REACHABLE", "cannot reach")
	process.Stop()
	require.True(t, registry.Saw("DELETE NSSF"))

	// Each refusal comes before the bridge listens or dials.
	for want, more := range map[string][]string{
		"--allow CIDR": {"--listen", "192.0.2.1:8531"}, "in the clear": {"--to", "http://stack.example"}, "lacks the scope nf-proxy": {"--token", operatorToken("lab", "admin")},
	} {
		require.Contains(t, harness.Run(t, append(flags, more...)...).Stderr, want)
	}
}

func TestOnlyANetworkWithAdmissionControlRegistersAnNSACF(t *testing.T) {
	t.Parallel()
	const uncounted = "{plmns: [001-01], slices: {broadband: {snssai: 1}}}"
	registry := harness.NewNRF(t, nil)
	d := deployment{harness.Serve(t, uncounted, "--nrf", registry.URL, "--advertise", "auto").Client}
	eventually(t, func() bool { return registry.Saw("PATCH NSSF") })
	require.False(t, registry.Saw("PUT NSACF"))
	d.cli(t, "apply", harness.WriteFile(t, "counted.yaml", limited("{}")))
	eventually(t, func() bool { return registry.Profile("NSACF").Exists() })
	d.cli(t, "apply", harness.WriteFile(t, "uncounted.yaml", uncounted))
	eventually(t, func() bool { return registry.Saw("DELETE NSACF") })
}
