package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	oneInstance = `nsi: [{uri: "http://10.0.0.10:7777", s_nssai: {sst: 1, sd: a1}}]`
	toNRF       = `nrf: [{uri: "http://10.0.0.10:7777"}], ` + oneInstance
	oneSlice    = `nsiList: [{snssai: {sst: 1, sd: 0000a1}, nsiInformationList: [{nrfId: "http://10.0.0.10:7777", nsiId: 1}]}]`
	oaiSlices   = `configuration: {nsiInfoList: [{snssai: {sst: 1, sd: "161"}, nsiInformationList: {nrfId: "http://10.0.0.10:7777", nsiId: "1"}}]}`
	registered  = " --nrf http://10.0.0.10:7777"
)

func open5GS(server, client string, more ...string) string {
	return fmt.Sprintf("nssf:\n  # a comment\n  sbi: {server: [{%s}], client: {%s}}\n  %s\n", server, client, strings.Join(more, "\n  "))
}

func free5GC(sbi string, more ...string) string {
	return fmt.Sprintf("configuration:\n  sbi: {%s}\n  nrfUri: http://10.0.0.10:7777\n  %s\n", sbi, strings.Join(append(more, oneSlice), "\n  "))
}

func indented(text string, spaces int) string {
	margin := strings.Repeat(" ", spaces)
	return margin + strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n"+margin) + "\n"
}

func configMap(file string) string {
	return "kind: ConfigMap\ndata:\n  nssf.yaml: |\n" + indented(file, 4)
}

func imported(t *testing.T, text string) (result *importer.Result, notes string) {
	t.Helper()
	result, err := importer.Import("f", []byte(text), ident.PLMN{})
	require.NoError(t, err, text)
	return result, (&yamlfile.Errors{File: "f", Problems: result.Notes}).Error()
}

func TestTheFileIsFoundWherePeopleKeepIt(t *testing.T) {
	file := open5GS("address: 127.0.0.14, port: 7777", toNRF)
	older := strings.ReplaceAll(file, "a1", "b2")
	for where, text := range map[string]string{
		"a ConfigMap":       configMap(file),
		"helm template":     "---\nkind: Service\nspec: {selector: {nssf: x}}\n---\n" + configMap("amf: {sbi: {}}") + "---\n" + configMap(file) + "---\n",
		"kubectl get":       fmt.Sprintf("kind: List\nitems:\n- metadata: {annotations: {last: %q}}\n  data: {nssf.yaml: %q}\n", older, file),
		"kubectl, in JSON":  fmt.Sprintf(`{"data": {"nssf.yaml": %q}}`, file),
		"SD-Core's values":  "name: {{ ansible }}\nconfig:\n  nssf:\n    cfgFiles:\n      nssfcfg.yaml:\n" + indented(free5GC(""), 8),
		"Open5GS's values":  `nssf: {config: {nsiList: [{uri: "http://10.0.0.10:7777", sst: 1, sd: "0x0000a1"}]}}`,
		"those, customized": "config: {nsiList: [{sst: 9}]}\ncustomOpen5gsConfig:\n" + indented(file, 2),
		"free5GC's values":  "config: {" + oneSlice + "}",
		"OAI's":             oaiSlices,
	} {
		result, _ := imported(t, text)
		require.Len(t, result.Network.Slices, 1, where)
		require.Equal(t, "http://10.0.0.10:7777", result.Network.Slices["slice-1-0000a1"].Instances[0].NRF.Root(), where)
		require.Equal(t, result.Core == importer.Open5GS, result.Network.AnyPartner, where)
	}
	_, notes := imported(t, configMap(file))
	require.Contains(t, notes, "f:6: repaired: SD a1 is taken as 0000a1")

	two := []byte(configMap(file) + "---\n" + configMap(older))
	_, err := importer.Import("f", two, ident.PLMN{})
	require.ErrorContains(t, err, "lines [4 11]: choose one with --line")
	require.Contains(t, testkit.Must(importer.Options{Line: 11}.Import("f", two)).Network.Slices, network.SliceName("slice-1-0000b2"))
}

