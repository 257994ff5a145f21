package admin

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// SessionVerdict is what the enforcer would make of a UE's new session.
type SessionVerdict struct {
	// Cause is the 5GSM cause of the UE's reject. It is 0 for a session that is let in.
	Cause  uint8  `json:"cause,omitempty"`
	Reason string `json:"reason"`
}

var phoneNumber = regexp.MustCompile(`^(?:\+|msisdn-)([0-9]{5,15})$`)

// session returns the new session that a case with a UE describes.
func (c Case) session(snap *snapshot.Snapshot) (sessions.Session, error) {
	if c.Session == "" {
		return sessions.Session{}, errors.New("a UE is judged for a session: give session too")
	}

	reader := caseReader{snap: snap}
	tai := read(&reader, "tai", c.TAI, reader.tai)
	s := sessions.Session{
		Slice: read(&reader, "session", c.Session, reader.snssai), Access: ident.Access3GPP, PLMN: tai.PLMN, TAC: tai.TAC,
	}
	if reader.err != nil {
		return sessions.Session{}, reader.err
	}

	for id := range strings.SplitSeq(c.UE, ",") {
		if number := phoneNumber.FindStringSubmatch(strings.ReplaceAll(id, " ", "")); number != nil {
			s.GPSI = "msisdn-" + number[1]
			continue
		}

		supi, err := parseSUPI(id)
		if err != nil {
			return sessions.Session{}, fmt.Errorf("ue: it %w, or a phone number such as +15550100", err)
		}
		s.SUPI = supi
	}
	return s, nil
}

// verdictOnFile judges with no store, and so with no lease and no count.
func verdictOnFile(snap *snapshot.Snapshot, s sessions.Session) *SessionVerdict {
	refusal := sessions.CheckOffer(snap, s)
	if refusal == nil && snap.Controlled(s.Slice) != nil {
		return &SessionVerdict{Reason: "the slice is offered there; only a running deployment knows whether it has room"}
	}
	return verdictOf(snap, s, refusal)
}

func (s *Service) verdict(ctx context.Context, snap *snapshot.Snapshot, c Case) (*SessionVerdict, error) {
	session, err := c.session(snap)
	if err != nil {
		return nil, incorrect("body", "%v", err)
	}

	refusal, err := s.sessions().Explain(ctx, snap, session)
	if err != nil {
		return nil, err
	}

	return verdictOf(snap, session, refusal), nil
}

func verdictOf(snap *snapshot.Snapshot, s sessions.Session, refusal *sessions.Refusal) *SessionVerdict {
	slice := snap.Slice(s.Slice)
	switch {
	case refusal != nil:
		return &SessionVerdict{Cause: uint8(refusal.Cause), Reason: refusal.Reason}
	case slice == nil:
		return &SessionVerdict{Reason: fmt.Sprintf("the network file does not name %s, so it is not judged", s.Slice)}
	case slice.Admission != nil && snap.Network.NSACF.Primary != nil:
		return &SessionVerdict{Reason: "the slice is up and open to this UE there; its room depends on the primary NSACF"}
	case slice.Tenant != nil:
		return &SessionVerdict{Reason: fmt.Sprintf("lease %s is for this UE, and has room", slice.Tenant.Lease)}
	case slice.Admission != nil:
		return &SessionVerdict{Reason: "the slice is up and offered there, and has room"}
	}
	return &SessionVerdict{Reason: "the slice is up and offered there, and has no `admission`"}
}
