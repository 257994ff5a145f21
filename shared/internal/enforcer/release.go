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

// release ends a session in the core, and then in the deployment. One that fails is handed out again later.
func (e *Enforcer) release(ctx context.Context, release sessions.Release) {
	log := logOf(release.Session).With("reason", release.Reason)

	err := e.core.release(ctx, release)
	switch {
	case errors.Is(err, errUnknownSession):
		log.InfoContext(ctx, "a session that had to be released was gone already")
	case err != nil:
		log.WarnContext(ctx, "a session is not released yet, and will be tried again", "error", forLog(err.Error()))
		return
	default:
		log.InfoContext(ctx, "session released")
		e.activity.noteReleased(release)
	}

	e.reporter.report(sessions.Report{Ended: sessions.EndOf(release.Session)})
}

// release succeeds once the SMF has cut the user plane. No API lets a third party end a session, so it asks the SMF
// in the UE's name (TS 23.502 4.3.4.2), and hands the SMF's answer to the AMF, which would have passed it on.
func (c *core) release(ctx context.Context, release sessions.Release) error {
	s := release.Session
	command, err := c.askForRelease(ctx, s)

	// An SMF refuses a second request, and the enforcer that made the first may have died before it told the AMF.
	if release.IsRepeat && errors.As(err, new(refusedCall)) {
		return c.removeEverywhere(ctx, s)
	}
	if err != nil {
		return err
	}

	// With no user plane, free5GC's SMF never finishes a release, and it hangs if the UE does not answer paging.
	if s.IsLed && command.n2 == nil {
		return c.removeEverywhere(ctx, s)
	}

	if err := c.transfer(ctx, s, command); err != nil {
		logOf(s).WarnContext(ctx, "the AMF did not take a release command", "error", forLog(err.Error()))
		return c.removeEverywhere(ctx, s)
	}
	return nil
}

// removeEverywhere is for a release that no UE will complete. It tells the UE if that is connected, and has both NFs
// forget the session. An idle UE learns of it at its next service request.
func (c *core) removeEverywhere(ctx context.Context, s sessions.Session) error {
	reason := []byte(`{"cause":"REL_DUE_TO_UNSPECIFIED_REASON"}`)
	if _, err := c.post(ctx, smfSessions, s.Context+"/release", sbi.JSON, reason); err != nil {
		return err
	}

	toldUE := c.transfer(ctx, s, messages{n1: nas.CommandRelease(s.ID), skipsIdleUE: true})
	toldAMF := c.notifyReleased(ctx, s)
	if err := errors.Join(toldUE, toldAMF); err != nil {
		logOf(s).WarnContext(ctx, "the AMF may keep a session that is released", "error", forLog(err.Error()))
	}
	return nil
}

// contextUpdate is an SmContextUpdateData.
type contextUpdate struct {
	N1 binaryData `json:"n1SmMsg"`
}

func (c *core) askForRelease(ctx context.Context, s sessions.Session) (messages, error) {
	contentType, body := withN1(contextUpdate{N1: n1Part}, nas.RequestRelease(s.ID)).Encode()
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
