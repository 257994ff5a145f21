package enforcer

import (
	"context"
	"errors"
	"fmt"

	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/enforcer/related"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/sbi"
)

// release ends a session in the core. No API lets a third party do that, so it asks the SMF in the UE's name
// (TS 23.502 4.3.4.2), and hands the SMF's answer to the AMF, which would have passed it on.
func (e *Enforcer) release(ctx context.Context, release sessions.Release) {
	log := logOf(release.Session).With("reason", release.Reason)
	ended := sessions.Report{Ended: sessions.EndOf(release.Session)}

	command, err := e.core.askForRelease(ctx, release.Session)
	if errors.Is(err, errUnknownSession) {
		log.InfoContext(ctx, "a session that had to be released was gone already")
		e.reporter.report(ended)
		return
	}
	if err != nil {
		log.WarnContext(ctx, "a session is not released yet, and will be tried again", "error", forLog(err.Error()))
		return
	}

	if err := e.core.deliver(ctx, release.Session, command); err != nil {
		log.WarnContext(ctx, "a UE may not have heard of its session's release", "error", forLog(err.Error()))
	}

	// The SMF has cut the user plane, whether or not the UE ever answers.
	log.InfoContext(ctx, "session released")
	e.activity.noteReleased(release)
	e.reporter.report(ended)
}

// deliver gets a release command to the UE. Where no UE will complete the release, it has the contexts deleted.
func (c *core) deliver(ctx context.Context, s sessions.Session, command messages) error {
	// With no user plane, free5GC's SMF never finishes a release, and it hangs if the UE does not answer paging.
	// Its idle UE learns of the release at its next service request.
	isStranded := s.IsLed && command.n2 == nil
	command.skipsIdleUE = isStranded

	err := c.transfer(ctx, s, command)
	switch {
	case isStranded || (s.IsLed && err != nil):
		return errors.Join(c.deleteContext(ctx, s), c.notifyReleased(ctx, s))
	case errors.Is(err, errUnknownSession):
		return c.deleteContext(ctx, s)
	}
	return err
}

// contextUpdate is an SmContextUpdateData.
type contextUpdate struct {
	N1 binaryData `json:"n1SmMsg"`
}

func (c *core) askForRelease(ctx context.Context, s sessions.Session) (messages, error) {
	contentType, body := withN1(contextUpdate{N1: n1Part}, nas.Release(s.ID)).Encode()
	reply, err := c.post(ctx, smfSessions, s.Context+"/modify", contentType, body)
	if err != nil {
		return messages{}, err
	}

	message, err := related.Read(reply.Header.Get("Content-Type"), []byte(reply.Body))
	if err != nil {
		return messages{}, fmt.Errorf("reading the SMF's answer %d: %w", reply.Status, err)
	}

	updated := document(new(sbi.Faults), message)
	part := func(member string) []byte {
		reference := updated.Get(member).Object()
		if !reference.Present() {
			return nil
		}
		return message.Part(sbi.String(reference.Get("contentId")))
	}

	command := messages{n1: part("n1SmMsg"), n2: part("n2SmInfo")}
	header, err := nas.ReadHeader(command.n1)
	if err != nil {
		return messages{}, fmt.Errorf("reading the SMF's answer %d: %w", reply.Status, err)
	}
	if header.Type != nas.ReleaseCommand {
		return messages{}, fmt.Errorf("the SMF answered with the N1 message %#02x, and no release command", header.Type)
	}
	return command, nil
}

// deleteContext has the SMF forget a session, as its AMF would.
func (c *core) deleteContext(ctx context.Context, s sessions.Session) error {
	_, err := c.post(ctx, smfSessions, s.Context+"/release", sbi.JSON, []byte(`{"cause":"REL_DUE_TO_UNSPECIFIED_REASON"}`))
	return err
}