func TestTheFlagsThatTakeTheOldNSSFsPlace(t *testing.T) {
	const (
		mutualTLS = "default: {tls: {server: {scheme: https, cert: s.crt, private_key: s.key, verify_client: true, verify_client_cacert: ca.crt}, " +
			"client: {cacert: ca.crt, client_cert: c.crt, client_private_key: c.key}}}"
		ownName = "nssf.5gc.mnc001.mcc001.3gppnetwork.org"
	)
	for text, want := range map[string]string{
		open5GS("dev: eth0, port: 7777, advertise: svc", toNRF):                              "--listen :7777 --advertise http://svc:7777" + registered + " --insecure",
		open5GS("dev: eth0, port: 7777, advertise: svc:80", toNRF):                           "--listen :7777 --advertise http://svc:80" + registered + " --insecure",
		open5GS("dev: eth0", toNRF):                                                          "--listen :80 --advertise auto" + registered + " --insecure",
		open5GS("address: MY_IP", toNRF):                                                     "--listen :80 --advertise auto" + registered + " --insecure",
		open5GS("address: "+ownName, toNRF) + "sepp: {sbi: {server: [{address: 10.0.0.9}]}}": "--listen " + ownName + ":80" + registered + " --sepp http://10.0.0.9:80 --insecure",
		open5GS("address: 127.0.0.1", `scp: [{uri: "http://scp"}], `+oneInstance):            "--listen 127.0.0.1:80" + registered + " --scp http://scp",
		open5GS("address: 10.0.0.14", toNRF, mutualTLS): "--listen 10.0.0.14:443" + registered +
			" --tls-cert s.crt --tls-key s.key --tls-client-ca ca.crt --peer-cert c.crt --peer-key c.key --peer-ca ca.crt",
		"sbi: {server: {cert: s.crt, key: s.key, no_verify: true}}\nnssf: {sbi: {addr: '::1'}, " + oneInstance + "}": "--listen [::1]:443 --tls-cert s.crt --tls-key s.key",
		free5GC("registerIPv4: svc, bindingIPv4: 0.0.0.0"):                                                           "--listen 0.0.0.0:8000 --advertise http://svc:8000" + registered + " --insecure",
		free5GC("scheme: https, ipv4Addr: 127.0.0.31, port: 29531"):                                                  "--listen 127.0.0.31:29531" + registered + " --tls-cert cert/nssf.pem --tls-key cert/nssf.key",
		free5GC("scheme: https, registerIPv4: nssf, tls: {pem: a.pem, key: b}"):                                      "--listen 0.0.0.0:8000 --advertise https://nssf:8000" + registered + " --tls-cert a.pem --tls-key b --insecure",
		"nfs: {nssf: {host: oai-nssf, sbi: {port: 8080}}, nrf: {host: oai-nrf}}\n---\n" + oaiSlices:                  "--listen :8080 --advertise http://oai-nssf:8080 --nrf http://oai-nrf:80 --insecure",
	} {
		result, _ := imported(t, text)
		require.Equal(t, want, strings.Join(result.Flags(), " "), text)
	}
}

