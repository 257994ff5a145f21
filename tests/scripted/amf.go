package scripted

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"

	"github.com/slicefn/slicefn/tests/testkit"
)

type amf struct {
	id string
	// contexts has the URI of each session's.
	contexts map[Key]string
	// rejects has the 5GSM cause that came by a transfer, until the UE has read it.
	rejects map[Key]int
	// commanded has the sessions whose UE got a release command that it had not asked for.
	commanded map[Key]bool
	// creating is free5GC's lock on a UE, which it holds until it has the SMF's answer.
	creating map[int]*sync.Mutex
}

func newAMF() amf {
	return amf{id: uuid.NewString(), contexts: map[Key]string{}, rejects: map[Key]int{}, commanded: map[Key]bool{}, creating: map[int]*sync.Mutex{}}
}

func pause(t testing.TB) bool {
	select {
	case <-t.Context().Done():
		return false
	case <-time.After(10 * time.Millisecond):
		return true
	}
}

// What a UE gets, besides the 5GSM cause of a reject.
const (
	Accepted = 0
	// NotForwarded is 5GMM cause #90, and Silence is nothing at all.
	NotForwarded = -90
	Silence      = -1
)

// Ask has a UE ask for a session, and returns what it gets.
func (c *Core) Ask(r Request) int {
	if c.Has(r.Key) {
		c.modify(r.Key, plain(`{"release":true,"cause":"REL_DUE_TO_DUPLICATE_SESSION_ID"}`))
		c.forget(r.Key)
	}

	smfRoot, statusURI := c.SMF, fmt.Sprintf("%s/namf-callback/v1/%s/sm-context-status/%d", c.AMF, SUPI(r.UE), r.ID)
	if c.isFree5GC {
		smfRoot, statusURI = c.findSMF(r), fmt.Sprintf("%s/namf-callback/v1/smContextStatus/%s/%d", c.AMF, SUPI(r.UE), r.ID)
	} else if r.Type == "" {
		r.Type = "INITIAL_REQUEST"
	}
	if smfRoot == "" {
		return NotForwarded
	}

	if got := c.createContext(r, smfRoot, statusURI); got != Accepted {
		return got
	}
	return c.awaitOutcome(r.Key)
}

func (c *Core) lockOf(ue int) *sync.Mutex {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.amf.creating[ue] == nil {
		c.amf.creating[ue] = new(sync.Mutex)
	}
	return c.amf.creating[ue]
}

