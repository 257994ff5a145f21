package enforcer

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/google/uuid"

	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// causes has the application error of TS 29.502 6.1.7.3 that goes with each 5GSM cause.
var causes = map[nas.Cause]sbi.Cause{
	nas.ServiceOptionNotSupported:  "SNSSAI_DENIED",
	nas.ServiceOptionNotSubscribed: "SUBSCRIPTION_DENIED",
	nas.InsufficientSliceResources: "INSUFFICIENT_RESOURCES_SLICE",
}

// creationError is an SmContextCreateError.
type creationError struct {
	Error *sbi.Problem `json:"error"`
	N1    binaryData   `json:"n1SmMsg"`
}

// reject gives the UE a session reject, in the way that its AMF passes on.
func (e *Enforcer) reject(x *exchange, c creation, refusal *sessions.Refusal) {
	n1 := nas.Reject(c.n1, refusal.Cause)
	if x.to.isLed {
		e.acceptAndReject(x, c, n1)
		return
	}

	problem := sbi.Problemf(http.StatusForbidden, causes[refusal.Cause], "%s", refusal.Reason)
	contentType, body := withN1(creationError{Error: problem, N1: n1Part}, n1).Encode()
	x.w.Header().Set("Content-Type", contentType)
	x.w.WriteHeader(http.StatusForbidden)
	_, _ = x.w.Write(body) // an AMF that has left cannot be told
}

// acceptAndReject is for free5GC's AMF, which drops the N1 message of a refusal. It does what an SMF does that fails
// after its 201 (TS 23.502 4.3.2.2.1): it sends the reject by itself, and then says that the context is released.
func (e *Enforcer) acceptAndReject(x *exchange, c creation, n1 []byte) {
	x.w.Header().Set("Location", via(e.config.Root(x.r), x.to.root)+contextsPath+"/"+uuid.NewString())
	x.w.Header().Set("Content-Type", sbi.JSON)
	x.w.WriteHeader(http.StatusCreated)
	_, _ = x.w.Write([]byte("{}")) // an AMF that has left cannot be told

	// The AMF takes neither request before it has the answer.
	ctx := context.WithoutCancel(x.r.Context())
	e.background.Go(func() {
		if err := e.core.transfer(ctx, c.session, messages{n1: n1}); err != nil {
			logOf(c.session).WarnContext(ctx, "the UE did not get its session reject", "error", forLog(err.Error()))
		}

		if err := e.core.notifyReleased(ctx, c.session); err != nil {
			logOf(c.session).WarnContext(ctx, "the AMF may keep a refused session", "error", forLog(err.Error()))
		}
	})
}

// binaryData is a RefToBinaryData.
type binaryData struct {
	ID string `json:"contentId"`
}

// The references to the parts of the messages that we write.
var (
	n1Part = binaryData{ID: "n1"}
	n2Part = binaryData{ID: "n2"}
)

func withN1[T any](document T, n1 []byte) related.Body {
	text, _ := json.Marshal(document) // plain data always encodes
	return related.Body{JSON: string(text), Parts: []related.Part{{ID: n1Part.ID, MediaType: related.NAS, Data: n1}}}
}
