// Package scripted has an AMF and an SMF that behave as those of Open5GS and of free5GC were seen to. Open5GS's
// follow tests/testdata/open5gs-session.log, which is all that one UE's life made v2.7.7 send through its SCP.
package scripted

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/slicefn/slicefn/tests/harness"
)

// Core is an AMF with its UEs, an SMF, and an NRF.
type Core struct {
	// AMF, SMF and NRF are their API roots. The SMF's has /pdu-info too.
	AMF, SMF, NRF string

	t      testing.TB
	client *http.Client
	// free5GC finds its SMF by way of an NSSF, and wants tokens if oauth is set. Open5GS sends all to an SCP.
	isFree5GC, oauth bool
	// background has what an NF does after it has answered.
	background sync.WaitGroup

	mu sync.Mutex
	// entry returns the SCP, or else the NSSF.
	entry func() string
	amf   amf
	smf   smf
	// Searches counts those at the NRF.
	searches int
}

// Open5GS starts one with no SCP of its own.
func Open5GS(t testing.TB) *Core { return start(&Core{t: t}) }

// Free5GC starts one, with its NRF's OAuth2 on or off.
func Free5GC(t testing.TB, oauth bool) *Core {
	return start(&Core{t: t, isFree5GC: true, oauth: oauth})
}

func start(c *Core) *Core {
	c.client = harness.NewClient(c.t, "").Client
	c.amf = newAMF()
	c.smf = newSMF()
	c.AMF = harness.Peer(c.t, c.handler(c.serveAMF)).URL
	c.SMF = harness.Peer(c.t, c.handler(c.serveSMF)).URL
	c.NRF = harness.Peer(c.t, c.handler(c.serveNRF)).URL
	c.t.Cleanup(c.background.Wait)
	return c
}

// Use names the SCP of Open5GS, or the NSSF of free5GC. With several, its requests go to each in turn.
func (c *Core) Use(roots ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	turn := 0
	c.entry = func() string {
		turn++
		return roots[turn%len(roots)]
	}
}

// Settle waits for what the NFs have yet to send.
func (c *Core) Settle() { c.background.Wait() }

// answer is a status with its message. Location is set for a 201.
type answer struct {
	status int
	Message
	location string
}

func (c *Core) handler(serve func(*http.Request, parsed) answer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		api := strings.Split(r.URL.Path, "/")[1]
		isOpen := api == "oauth2" || api == "nnrf-nfm"
		if c.oauth && !isOpen && r.Header.Get("Authorization") != bearer(api) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}

		r.Body = io.NopCloser(strings.NewReader(string(body)))
		a := serve(r, Message{r.Header.Get("Content-Type"), string(body)}.parse())
		if a.Body != "" {
			w.Header().Set("Content-Type", a.ContentType)
		}
		if a.location != "" {
			w.Header().Set("Location", a.location)
		}
		w.WriteHeader(a.status)
		_, _ = io.WriteString(w, a.Body)
	}
}

func bearer(api string) string { return "Bearer for-" + api }

func (c *Core) nextEntry() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entry()
}

// send is a request of one NF to another. Its error is one of the connection.
func (c *Core) send(method, uri string, m Message) (answer, error) {
	request, err := http.NewRequest(method, uri, strings.NewReader(m.Body))
	if err != nil {
		return answer{}, err
	}

	if m.Body != "" {
		request.Header.Set("Content-Type", m.ContentType)
	}
	if !c.isFree5GC {
		// Open5GS names no target to its NRF.
		if root := "http://" + request.URL.Host; root != c.NRF {
			request.Header.Set("3gpp-Sbi-Target-apiRoot", root)
		}
		request.Header.Set("3gpp-Sbi-Max-Rsp-Time", "10000")
		request.URL.Host = strings.TrimPrefix(c.nextEntry(), "http://")
		request.Host = ""
	}
	for _, api := range []string{"nsmf-pdusession", "namf-callback", "nnrf-disc"} {
		if c.oauth && strings.Contains(uri, "/"+api+"/") {
			request.Header.Set("Authorization", bearer(api))
		}
	}

	response, err := c.client.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()

	body, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, Message{response.Header.Get("Content-Type"), string(body)}, response.Header.Get("Location")}, err
}

// insist repeats a request while the enforcer is down. Real NFs give up, which is what the sweep is for.
func (c *Core) insist(method, uri string, m Message) {
	for range 3000 {
		if _, err := c.send(method, uri, m); err == nil || !pause(c.t) {
			return
		}
	}
}

func (c *Core) serveNRF(r *http.Request, _ parsed) answer {
	switch {
	case r.URL.Path == "/oauth2/token":
		target := map[string]string{"nsmf-pdusession": "SMF", "namf-comm": "AMF", "namf-callback": "AMF", "nnrf-nfm": "NRF"}
		if r.FormValue("nfType") != "NSSF" || target[r.FormValue("scope")] != r.FormValue("targetNfType") {
			return answer{status: http.StatusBadRequest, Message: plain(`{"error":"invalid_scope"}`)}
		}
		return answer{status: http.StatusOK, Message: plain(`{"access_token":"for-` + r.FormValue("scope") + `","expires_in":1000}`)}
	case r.Method == http.MethodGet:
		c.mu.Lock()
		defer c.mu.Unlock()
		c.searches++
		// Its SMF registers the scheme https, whatever it serves.
		return answer{status: http.StatusOK, Message: plain(fmt.Sprintf(`{"validityPeriod":100,"nfInstances":[{"nfInstanceId":%q,"nfType":"SMF",`+
			`"nfStatus":"REGISTERED","nfServices":[{"serviceName":"nsmf-event-exposure","scheme":"https","apiPrefix":%[2]q},`+
			`{"serviceName":"nsmf-pdusession","scheme":"https","nfServiceStatus":"REGISTERED","apiPrefix":%[2]q}]}]}`, c.smf.id, c.SMF))}
	case r.Method == http.MethodPut:
		return answer{status: http.StatusCreated, Message: plain(`{"heartBeatTimer":10}`)}
	}
	return answer{status: http.StatusNoContent}
}

// Searches counts those that the NRF has answered.
func (c *Core) Searches() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.searches
}

// register is what Open5GS's AMF and SMF do at their start, and when the NRF has lost them.
func (c *Core) register(nfType, id, root string) {
	address, _ := url.Parse(root)
	profile := fmt.Sprintf(`{"nfInstanceId":%q,"nfType":%q,"nfStatus":"REGISTERED","ipv4Addresses":[%q],"nfServiceList":{%q:`+
		`{"scheme":"http","ipEndPoints":[{"ipv4Address":%[3]q,"port":%[5]s}]}}}`, id, nfType, address.Hostname(), uuid.NewString(), address.Port())
	c.insist(http.MethodPut, c.NRF+"/nnrf-nfm/v1/nf-instances/"+id, plain(profile))
}

// RestartNRF has the SMF find out with a heartbeat, and register again under the id that it has.
func (c *Core) RestartNRF() {
	c.mu.Lock()
	id := c.smf.id
	c.mu.Unlock()
	c.insist(http.MethodPatch, c.NRF+"/nnrf-nfm/v1/nf-instances/"+id, Message{"application/json-patch+json", `[]`})
	c.register("SMF", id, c.SMF)
}

func sortedKeys[V any](sessions map[Key]V) []Key {
	return slices.SortedFunc(maps.Keys(sessions), func(a, b Key) int { return cmp.Or(a.UE-b.UE, int(a.ID)-int(b.ID)) })
}