func (c *Core) createContext(r Request, smfRoot, statusURI string) int {
	lock := c.lockOf(r.UE)
	lock.Lock()
	defer lock.Unlock()

	c.mu.Lock()
	creation := Creation(r, c.amf.id, statusURI)
	delete(c.amf.commanded, r.Key)
	c.mu.Unlock()

	created, err := c.send(http.MethodPost, smfRoot+contextsPath, creation)
	if err != nil {
		// An SMF gives up a session whose accept the AMF will not take.
		c.Lose(r.Key)
		return NotForwarded
	}

	n1 := created.parse().part("n1SmMsg")
	switch {
	case created.status == http.StatusCreated:
	case c.isFree5GC:
		return Silence
	case n1 == "":
		return NotForwarded
	default:
		return c.causeOf(r.Key, n1)
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.amf.contexts[r.Key] = created.location
	if c.isFree5GC {
		c.amf.contexts[r.Key] = smfRoot + contextsPath + "/urn:uuid:" + path.Base(created.location)
	}
	return Accepted
}

func (c *Core) causeOf(key Key, reject string) int {
	if !assert.Equal(c.t, nas(key.ID, transaction, establishmentReject), reject[:4], "the reject must answer the UE's own request") {
		return Silence
	}
	return int(reject[4])
}

// awaitOutcome follows a 201. Either the SMF has the session, or a reject comes and the AMF drops it.
func (c *Core) awaitOutcome(key Key) int {
	for range 3000 {
		c.mu.Lock()
		cause, isRejected := c.amf.rejects[key]
		_, isHeld := c.amf.contexts[key]
		isOpen := c.smf.sessions[key] != nil || c.amf.commanded[key]
		if isRejected && !isHeld {
			delete(c.amf.rejects, key)
		}
		c.mu.Unlock()

		switch {
		case isRejected && !isHeld:
			return cause
		case isOpen:
			return Accepted
		case !pause(c.t):
			return Silence
		}
	}
	return Silence
}

// findSMF is free5GC's selection and search. It keeps only the scheme, host and port of the nrfId.
func (c *Core) findSMF(r Request) string {
	query := url.Values{
		"nf-type": {"AMF"}, "nf-id": {testkit.NF(1).String()}, "tai": {`{"plmnId":{"mcc":"001","mnc":"01"},"tac":"` + r.TAC + `"}`},
		"slice-info-request-for-pdu-session": {`{"sNssai":` + r.SNSSAI + `,"roamingIndication":"NON_ROAMING"}`},
	}
	selected, _ := c.send(http.MethodGet, c.nextEntry()+"/nnssf-nsselection/v2/network-slice-information?"+query.Encode(), Message{})
	nrf, err := url.Parse(selected.parse().Get("nsiInformation.nrfId").Str)
	if err != nil {
		return ""
	}
	if nrf.Host == "" {
		return ""
	}

	query = url.Values{"target-nf-type": {"SMF"}, "requester-nf-type": {"AMF"}, "service-names": {"nsmf-pdusession"}, "snssais": {"[" + r.SNSSAI + "]"}}
	found, _ := c.send(http.MethodGet, "http://"+nrf.Host+"/nnrf-disc/v1/nf-instances?"+query.Encode(), Message{})
	return found.parse().Get(`nfInstances.0.nfServices.#(serviceName=="nsmf-pdusession").apiPrefix`).Str
}

// Has reports whether the AMF has a session.
func (c *Core) Has(key Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.amf.contexts[key] != ""
}

// WasCommanded reports whether a UE was told that the network has released its session.
func (c *Core) WasCommanded(key Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.amf.commanded[key]
}

func (c *Core) forget(key Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.amf.contexts, key)
}

func (c *Core) post(key Key, operation string, m Message) {
	c.mu.Lock()
	uri := c.amf.contexts[key]
	c.mu.Unlock()
	if uri != "" {
		c.insist(http.MethodPost, uri+"/"+operation, m)
	}
}

func (c *Core) modify(key Key, m Message) { c.post(key, "modify", m) }

// Idle takes a session's user plane down.
func (c *Core) Idle(key Key) {
	c.modify(key, plain(`{"upCnxState":"DEACTIVATED","ngApCause":{"group":1,"value":20}}`))
}

// Release is the UE's own release.
func (c *Core) Release(key Key) {
	c.modify(key, n1Update(nas(key.ID, transaction, releaseRequest)))
	c.completeRelease(key)
}

func (c *Core) completeRelease(key Key) {
	c.modify(key, withParts(`{"n2SmInfo":{"contentId":"ngap-sm"},"n2SmInfoType":"PDU_RES_REL_RSP"}`, "", "\x00"))
	c.modify(key, n1Update(nas(key.ID, transaction, releaseComplete)))
	c.forget(key)
}

// Deregister is also what the AMF does for a UE that switches off, reboots or has vanished.
func (c *Core) Deregister(ue int) {
	c.mu.Lock()
	keys := sortedKeys(c.amf.contexts)
	c.mu.Unlock()

	for _, key := range keys {
		if key.UE == ue {
			c.post(key, "release", plain(`{"cause":"REL_DUE_TO_UNSPECIFIED_REASON","5gMmCauseValue":16}`))
			c.forget(key)
		}
	}
}

