package enforcer

import (
	"bytes"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/internal/lab"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nssf/selection"
)

// free5GC knows no SCP, so its NFs are led through the enforcer. A selection names the enforcer as the NRF, the
// search there names it as the SMF, and the creation names it as the AMF that is to hear of the session's end.

// knowsSCPs is true of an NF that sends any header of TS 29.500, as Open5GS's do with each request.
func knowsSCPs(r *http.Request) bool {
	for name := range r.Header {
		if strings.HasPrefix(name, "3gpp-Sbi-") {
			return true
		}
	}
	return false
}

// Lead returns the NSSF's handler, with the enforcer as the NRF in what it tells such an AMF of a session.
func (e *Enforcer) Lead(nssf http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request := selectionToLead(r)
		if request == nil || !e.canServe(r) {
			nssf.ServeHTTP(w, r)
			return
		}

		r.Header.Del("Accept-Encoding")
		answer := &heldAnswer{header: http.Header{}, status: http.StatusOK}
		nssf.ServeHTTP(answer, r)

		const member = "nsiInformation.nrfId"
		body := answer.body.Bytes()
		if nrf := gjson.GetBytes(body, member).Str; answer.status == http.StatusOK && nrf != "" {
			e.picks.add(request.Session.SNSSAI, nrf)
			body, _ = sjson.SetBytes(body, member, network.NRFAt(e.config.Root(r)).Discovery) // the member is there
			answer.header.Del("Content-Length")
		}

		maps.Copy(w.Header(), answer.header)
		w.WriteHeader(answer.status)
		_, _ = w.Write(body) // an AMF that has left cannot be told
	})
}

// canServe is false for an AMF that could not use the enforcer, and would lose all its sessions if it were led.
func (e *Enforcer) canServe(r *http.Request) bool {
	err := lab.Screen(r, "the enforcer", e.config.AllowFlag, e.config.Allow)
	if isLoopback(sessions.Address(e.config.Root(r))) && !isLoopback(r.RemoteAddr) {
		err = errors.New("--enforce is on loopback, and the AMF is not")
	}

	if err != nil {
		slog.WarnContext(r.Context(), "an AMF is not led to the enforcer, so its session is not judged", "error", err)
	}
	return err == nil
}

func isLoopback(hostAndPort string) bool {
	host, _, _ := net.SplitHostPort(hostAndPort) // no host is not loopback
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

// selectionToLead returns nil for any other request. The NRF of a home-routed session is another PLMN's.
func selectionToLead(r *http.Request) *selection.Request {
	isForSession := strings.Contains(r.URL.RawQuery, "slice-info-request-for-pdu-session")
	if !isForSession || !strings.HasPrefix(r.URL.Path, "/nnssf-nsselection/") || knowsSCPs(r) {
		return nil
	}

	request, _, err := selection.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil
	}
	if request.Procedure != selection.PDUSession || request.FromNSSF || request.Session.HomeRouted {
		return nil
	}
	return request
}

// heldAnswer is a ResponseWriter that sends nothing.
type heldAnswer struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (a *heldAnswer) Header() http.Header            { return a.header }
func (a *heldAnswer) WriteHeader(status int)         { a.status = status }
func (a *heldAnswer) Write(data []byte) (int, error) { return a.body.Write(data) }

// leadNotifications has the SMF send the session's end through the enforcer at own. Nothing else in the body changes.
// The URI is the same for each session with that id, or free5GC's SMF would notify while its AMF waits for it.
func (x *exchange) leadNotifications(amf sessions.AMF, own string) {
	if amf.Root == "" {
		return
	}

	// Strings always encode.
	direct, _ := json.Marshal(amf.StatusURI)
	led, _ := json.Marshal(via(own, amf.Root) + strings.TrimPrefix(amf.StatusURI, amf.Root))
	x.body = bytes.Replace(x.body, direct, led, 1)
}
