package tests

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/scripted"
	"github.com/slicefn/slicefn/tests/testkit"
)

// wire is a request or an answer, as its receiver sees it.
type wire struct {
	// first is a request's method and target, or an answer's status.
	first  string
	header http.Header
	body   string
}

var capturedMessage = regexp.MustCompile(`(?m)^\S+ (>>>|<<<) (.*)\n((?:  [a-z0-9-]+: .*\n)*)  BODY (".*")$`)

// capturedExchanges pairs each request of the capture with its answer.
func capturedExchanges() (exchanges [][2]wire) {
	for _, match := range capturedMessage.FindAllStringSubmatch(string(testkit.Must(os.ReadFile("testdata/open5gs-session.log"))), -1) {
		message := wire{first: match[2], header: http.Header{}, body: testkit.Must(strconv.Unquote(match[4]))}
		for line := range strings.Lines(match[3]) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
			message.header.Set(name, value)
		}

		if match[1] == ">>>" {
			exchanges = append(exchanges, [2]wire{message})
			continue
		}

		status, request, _ := strings.Cut(message.first, " for ")
		message.first = status
		for i, exchange := range exchanges {
			if path, _, _ := strings.Cut(exchange[0].first, "?"); path == request && exchange[1].first == "" {
				exchanges[i][1] = message
				break
			}
		}
	}
	return exchanges
}

// echo is a peer that notes each request, and gives the answer that it was last told to.
type echo struct {
	url string

	mu     sync.Mutex
	got    []wire
	answer wire
}

func newEcho(t *testing.T) *echo {
	e := &echo{answer: wire{first: "204"}}
	e.url = harness.Peer(t, e.serve).URL
	return e
}

func (e *echo) serve(w http.ResponseWriter, r *http.Request) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.got = append(e.got, wire{r.Method + " " + r.RequestURI, r.Header, string(testkit.Must(io.ReadAll(r.Body)))})
	for name, values := range e.answer.header {
		w.Header()[name] = values
	}
	w.WriteHeader(testkit.Must(strconv.Atoi(e.answer.first)))
	_, _ = io.WriteString(w, e.answer.body)
}

func (e *echo) answers(answer wire) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.answer = answer
}

// take leaves out slicefn's own requests.
func (e *echo) take() (passed []wire) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, request := range e.got {
		if !strings.HasSuffix(request.header.Get("User-Agent"), "-slicefn") {
			passed = append(passed, request)
		}
	}
	e.got = nil
	return passed
}

// sendAsItIs adds no header of its own.
func sendAsItIs(t *testing.T, transport *http.Transport, root string, request wire) wire {
	method, target, _ := strings.Cut(request.first, " ")
	outgoing := testkit.Must(http.NewRequestWithContext(t.Context(), method, root, strings.NewReader(request.body)))
	outgoing.URL.Opaque, outgoing.URL.RawQuery, _ = strings.Cut(target, "?")
	outgoing.Header = request.header.Clone()
	transport.DisableCompression = true
	response, err := transport.RoundTrip(outgoing)
	require.NoError(t, err)
	defer response.Body.Close()
	return wire{strconv.Itoa(response.StatusCode), response.Header, string(testkit.Must(io.ReadAll(response.Body)))}
}

func h2c(t *testing.T) *http.Transport { return harness.NewClient(t, "").Transport.(*http.Transport) }

func serveEnforcing(t *testing.T, network string, flags ...string) (*harness.Server, string) {
	address := harness.FreeAddress()
	return harness.Serve(t, network, append(flags, "--enforce", address)...), "http://" + address
}

// The SCP is the test's, so nothing is dialled at the capture's addresses.
func TestARealOpen5GSsTrafficPassesUnchangedAndIsFollowed(t *testing.T) {
	t.Parallel()
	scp, transport := newEcho(t), h2c(t)
	server, enforcer := serveEnforcing(t, `{plmns: [999-70], slices: {one: {snssai: "1", admission: {}}, three: {snssai: "3", admission: {}}}}`, "--scp", scp.url)
	d := deployment{server.Client}

	exchanges := capturedExchanges()
	require.Equal(t, 43, len(exchanges))
	var story []string
	for _, exchange := range exchanges {
		scp.answers(exchange[1])
		require.Equal(t, exchange[1], sendAsItIs(t, transport, enforcer, exchange[0]), exchange[0].first)
		require.Equal(t, exchange[:1], scp.take())

		if counts := d.counts("one") + d.counts("three"); len(story) == 0 || !strings.HasSuffix(story[len(story)-1], counts) {
			story = append(story, exchange[0].first+" "+counts)
		}
	}

	if strings.Contains(server.Output.String(), "the deployment gave no answer") {
		t.Skip("the machine is so busy that a count came after its request")
	}
	require.Equal(t, []string{
		"POST /nausf-auth/v1/ue-authentications [0,0][0,0]",
		"POST /nsmf-pdusession/v1/sm-contexts [0,0][1,1]",
		"POST /nsmf-pdusession/v1/sm-contexts/1/modify [0,0][0,0]",
		"POST /nsmf-pdusession/v1/sm-contexts [1,1][0,0]",
		"POST /nsmf-pdusession/v1/sm-contexts/2/release [0,0][0,0]",
	}, story)
	require.NotRegexp(t, `WARN|ERROR`, server.Output.String())
}

