package enforcer

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// document reads the JSON of a message. A DNN is the UE's own bytes, which must not make its request unreadable.
func document(faults *sbi.Faults, message related.Body) sbi.Object {
	return faults.Body(strings.ToValidUTF8(message.JSON, "\uFFFD")).Object()
}

// n1Header reads the start of the N1 message that a RefToBinaryData names. With no reference, it is zero.
func n1Header(message related.Body, reference sbi.Value) (nas.Header, error) {
	if !reference.Present() {
		return nas.Header{}, nil
	}

	part := message.Part(sbi.String(reference.Object().Get("contentId")))
	if part == nil {
		return nas.Header{}, errors.New("the body lacks the N1 part that its JSON names")
	}
	return nas.ReadHeader(part)
}

// creation is an SmContextCreateData of TS 29.502, with its N1 message.
type creation struct {
	// session has only the SUPI, unless it is a new one and no emergency.
	session     sessions.Session
	n1          nas.Header
	isEmergency bool
}

// isNewSession is false for a context that only takes over a session, as in a handover.
func (c creation) isNewSession() bool { return c.n1.Type == nas.EstablishmentRequest }

func readCreation(message related.Body) (creation, error) {
	var faults sbi.Faults
	object := document(&faults, message)
	n1, err := n1Header(message, object.Get("n1SmMsg"))
	if err != nil {
		return creation{}, err
	}

	c := creation{n1: n1, isEmergency: strings.Contains(sbi.String(object.Get("requestType")), "EMERGENCY")}
	if c.isEmergency || !c.isNewSession() {
		c.session.SUPI = sbi.String(object.Get("supi"))
		return c, faults.Err()
	}

	id, _ := object.Need("pduSessionId").Int(0, 255)
	object.Need("smContextStatusUri").Text()
	c.session = sessions.Session{
		SUPI:    sbi.String(object.Need("supi")),
		ID:      uint8(id),
		Slice:   sbi.ReadSNSSAI(object.Need("sNssai")),
		Access:  sbi.Parsed(object.Need("anType"), ident.ParseAccess),
		AskedAt: now(),
	}
	if err := faults.Err(); err != nil {
		return creation{}, err
	}

	// A fault in any of the rest only leaves that member out.
	c.session.AMF = readAMF(object)
	c.session.GPSI = sbi.String(object.Get("gpsi"))
	c.session.DNN = cutText(sbi.String(object.Get("dnn")), sessions.MaxDNNBytes)
	tai := readTAI(object.Get("ueLocation").Object())
	c.session.PLMN, c.session.TAC = tai.PLMN, tai.TAC

	if err := c.session.Check(); err != nil {
		return creation{}, err
	}
	return c, nil
}

func cutText(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}

// readAMF takes the AMF's API root from the URI at which it wants to hear of the session's end.
func readAMF(object sbi.Object) sessions.AMF {
	statusURI := sbi.String(object.Get("smContextStatusUri"))
	return sessions.AMF{
		ID:        sbi.Parsed(object.Get("servingNfId"), ident.ParseNFID),
		Root:      rootOf(statusURI, amfStart),
		StatusURI: statusURI,
	}
}

// readTAI reads that of a UserLocation, or returns zero.
func readTAI(location sbi.Object) ident.TAI {
	in := func(access, member string) ident.TAI {
		var faults sbi.Faults
		tai := sbi.ReadTAI(faults.Body(location.Get(access).Object().Get(member).Raw()))
		if faults.Err() != nil {
			return ident.TAI{}
		}
		return tai
	}

	return cmp.Or(in("nrLocation", "tai"), in("eutraLocation", "tai"), in("n3gaLocation", "n3gppTai"))
}

// modification is an SmContextUpdateData of TS 29.502, with its N1 message.
type modification struct {
	isGivenUp bool
	// completesRelease is the UE's word, which the SMF may not take.
	completesRelease bool
	// newAMF is nil unless another AMF takes the session over.
	newAMF *sessions.AMF
}

func readModification(message related.Body) (modification, error) {
	var faults sbi.Faults
	object := document(&faults, message)
	n1, err := n1Header(message, object.Get("n1SmMsg"))
	if err != nil {
		return modification{}, err
	}

	m := modification{isGivenUp: object.Get("release").Bool(), completesRelease: n1.Type == nas.ReleaseComplete}
	if amf := readAMF(object); !amf.ID.IsZero() && amf.Root != "" {
		m.newAMF = &amf
	}
	return m, faults.Err()
}

// readRejected returns the id of the session that an N1N2MessageTransferReqData of TS 29.518 rejects, or nil.
func readRejected(message related.Body) (*uint8, error) {
	var faults sbi.Faults
	object := document(&faults, message)
	container := object.Get("n1MessageContainer").Object()
	if sbi.String(container.Get("n1MessageClass")) != "SM" {
		return nil, faults.Err()
	}

	n1, err := n1Header(message, container.Get("n1MessageContent"))
	if err != nil {
		return nil, err
	}
	if n1.Type != nas.EstablishmentReject {
		return nil, nil
	}

	id, _ := object.Need("pduSessionId").Int(0, 255)
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return new(uint8(id)), nil
}

// readIsReleased reads an SmContextStatusNotification of TS 29.502.
func readIsReleased(message related.Body) (bool, error) {
	var faults sbi.Faults
	status := sbi.String(document(&faults, message).Need("statusInfo").Object().Need("resourceStatus"))
	if err := faults.Err(); err != nil {
		return false, fmt.Errorf("reading the notification: %w", err)
	}
	return status == "RELEASED", nil
}
