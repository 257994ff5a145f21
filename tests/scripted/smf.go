package scripted

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

const contextsPath = "/nsmf-pdusession/v1/sm-contexts"

type smf struct {
	id       string
	sessions map[Key]*smContext
	// lastReference starts again with each process, in Open5GS.
	lastReference int
	next          Failure
}

func newSMF() smf { return smf{id: uuid.NewString(), sessions: map[Key]*smContext{}} }

type smContext struct {
	Key
	reference, snssai, statusURI string
	hasNoUserPlane, isReleasing  bool
}

// Failure is how an SMF fails a session.
type Failure int

// The failures.
const (
	AtOnce Failure = iota + 1
	After201
)

// FailNext has the SMF fail the next session.
func (c *Core) FailNext(failure Failure) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.smf.next = failure
}

// Sessions returns the S-NSSAI of each session that the SMF has.
func (c *Core) Sessions() map[Key]string {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := map[Key]string{}
	for key, s := range c.smf.sessions {
		all[key] = s.snssai
	}
	return all
}

// Lose has the SMF drop a session, and tell nobody.
func (c *Core) Lose(key Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.smf.sessions, key)
}

// BeginRelease leaves a session as an enforcer does that dies between its call to the SMF and that to the AMF.
func (c *Core) BeginRelease(key Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.smf.sessions[key].isReleasing = true
}

// RestartSMF kills it. The new one registers, unless it is silent: it then talks to its NRF directly.
func (c *Core) RestartSMF(isSilent bool) {
	c.mu.Lock()
	c.smf = newSMF()
	id := c.smf.id
	c.mu.Unlock()

	if !isSilent {
		c.register("SMF", id, c.SMF)
	}
}

func (c *Core) serveSMF(r *http.Request, m parsed) answer {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch r.URL.Path {
	case "/pdu-info":
		return c.pduInfo(r.FormValue("page"))
	case contextsPath:
		return c.create(m)
	}

	reference, operation, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, contextsPath+"/"), "/")
	for _, s := range c.smf.sessions {
		if s.reference == reference {
			return c.update(s, operation, m)
		}
	}
	return answer{status: http.StatusNotFound}
}

func (c *Core) create(m parsed) answer {
	failure := c.smf.next
	c.smf.next = 0
	ue, _ := strconv.Atoi(strings.TrimPrefix(m.Get("supi").Str, "imsi-00101"))
	s := &smContext{Key: Key{ue, uint8(m.Get("pduSessionId").Int())}, snssai: m.Get("sNssai").Raw, statusURI: m.Get("smContextStatusUri").Str}
	delete(c.smf.sessions, s.Key)

	const networkFailure = 38
	reject := nas(s.ID, transaction, establishmentReject, networkFailure)
	if failure == AtOnce {
		return answer{status: http.StatusForbidden, Message: withParts(`{"error":{"status":403},"n1SmMsg":{"contentId":"5gnas-sm"}}`, reject, "")}
	}

	c.smf.lastReference++
	inLocation := strconv.Itoa(c.smf.lastReference)
	s.reference = inLocation
	if c.isFree5GC {
		inLocation = uuid.NewString()
		s.reference = "urn:uuid:" + inLocation
	}

	if failure == After201 {
		c.background.Go(func() { c.rejectLate(s, reject) })
	} else {
		c.smf.sessions[s.Key] = s
	}
	return answer{status: http.StatusCreated, Message: plain(`{}`), location: c.SMF + contextsPath + "/" + inLocation}
}

// rejectLate is Open5GS's one request to the AMF. free5GC's goes there directly, and its notification follows.
func (c *Core) rejectLate(s *smContext, reject string) {
	transfer := withParts(fmt.Sprintf(`{"n1MessageContainer":{"n1MessageClass":"SM","n1MessageContent":{"contentId":"5gnas-sm"}},"pduSessionId":%d}`, s.ID), reject, "")
	if c.isFree5GC {
		c.transfer(s.UE, transfer.parse())
		c.notify(s)
		return
	}
	c.insist(http.MethodPost, c.AMF+"/namf-comm/v1/ue-contexts/"+SUPI(s.UE)+"/n1-n2-messages", transfer)
}

func (c *Core) notify(s *smContext) {
	c.insist(http.MethodPost, s.statusURI, plain(`{"statusInfo":{"resourceStatus":"RELEASED"}}`))
}

func (c *Core) update(s *smContext, operation string, m parsed) answer {
	n1 := m.part("n1SmMsg")
	switch {
	case operation == "release" || m.Get("release").Bool():
		delete(c.smf.sessions, s.Key)
	case m.Get("upCnxState").Str == "DEACTIVATED":
		s.hasNoUserPlane = true
	case m.Get("smContextStatusUri").Exists():
		s.statusURI = m.Get("smContextStatusUri").Str
	case typeOf(n1) == releaseRequest && s.isReleasing:
		return answer{status: http.StatusBadRequest}
	case typeOf(n1) == releaseRequest:
		s.isReleasing = true
		command := nas(s.ID, n1[2], releaseCommand, 36)
		if c.isFree5GC && s.hasNoUserPlane {
			return answer{status: http.StatusOK, Message: n1Update(command)}
		}
		return answer{status: http.StatusOK, Message: withParts(
			`{"n1SmMsg":{"contentId":"5gnas-sm"},"n2SmInfo":{"contentId":"ngap-sm"},"n2SmInfoType":"PDU_RES_REL_CMD"}`, command, "\x10")}
	case typeOf(n1) == releaseComplete:
		delete(c.smf.sessions, s.Key)
		// Neither core notifies the end of a session that had no user plane.
		if !s.hasNoUserPlane {
			c.background.Go(func() { c.notify(s) })
		}
	}
	return answer{status: http.StatusNoContent}
}

// pduInfo has two UEs on a page, where Open5GS has 100.
func (c *Core) pduInfo(pageText string) answer {
	var ues []string
	keys := sortedKeys(c.smf.sessions)
	for i := 0; i < len(keys); {
		var pdus []string
		ue := keys[i].UE
		for ; i < len(keys) && keys[i].UE == ue; i++ {
			pdus = append(pdus, fmt.Sprintf(`{"psi":%d,"dnn":"internet","snssai":%s,"pdu_state":"active"}`, keys[i].ID, c.smf.sessions[keys[i]].snssai))
		}
		ues = append(ues, fmt.Sprintf(`{"supi":%q,"pdu":[%s],"ue_activity":"active"}`, SUPI(ue), strings.Join(pdus, ",")))
	}

	const size = 2
	page, _ := strconv.Atoi(pageText)
	items, next := ues[min(page*size, len(ues)):], ""
	if len(items) > size {
		items, next = items[:size], fmt.Sprintf(`,"next":"/pdu-info?page=%d"`, page+1)
	}
	return answer{status: http.StatusOK, Message: plain(fmt.Sprintf(`{"items":[%s],"pager":{"page":%d,"page_size":%d,"count":%d%s}}`,
		strings.Join(items, ","), page, size, len(items), next))}
}