const createPath = "/nsmf-pdusession/v1/sm-contexts"

func creationFor(target string, request scripted.Request) wire {
	message := scripted.Creation(request, nf(1), target+"/namf-callback/v1/status")
	return wire{"POST " + createPath, http.Header{"Content-Type": {message.ContentType}, "3gpp-Sbi-Target-Apiroot": {target}}, message.Body}
}

func TestABodyThatCannotBeReadIsPassedOnUntouchedAndLogged(t *testing.T) {
	t.Parallel()
	smf, transport := newEcho(t), h2c(t)
	server, enforcer := serveEnforcing(t, limited("{maxUes: 0}"))
	whole := creationFor(smf.url, inHarbour(1, 1, cranes))
	changed := func(pairs ...string) wire {
		return wire{whole.first, whole.header, strings.NewReplacer(pairs...).Replace(whole.body)}
	}
	zipped := wire{whole.first, whole.header.Clone(), string(sbi.Deflate([]byte(whole.body)))}
	zipped.header.Set("Content-Encoding", "gzip")

	for cause, request := range map[string]wire{
		"cut short":                {whole.first, whole.header, whole.body[:len(whole.body)-20]},
		"not valid JSON":           changed(`"pei":`, `"pei"`),
		"/sNssai/sst":              changed(`"sst":2`, `"sst":"2"`),
		"/supi: is required":       changed(`"supi"`, `"suci"`),
		"lacks the N1 part":        changed("Content-Id: 5gnas-sm", "Content-Id: other"),
		"larger than 256 KB":       changed(`"pei":`, `"x":"`+strings.Repeat("x", 3<<20)+`","pei":`),
		"has a Content-Encoding":   zipped,
		"reading the Content-Type": {whole.first, http.Header{"3gpp-Sbi-Target-Apiroot": {smf.url}}, whole.body},
	} {
		require.Equal(t, "204", sendAsItIs(t, transport, enforcer, request).first, cause)
		passed := smf.take()
		require.True(t, passed[0].body == request.body, cause)
		require.Empty(t, passed[0].header.Get("3gpp-Sbi-Target-Apiroot"))
		server.Await("cannot read a body, and passes it on untouched.*" + cause)
	}
	require.NotContains(t, server.Output.String(), scripted.SUPI(1))

	// What a UE can put in its request does not get it past the judge.
	for _, request := range []wire{
		whole,
		changed(`"dnn":"internet"`, "\"dnn\":\"\xff\xfe"+strings.Repeat("d", 200)+`"`),
		changed("\x2e\x01\x07\xc1", "\x2e\x09\x07\xc1"+strings.Repeat("\r\n--", 16000)),
		changed("\x2e\x01\x07\xc1", "\x2f\x01\x07\xc1"),
		changed(`"pduSessionId":1`, `"pduSessionId":200`),
		changed(`"tac":"000105"`, `"tac":"nowhere"`),
		changed(`"sd":"00c4a0"`, `"sd":"00C4A0"`),
	} {
		eventually(t, func() bool { return sendAsItIs(t, transport, enforcer, request).first == "403" })
	}
}

func TestOnlyTheSMFsOwnAnswerEndsASessionThatIsModified(t *testing.T) {
	t.Parallel()
	smf, transport := newEcho(t), h2c(t)
	server, enforcer := serveEnforcing(t, limited("{maxUes: 1}"))
	d := deployment{server.Client}
	smf.answers(wire{first: "201", header: http.Header{"Location": {smf.url + createPath + "/1"}}})
	sendAsItIs(t, transport, enforcer, creationFor(smf.url, inHarbour(1, 1, cranes)))
	eventually(t, func() bool { return len(d.listed()) == 1 })

	releaseComplete := wire{
		"POST " + createPath + "/1/modify",
		http.Header{"Content-Type": {"multipart/related; boundary=b"}, "3gpp-Sbi-Target-Apiroot": {smf.url}},
		"--b\r\n\r\n" + `{"n1SmMsg":{"contentId":"n"}}` + "\r\n--b\r\nContent-Id: n\r\n\r\n\x2e\x01\x00\xd4\r\n--b--",
	}
	for _, refusal := range []wire{{first: "400"}, {first: "404", header: http.Header{"Server": {"SCP-1"}}}} {
		smf.answers(refusal)
		sendAsItIs(t, transport, enforcer, releaseComplete)
		require.Len(t, d.listed(), 1, refusal)
	}

	smf.answers(wire{first: "204"})
	sendAsItIs(t, transport, enforcer, releaseComplete)
	eventually(t, func() bool { return len(d.listed()) == 0 })
}

