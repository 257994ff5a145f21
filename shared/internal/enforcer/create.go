package enforcer

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/google/uuid"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/internal/supis"
)

// create has a new session judged, and then reports what the SMF made of it.
func (e *Enforcer) create(x *exchange) error {
	c, err := read(x, readCreation)
	if err != nil {
		x.logUnread(err)
		return e.passUnfollowed(x)
	}

	if c.isEmergency {
		slog.InfoContext(x.r.Context(), "an emergency session is let through", "ue", supis.Masked(c.session.SUPI))
		e.activity.add(sessions.Activity{LastAsked: now(), Emergencies: 1})
	}
	if c.isEmergency || !c.isNewSession() {
		return e.passUnfollowed(x)
	}

	ctx, cancel := detach()
	defer cancel()

	c.session.IsLed = x.to.isLed
	e.noteAMF(c.session.AMF, c.session.AskedAt)
	verdict, isJudged := e.judge(ctx, c.session)
	if verdict.Refusal != nil {
		e.reject(x, c, verdict.Refusal)
		return nil
	}

	if x.to.isLed {
		x.leadNotifications(c.session.AMF, e.config.Root(x.r))
	}

	// A deployment that has just given no verdict is not waited for again.
	report := e.reporter.report
	if !isJudged {
		report = e.reporter.queue
	}

	response, err := x.send(ctx)
	if err != nil {
		report(sessions.Report{Ended: sessions.EndOf(c.session)})
		return err
	}
	defer response.Body.Close()

	// The AMF gets its answer after the report, so a session that it has is stored, whenever we are killed.
	report(x.outcome(c.session, response, isJudged))
	x.answer(response)
	return nil
}

// passUnfollowed passes on a creation that will not be stored. A stored session that had its SM context has ended, in
// a restart of the SMF, and to release that one would release this one.
func (e *Enforcer) passUnfollowed(x *exchange) error {
	return x.passAnd(func(response *http.Response) {
		if response.StatusCode != http.StatusCreated {
			return
		}

		uri, err := x.contextAt(response.Header.Get("Location"))
		if err != nil {
			return
		}

		e.reporter.report(sessions.Report{Deleted: &sessions.Deleted{Context: uri, At: now()}})
	})
}

// judge lets a session through if the deployment gives no verdict in time.
func (e *Enforcer) judge(ctx context.Context, s sessions.Session) (verdict sessions.Verdict, isJudged bool) {
	verdict, err := inTime(ctx, func(ctx context.Context) (sessions.Verdict, error) {
		return e.config.Deployment.Judge(ctx, s)
	})
	e.activity.noteAsked(s, verdict)
	if err != nil {
		logOf(s).WarnContext(ctx, "a session is let through with no verdict, and will be judged later", "error", err)
		return sessions.Verdict{}, false
	}

	if refusal := verdict.Refusal; refusal != nil {
		logOf(s).InfoContext(ctx, "session refused", "cause", refusal.Cause, "reason", refusal.Reason)
	}
	return verdict, true
}

func logOf(s sessions.Session) *slog.Logger {
	return slog.With("ue", supis.Masked(s.SUPI), "pduSessionId", s.ID, "snssai", s.Slice.String())
}

// outcome is the report of the SMF's answer to a creation.
func (x *exchange) outcome(s sessions.Session, response *http.Response, isJudged bool) sessions.Report {
	if response.StatusCode != http.StatusCreated {
		return sessions.Report{Ended: sessions.EndOf(s)}
	}

	uri, err := x.contextAt(response.Header.Get("Location"))
	if err != nil {
		logOf(s).ErrorContext(x.r.Context(), "a session is open, and cannot be followed", "error", forLog(err.Error()))
		return sessions.Report{Ended: sessions.EndOf(s)}
	}

	s.Context = uri
	s.OpenedAt = now()
	return sessions.Report{Opened: &sessions.Opened{Session: s, Unjudged: !isJudged}}
}

// contextAt returns the URI by which the AMF will name the SM context at a Location.
func (x *exchange) contextAt(location string) (string, error) {
	parsed, err := url.Parse(location)
	if err != nil {
		return "", fmt.Errorf("reading the SMF's Location: %w", err)
	}

	root, reference := strings.TrimSuffix(x.to.root, "/"), path.Base(parsed.EscapedPath())
	uri := location
	switch {
	case location == "":
	case x.to.isLed && len(reference) == len(uuid.Nil.String()) && uuid.Validate(reference) == nil:
		// free5GC's Location has the bare UUID, and both of its NFs then use the URN.
		uri = root + contextsPath + "/urn:uuid:" + reference
	case x.to.isLed || !parsed.IsAbs():
		uri = root + contextsPath + "/" + reference
	}

	uri = canonicalContext(uri)
	if uri == "" || len(uri) > sessions.MaxURIBytes {
		return "", fmt.Errorf("the SMF's Location %.100q names no SM context", location)
	}
	return uri, nil
}
