package harness

import (
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Relay is an SCP or a SEPP, by TS 29.500 6.10.2.4: it sends a request on to its 3gpp-Sbi-Target-apiRoot.
// It resolves no name, and so reaches only the servers that a test has given it.
type Relay struct {
	URL string

	mu      sync.Mutex
	servers map[string]string
	log     []string
}

// NewRelay starts one. Its own API root has a prefix, as a deployment's may.
func NewRelay(t testing.TB) *Relay {
	const prefix = "/1/2/3"
	r := &Relay{servers: map[string]string{}}
	r.URL = Peer(t, http.StripPrefix(prefix, http.HandlerFunc(r.serve)).ServeHTTP).URL + prefix
	return r
}

// Reaches has requests for an API root go to a server.
func (r *Relay) Reaches(root, server string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.servers[root] = server
}

func (r *Relay) serve(w http.ResponseWriter, request *http.Request) {
	root := request.Header.Get("3gpp-Sbi-Target-apiRoot")
	r.mu.Lock()
	server, err := url.Parse(r.servers[root])
	r.log = append(r.log, strings.TrimSpace(request.Method+" "+root+" "+request.URL.Path+" "+request.Header.Get("3gpp-Sbi-Callback")))
	r.mu.Unlock()
	if err != nil || server.Host == "" {
		w.Header().Set("Server", "SCP-relay.test")
		w.WriteHeader(http.StatusGatewayTimeout)
		_, _ = io.WriteString(w, `{"cause":"TARGET_NF_NOT_REACHABLE"}`)
		return
	}
	request.Header.Del("3gpp-Sbi-Target-apiRoot")
	httputil.NewSingleHostReverseProxy(server).ServeHTTP(w, request)
}

// Log has the method, target root, path and callback type of each request so far.
func (r *Relay) Log() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.log)
}