func TestALocalNSACFDoesNotExplainItsShareAsAFullSlice(t *testing.T) {
	t.Parallel()
	primary := harness.Serve(t, limited("{maxUes: 10}"))
	local := deployment{harness.Serve(t, limited("{}", localOf(101, primary.URL))).Client}
	require.Contains(t, local.cli(t, "explain", "--session", "cranes", "--ue", scripted.SUPI(1)), "its room depends on the primary")
}

func TestTheEnforcerIsNoOpenProxy(t *testing.T) {
	t.Parallel()
	peer, scp, transport := newEcho(t), newEcho(t), h2c(t)
	for _, way := range [][]string{nil, {"--scp", scp.url}} {
		server, enforcer := serveEnforcing(t, testkit.Example, append(way, "--callback-network", "127.0.0.1/32")...)
		via := func(root string) string { return "/via/" + base64.RawURLEncoding.EncodeToString([]byte(root)) }
		const api = "/nudm-sdm/v2/imsi-001010000000001/am-data"

		for _, refused := range []struct{ path, target, status, detail string }{
			{"/admin/v1/network", server.URL, "403", "service-based"},
			{"/metrics", server.URL, "403", "service-based"},
			{catalog.ListSessions.Path, server.URL, "403", "service-based"},
			{catalog.ServicesPath, server.URL, "403", "service-based"},
			{"/nudm-sdm/v2/../../admin/v1/network", server.URL, "403", "service-based"},
			{"/nudm-sdm/v2/%2e%2e/%2E%2E/admin/v1/network", server.URL, "403", "service-based"},
			{"/nudm-sdm/v2/..%2f..%2fadmin", peer.url, "403", "service-based"},
			{"/oauth2/token", server.URL, "403", "only to the NRF"},
			{"/nudm-sdm/admin", peer.url, "403", "service-based"},
			{via(server.URL) + "/admin/v1/network", "", "403", "service-based"},
			{via(enforcer) + via(peer.url) + api, "", "403", "service-based"},
			{api, server.URL + "/admin/v1/network?", "400", "no API root"},
			{api, server.URL + "/admin/v1/network#", "400", "no API root"},
			{api, server.URL + "/x/../admin", "400", "no API root"},
			{api, server.URL + "/admin/v1/slices", "403", "slicefn's own"},
			{api, "http://user@" + strings.TrimPrefix(peer.url, "http://"), "400", "no API root"},
			{api, "ftp://127.0.0.1", "400", "no API root"},
			{api, strings.Replace(peer.url, "127.0.0.1", "127.0.0.2", 1), "403", "outside the permitted networks"},
			{via(strings.Replace(peer.url, "127.0.0.1", "127.0.0.2", 1)) + api, "", "403", "outside the permitted networks"},
			{"/via/!" + api, "", "400", "not one that the enforcer gave"},
		} {
			header := http.Header{}
			if refused.target != "" {
				header.Set("3gpp-Sbi-Target-apiRoot", refused.target)
			}
			answer := sendAsItIs(t, transport, enforcer, wire{"GET " + refused.path, header, ""})
			assert.Equal(t, refused.status, answer.first, refused)
			assert.Contains(t, answer.body, refused.detail, refused)
			assert.Equal(t, "SCP-slicefn", answer.header.Get("Server"))
		}

		twice := http.Header{"3gpp-Sbi-Target-Apiroot": {peer.url, server.URL}}
		require.Contains(t, sendAsItIs(t, transport, enforcer, wire{"GET " + api, twice, ""}).body, "several")
		fromAPage := http.Header{"3gpp-Sbi-Target-Apiroot": {peer.url}, "Origin": {"http://example.org"}}
		require.Contains(t, sendAsItIs(t, transport, enforcer, wire{"GET " + api, fromAPage, ""}).body, "not for browsers")
		require.Empty(t, peer.take())
		require.Empty(t, scp.take())
		require.NotContains(t, server.Output.String(), scripted.SUPI(1))
	}
}

