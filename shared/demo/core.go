package demo

import (
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/sbi"
)

// The demo's core is a stand-in for Open5GS. Its AMF asks slicefn nothing, and only has the enforcer as its SCP.

const contextsPath = "/nsmf-pdusession/v1/sm-contexts"

func withN1(document string, n1 []byte) related.Body {
	return related.Body{JSON: document, Parts: []related.Part{{ID: "n1", MediaType: related.NAS, Data: n1}}}
}

// asksForSession has a crane ask for one on its slice, wants a status, and prints what the crane gets.
func (s *stage) asksForSession(ue, status int) {
	if s.err != nil {
		return
	}

	document := fmt.Sprintf(`{"supi":"imsi-00101000000000%d","pduSessionId":1,"sNssai":%s,"anType":"3GPP_ACCESS",`+
		`"ueLocation":{"nrLocation":{"tai":%s}},"n1SmMsg":{"contentId":"n1"},"smContextStatusUri":"%s/namf-callback/v1/status"}`,
		ue, cranes, harbour, s.peers)
	contentType, body := withN1(document, []byte{0x2e, 1, 1, byte(nas.EstablishmentRequest)}).Encode()
	header := http.Header{"Content-Type": {contentType}, "3gpp-Sbi-Target-Apiroot": {s.peers}}

	what := fmt.Sprint("crane ", ue, " asks for a session")
	reply, err := s.client.Do(s.ctx, sbi.Call{Method: http.MethodPost, URI: s.enforcer + contextsPath, Header: header, Body: body})
	switch {
	case err != nil:
		s.err = fmt.Errorf("%s: %w", what, err)
	case reply.Status != status:
		s.err = fmt.Errorf("%s: the answer is %s, not %d", what, reply.Describe(), status)
	case reply.OK():
		s.sayf("   %-40s %d from the SMF", what, reply.Status)
	default:
		s.sayReject(what, reply)
	}
}

func (s *stage) sayReject(what string, reply *sbi.Reply) {
	refusal, err := related.Read(reply.Header.Get("Content-Type"), []byte(reply.Body))
	if err != nil {
		s.err = fmt.Errorf("%s: %w", what, err)
		return
	}

	const causeAt = 4
	cause := refusal.Part(gjson.Get(refusal.JSON, "n1SmMsg.contentId").Str)[causeAt]
	s.sayf("   %-40s %d session reject #%d: %s", what, reply.Status, cause, gjson.Get(refusal.JSON, "error.detail"))
}

// serveCore answers as the SMF or the AMF, and reports whether the request was for either.
func (s *stage) serveCore(w http.ResponseWriter, r *http.Request) bool {
	switch path := r.URL.Path; {
	case path == contextsPath:
		w.Header().Set("Location", fmt.Sprint(s.peers, contextsPath, "/", s.contexts.Add(1)))
		w.WriteHeader(http.StatusCreated)
	case strings.HasPrefix(path, contextsPath):
		contentType, body := withN1(`{"n1SmMsg":{"contentId":"n1"}}`, nas.CommandRelease(1)).Encode()
		w.Header().Set("Content-Type", contentType)
		_, _ = w.Write(body) // the scene that waits for the release fails without it
	case strings.HasPrefix(path, "/namf-comm/"):
		_, _ = io.Copy(io.Discard, r.Body)
		s.inboxes[ran] <- fmt.Sprintf(`{"released":"release of the session of %s"}`, strings.Split(path, "/")[4])
	default:
		return false
	}
	return true
}
