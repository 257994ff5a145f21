package enforcer

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// TokenSource gets the NRF's token for an API of the NFs of a type, and says how long it may be kept.
type TokenSource func(ctx context.Context, nfType, api string) (token string, life time.Duration, err error)

// The paths of all of an NF's APIs start alike.
const (
	amfStart = "/namf-"
	smfStart = "/nsmf-"
)

// api is one that the enforcer calls.
type api struct{ nfType, name, start string }

var (
	amfCommunication = api{nfType: "AMF", name: "namf-comm", start: amfStart}
	amfCallbacks     = api{nfType: "AMF", name: "namf-callback", start: amfStart}
	smfSessions      = api{nfType: "SMF", name: "nsmf-pdusession", start: smfStart}
)

// core makes the enforcer's own calls to the AMF and the SMF.
type core struct {
	peers  sbi.Doer
	router *router
	// source is nil if there is no NRF to ask.
	source TokenSource
	// tokens holds a token for each api that has asked for one.
	tokens sync.Map
}

// errUnknownSession is a 404 of the NF itself.
var errUnknownSession = errors.New("it has no such session")

func isUnknownSession(reply *sbi.Reply) bool {
	return reply.Status == http.StatusNotFound && !reply.FromProxy()
}

// refusedCall is any other answer but a 2xx.
type refusedCall struct {
	to    api
	reply *sbi.Reply
}

func (r refusedCall) Error() string {
	return fmt.Sprintf("the %s answered %s", r.to.nfType, r.reply.Describe())
}

// post returns only an answer that is a success.
func (c *core) post(ctx context.Context, to api, uri, contentType string, body []byte) (*sbi.Reply, error) {
	// The URI comes from a caller's request or its target's answer, and we may send our token there.
	if err := c.router.checkURI(ctx, uri, to.start); err != nil {
		return nil, fmt.Errorf("not calling the %s: %w", to.nfType, err)
	}

	call := sbi.Call{
		Method: http.MethodPost, URI: uri, Header: http.Header{"Content-Type": {contentType}}, Body: body,
		NoRedirects: true,
	}
	reply, err := c.doWithToken(ctx, to, call)
	switch {
	case err != nil:
		return nil, fmt.Errorf("calling the %s: %w", to.nfType, err)
	case isUnknownSession(reply):
		return nil, fmt.Errorf("calling the %s: %w", to.nfType, errUnknownSession)
	case !reply.OK():
		return nil, refusedCall{to: to, reply: reply}
	}
	return reply, nil
}

type keptToken struct {
	text  string
	until time.Time
}

// doWithToken asks the NRF for a token only when a peer wants one, since most cores have no OAuth2.
func (c *core) doWithToken(ctx context.Context, to api, call sbi.Call) (*sbi.Reply, error) {
	known, _ := c.tokens.Load(to)
	if token, _ := known.(keptToken); time.Now().Before(token.until) {
		call.Header.Set("Authorization", "Bearer "+token.text)
	}

	reply, err := c.peers.Do(ctx, call)
	if err != nil {
		return nil, err
	}
	if reply.Status != http.StatusUnauthorized {
		return reply, nil
	}

	if c.source == nil {
		return nil, errors.New("it wants a token: start slicefn with the core's --nrf")
	}

	text, life, err := c.source(ctx, to.nfType, to.name)
	if err != nil {
		return nil, fmt.Errorf("it wants a token for %s: %w", to.name, err)
	}

	c.tokens.Store(to, keptToken{text: text, until: time.Now().Add(life)})
	call.Header.Set("Authorization", "Bearer "+text)
	return c.peers.Do(ctx, call)
}

// notifyReleased tells an AMF that an SM context is gone, as its SMF would.
func (c *core) notifyReleased(ctx context.Context, s sessions.Session) error {
	released := []byte(`{"statusInfo":{"resourceStatus":"RELEASED"}}`)
	_, err := c.post(ctx, amfCallbacks, s.AMF.StatusURI, sbi.JSON, released)
	return err
}