// EndAtSMF is a release of which only the SMF's notification passes, as when its UPF is lost.
func (c *Core) EndAtSMF(key Key) {
	c.mu.Lock()
	s := c.smf.sessions[key]
	delete(c.smf.sessions, key)
	c.mu.Unlock()

	if s != nil {
		c.notify(s)
	}
}

// HandOver has the AMF of another core take a session over, at this core's SMF.
func (c *Core) HandOver(key Key, to *Core) {
	statusURI := fmt.Sprintf("%s/namf-callback/v1/%s/sm-context-status/%d", to.AMF, SUPI(key.UE), key.ID)
	c.modify(key, plain(fmt.Sprintf(`{"servingNfId":%q,"smContextStatusUri":%q}`, to.amf.id, statusURI)))

	c.mu.Lock()
	defer c.mu.Unlock()
	to.mu.Lock()
	defer to.mu.Unlock()
	to.amf.contexts[key] = c.amf.contexts[key]
	delete(c.amf.contexts, key)
}

// RestartAMF kills it. The new one registers, unless it is silent. The SMF keeps the old one's sessions.
func (c *Core) RestartAMF(isSilent bool) {
	c.mu.Lock()
	c.amf = newAMF()
	id := c.amf.id
	c.mu.Unlock()

	if !isSilent {
		c.register("AMF", id, c.AMF)
	}
}

var (
	transferPath = regexp.MustCompile(`^/namf-comm/v1/ue-contexts/imsi-00101(\d+)/n1-n2-messages$`)
	statusPath   = regexp.MustCompile(`^/namf-callback/v1/(?:smContextStatus/)?imsi-00101(\d+)/(?:sm-context-status/)?(\d+)$`)
)

func (c *Core) serveAMF(r *http.Request, m parsed) answer {
	if match := transferPath.FindStringSubmatch(r.URL.Path); match != nil {
		return c.transfer(testkit.Must(strconv.Atoi(match[1])), m)
	}

	match := statusPath.FindStringSubmatch(r.URL.Path)
	if match == nil || m.Get("statusInfo.resourceStatus").Str != "RELEASED" {
		return answer{status: http.StatusBadRequest}
	}

	key := Key{testkit.Must(strconv.Atoi(match[1])), uint8(testkit.Must(strconv.Atoi(match[2])))}
	lock := c.lockOf(key.UE)
	lock.Lock()
	defer lock.Unlock()

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.smf.sessions[key] == nil {
		delete(c.amf.contexts, key)
	}
	return answer{status: http.StatusNoContent}
}

func (c *Core) transfer(ue int, m parsed) answer {
	key, n1 := Key{ue, uint8(m.Get("pduSessionId").Int())}, m.part("n1MessageContainer.n1MessageContent")
	lock := c.lockOf(ue)
	lock.Lock()
	defer lock.Unlock()

	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.amf.contexts[key] == "":
		return answer{status: http.StatusNotFound}
	case typeOf(n1) == establishmentReject:
		c.amf.rejects[key] = c.causeOf(key, n1)
		// free5GC's keeps the context until it is notified.
		if !c.isFree5GC {
			delete(c.amf.contexts, key)
		}
	case typeOf(n1) != releaseCommand:
		return answer{status: http.StatusBadRequest}
	case m.Get("skipInd").Bool():
		c.amf.commanded[key] = true
	case m.Get("n2InfoContainer.smInfo.n2InfoContent.ngapIeType").Str == "PDU_RES_REL_CMD" && m.part("n2InfoContainer.smInfo.n2InfoContent.ngapData") == "\x10":
		c.amf.commanded[key] = true
		c.background.Go(func() { c.completeRelease(key) })
	default:
		c.t.Errorf("the gNB would keep the session's resources, or free5GC's SMF would hang: %s", m.Raw)
	}
	return answer{status: http.StatusOK, Message: plain(`{"cause":"N1_N2_TRANSFER_INITIATED"}`)}
}
