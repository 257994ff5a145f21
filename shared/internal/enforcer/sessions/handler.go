package sessions

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
)

// maxQuestionBytes is ample for the largest, which is a poll with all its refusals.
const maxQuestionBytes = 128 << 10

// Handler serves a registry to the enforcers that call it as a Remote.
func (r *Registry) Handler() sbi.Handler {
	report := func(ctx context.Context, report Report) (struct{}, error) { return struct{}{}, r.Report(ctx, report) }
	routes := map[catalog.Route]sbi.Handler{
		catalog.JudgeSession:   serve(r.Judge),
		catalog.ReportSession:  serve(report),
		catalog.PollSessions:   serve(r.Poll),
		catalog.ReviewSessions: serve(r.Review),
		catalog.ListSessions:   serve(r.Roster),
	}

	return func(w http.ResponseWriter, request *http.Request) error {
		return routes[catalog.Route{Method: request.Method, Path: request.Pattern}](w, request)
	}
}

type checked interface{ Check() error }

func serve[Question checked, Answer any](decide func(context.Context, Question) (Answer, error)) sbi.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		question, err := read[Question](w, r)
		if err != nil {
			return err
		}

		answer, err := decide(r.Context(), question)
		if err != nil {
			return err
		}

		return sbi.Respond(w, r, http.StatusOK, answer)
	}
}

// read ignores members that it does not know, so that a newer bridge works with an older stack.
func read[Question checked](w http.ResponseWriter, r *http.Request) (Question, error) {
	var question Question
	tooLarge := sbi.TooLarge("the body is larger than %d KB", maxQuestionBytes>>10)
	if r.ContentLength > maxQuestionBytes {
		return question, tooLarge
	}

	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return question, err
	}
	if len(body) > maxQuestionBytes {
		return question, tooLarge
	}

	if err := json.Unmarshal([]byte(body), &question); err != nil {
		return question, sbi.Problemf(http.StatusBadRequest, sbi.InvalidMsgFormat,
			"the body is not the JSON that is expected: %.200s", err)
	}

	if err := question.Check(); err != nil {
		return question, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "%v", err)
	}
	return question, nil
}

// Check refuses a place that no earlier page can have given.
func (p Page) Check() error {
	const longestKey = 100
	isForeign := func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }
	if len(p.After) > longestKey || strings.ContainsFunc(p.After, isForeign) {
		return errors.New("after must be what an earlier answer gave as next")
	}
	return nil
}