func TestNothingIsDroppedInSilence(t *testing.T) {
	with := func(old, replacement string) string {
		return strings.ReplaceAll(open5GS("port: 7777", toNRF), old, replacement)
	}
	for text, want := range map[string]string{
		with("10.0.0.10", "MY_NRF_IP"):                                          `warning: "MY_NRF_IP" looks like a placeholder`,
		with("10.0.0.10", "10.0.0.300"):                                         `warning: "10.0.0.300" is neither an address nor a name`,
		with("10.0.0.10", "0.0.0.0"):                                            "names no host that a peer could reach",
		with("port: 7777", "port: 77777"):                                       `warning: "77777" is not a port`,
		with("  sbi:", "\u00a0\u00a0sbi:"):                                      "f:3: repaired: each no-break space",
		with("sd: a1", "sd: ''"):                                                "warning: sd is empty",
		with("port: 7777", "port: 1}, {port: 2"):                                "left out: a further server",
		with("port: 7777", "sslkeylogfile: k"):                                  `left out: "sslkeylogfile"`,
		with("port: 7777", "cert: s.crt"):                                       "the certificate is not used",
		with(`nsi: [{uri: "http://10.0.0.10`, `nsi: [{uri: "http://127.0.0.10`): "which is loopback",
		free5GC("", "nrfCertPem: nrf.pem"):                                      "add --nrf-key nrf.pem",
		free5GC("", "a: 1", "b: 2", "c: 3"):                                     `f:4: left out: "a" has no place in a network file or in serve's flags. Likewise at line 5 ("b"), line 6 ("c")`,
		oaiSlices:                                                               "SD 161 is taken as decimal, which is 0000a1",
		with("port: 7777", "scheme: htps"):                                      `warning: the scheme "htps"`,
		free5GC("scheme: htps"):                                                 `warning: the scheme "htps"`,
		with("port: 7777", "scheme: https, verify_client: true"):                "warning: clients are not verified",
		with("nsi: [{", "nsi: [{cacert: ca.crt, "):                              `warning: "cacert" is not imported`,
		free5GC("registerIPv4: 127.0.0.31"):                                     "warning: 127.0.0.31 is registered, which is loopback",
		free5GC("", "nrfUri: http://other"):                                     "warning: left out: ",
		free5GC("", `supportedPlmnList: [{mcc: "001", mnc: "01"}]`, `taList: [{tai: {plmnId: {mcc: "001", mnc: "01"}, tac: x}}, {tai: {plmnId: {mcc: "001", mnc: "01"}, tac: y}}]`): `Likewise at line 5 ("y")`,
	} {
		_, notes := imported(t, text)
		require.Contains(t, notes, want, text)
	}
}

func TestThePLMNIsTakenFromWhereverTheFileHasIt(t *testing.T) {
	const serving = "serving: [{plmn_id: {mcc: 315, mnc: 010}}]"
	for text, want := range map[string]string{
		open5GS("", toNRF, serving): "315-010",
		configMap(open5GS("", toNRF)) + "---\n" + configMap("nrf:\n  "+serving): "315-010",
		open5GS("address: nssf.5gc.mnc001.mcc001.3gppnetwork.org", toNRF):       "001-01",
		open5GS("", toNRF): "999-70",
		free5GC(""):        "208-93",
		oaiSlices + "\n---\n{nfs: {nssf: {host: a}}, amf: {plmn_support_list: [{mcc: 001, mnc: 01, tac: 1}]}}": "001-01",
	} {
		result, _ := imported(t, text)
		require.Equal(t, "["+want+"]", fmt.Sprint(result.Network.PLMNs), text)
	}
}

func TestASliceWithNoInstanceGetsOneAtTheNRF(t *testing.T) {
	result, notes := imported(t, free5GC("", `supportedNssaiInPlmnList: [{plmnId: {mcc: "001", mnc: "01"}, supportedSnssaiList: [{sst: 4}]}]`))
	require.Equal(t, "http://10.0.0.10:7777", result.Network.Slices["slice-4"].Instances[0].NRF.Root())
	require.Contains(t, notes, "4 has no instance, and gets one")
}

func TestARefusalNamesItsCause(t *testing.T) {
	file := open5GS("port: 7777", toNRF)
	for text, want := range map[string]string{
		strings.Replace(file, "sd:", "sdd:", 1):                        `f:3: the key "sdd" is not known: did you mean "sd"?`,
		strings.Replace(free5GC(""), "nrfUri", "nrfURL", 1):            `did you mean "nrfUri"?`,
		"{{ $name := .Release.Name }}\n" + file:                        "helm template",
		strings.Replace(file, "7777", "{{ .Values.port }}", 1):         "helm template",
		"```yaml\n" + file + "```\n":                                   "Markdown",
		configMap(strings.Replace(file, "client: {", "client: [", 1)):  "the text that starts at line 3 is not valid YAML",
		strings.Replace(file, "nsi: [{", "nsi: [{sd: 000001, ", 1):     "sd is outside its S-NSSAI",
		open5GS("", toNRF, "serving: [{plmnid: {mcc: 999, mnc: 70}}]"): `did you mean "plmn_id"?`,
		"nssf: {enabled: true}":                                        "helm template RELEASE CHART",
		"nfs: {nssf: {host: oai-nssf}}":                                "give both",
	} {
		_, err := importer.Import("f", []byte(text), ident.PLMN{})
		require.ErrorContains(t, err, want, text)
	}
}