func TestTheEnforcersFlagsSayWhatIsMissing(t *testing.T) {
	t.Parallel()
	address := harness.FreeAddress()
	serve := []string{"serve", "--listen", "127.0.0.1:0"}
	bridge := []string{"bridge", "--listen", "127.0.0.1:0", "--to", "http://" + address, "--token", operatorToken("lab", catalog.ProxyScope)}
	for want, args := range map[string][]string{
		"with --enforce-allow CIDR":    append(serve, "--enforce", ":0"),
		"with --allow CIDR":            append(bridge, "--enforce", ":0"),
		"add --enforce HOST:PORT":      append(serve, "--enforce-sweep", "http://"+address),
		"URL of the SMF's metrics":     append(serve, "--enforce", address, "--enforce-sweep", "smf:9090"),
		"--scp is the enforcer itself": append(serve, "--enforce", address, "--scp", "http://"+address),
		"--enforce: listen tcp":        append(serve, "--enforce", "8532"),
		"give session too":             {"explain", "--network", harness.WriteFile(t, "n.yaml", testkit.Example), "--requested", "video", "--ue", scripted.SUPI(1)},
		"not a whole SUPI":             {"explain", "--network", harness.WriteFile(t, "n.yaml", testkit.Example), "--session", "video", "--ue", "imsi-...0001"},
	} {
		outcome := harness.Run(t, args...)
		assert.NotZero(t, outcome.Code, want)
		assert.Contains(t, outcome.Stderr, want)
	}
}

func TestTheEnforcerSpeaksHTTP1AndTheProcesssTLS(t *testing.T) {
	t.Parallel()
	authority, peer := harness.NewAuthority(), &echo{answer: wire{first: "200", body: "from the peer"}}
	peer.url = authority.Peer(t, peer.serve).URL
	flags := append(authority.Flags(t, "--tls-client-ca", "--tls-cert", "--tls-key"), authority.Flags(t, "--peer-ca", "--peer-cert", "--peer-key")...)
	server, enforcer := serveEnforcing(t, testkit.Example, flags...)
	enforcer = strings.Replace(enforcer, "http:", "https:", 1)

	config := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{testkit.Must(tls.X509KeyPair([]byte(authority.Certificate), []byte(authority.Key)))}}
	config.RootCAs.AppendCertsFromPEM([]byte(authority.Root))
	http1 := &http.Transport{TLSClientConfig: config}
	t.Cleanup(http1.CloseIdleConnections)

	header := http.Header{"3gpp-Sbi-Target-Apiroot": {peer.url + "/prefix"}, "Connection": {"Upgrade"}, "Upgrade": {"h2c"}}
	require.Equal(t, "from the peer", sendAsItIs(t, http1, enforcer, wire{"PUT /nudr-dr/v2/a%2Fb?q={x}", header, "body"}).body)
	require.Equal(t, "PUT /prefix/nudr-dr/v2/a%2Fb?q={x}", peer.take()[0].first)

	selection := wire{"GET " + selectionPath + query(pduSession, sessionOn(video)), http.Header{}, ""}
	require.Contains(t, sendAsItIs(t, http1, server.URL, selection).body, fmt.Sprintf(`"nrfId":"%s/nnrf-disc/v1/nf-instances"`, enforcer))

	config.Certificates = nil
	_, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}}).Get(enforcer) //nolint:bodyclose
	require.Error(t, err)
}

func TestOnlyAnAMFThatKnowsNoSCPIsLedAndToItsOwnInstancesNRF(t *testing.T) {
	t.Parallel()
	e, edge := enforcedByServe(t, free5GCCore), scripted.Free5GC(t, true)
	e.edits("{id: broadband-1, nrf: "+e.NRF+"}", "{id: broadband-1, nrf: "+e.NRF+"}, {id: edge, nrf: "+edge.NRF+", areas: [harbour]}")
	named := func(params []string, header ...string) string {
		return e.Call("GET", selectionPath+query(params...), "", header...).Has(200).At("nsiInformation.nrfId")
	}

	const search = "/nnrf-disc/v1/nf-instances"
	session := []string{pduSession, sessionOn(cranes)}
	require.Equal(t, e.root+search, named(session))
	require.Equal(t, e.NRF+search, named(session, "3gpp-Sbi-Max-Rsp-Time", "10000"))
	require.Equal(t, e.NRF+search, named(append(session, "nf-type", "NSSF")))

	edge.Use(e.URL)
	require.Equal(t, scripted.Accepted, edge.Ask(inHarbour(1, 1, broadband)))
	e.gets(scripted.Accepted, scripted.Request{Key: sessionOf(2, 1), SNSSAI: broadband, TAC: "000001"})
	require.Equal(t, [2]int{1, 1}, [2]int{e.Searches(), edge.Searches()})
}
