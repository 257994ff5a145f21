package enforcer

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
)

const (
	transferTries = 4
	transferPause = 500 * time.Millisecond
)

// messages is what an AMF is to pass on of one session: n1 to the UE, and n2 to its gNB, unless that is nil.
type messages struct {
	n1 []byte
	// n2 is a command to release the session's resources.
	n2 []byte
	// skipsIdleUE keeps the AMF from paging.
	skipsIdleUE bool
}

// transferRequest is an N1N2MessageTransferReqData of TS 29.518.
type transferRequest struct {
	N1          n1Container  `json:"n1MessageContainer"`
	N2          *n2Container `json:"n2InfoContainer,omitempty"`
	Session     uint8        `json:"pduSessionId"`
	SkipsIdleUE bool         `json:"skipInd,omitempty"`
}

type n1Container struct {
	Class   string     `json:"n1MessageClass"`
	Content binaryData `json:"n1MessageContent"`
}

type n2Container struct {
	Class string `json:"n2InformationClass"`
	Info  n2Info `json:"smInfo"`
}

type n2Info struct {
	Session uint8     `json:"pduSessionId"`
	Content n2Content `json:"n2InfoContent"`
}

type n2Content struct {
	Type string     `json:"ngapIeType"`
	Data binaryData `json:"ngapData"`
}

func (c *core) transfer(ctx context.Context, s sessions.Session, m messages) error {
	uri := s.AMF.Root + "/namf-comm/v1/ue-contexts/" + url.PathEscape(s.SUPI) + "/n1-n2-messages"
	contentType, body := m.bodyFor(s.ID).Encode()

	for try := 1; ; try++ {
		_, err := c.post(ctx, amfCommunication, uri, contentType, body)

		// An AMF that is paging the UE, or registering it, takes no message for a moment (TS 29.518 5.2.2.3.1.2).
		refused, isRefusal := errors.AsType[refusedCall](err)
		if !isRefusal || refused.reply.Status != http.StatusConflict || try == transferTries {
			return err
		}

		pause(ctx, transferPause)
	}
}

func (m messages) bodyFor(session uint8) related.Body {
	request := transferRequest{
		N1: n1Container{Class: "SM", Content: n1Part}, Session: session, SkipsIdleUE: m.skipsIdleUE,
	}
	if m.n2 == nil {
		return withN1(request, m.n1)
	}

	content := n2Content{Type: "PDU_RES_REL_CMD", Data: n2Part}
	request.N2 = &n2Container{Class: "SM", Info: n2Info{Session: session, Content: content}}
	body := withN1(request, m.n1)
	body.Parts = append(body.Parts, related.Part{ID: n2Part.ID, MediaType: related.NGAP, Data: m.n2})
	return body
}
