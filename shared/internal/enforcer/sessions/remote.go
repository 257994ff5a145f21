package sessions

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// maxAnswerBytes is Lambda's limit.
const maxAnswerBytes = 6 << 20

// Remote is a Deployment that is reached over HTTP.
type Remote struct {
	// Root is the deployment's API root.
	Root      string
	Transport http.RoundTripper
	Token     string
}

// Judge implements Deployment.
func (r *Remote) Judge(ctx context.Context, session Session) (Verdict, error) {
	return call[Verdict](ctx, r, catalog.JudgeSession, session)
}

// Report implements Deployment.
func (r *Remote) Report(ctx context.Context, report Report) error {
	_, err := call[struct{}](ctx, r, catalog.ReportSession, report)
	return err
}

// Poll implements Deployment.
func (r *Remote) Poll(ctx context.Context, activity Activity) (Marks, error) {
	return call[Marks](ctx, r, catalog.PollSessions, activity)
}

// Review implements Deployment.
func (r *Remote) Review(ctx context.Context, review Review) (Reviewed, error) {
	return call[Reviewed](ctx, r, catalog.ReviewSessions, review)
}

// Roster implements Deployment.
func (r *Remote) Roster(ctx context.Context, page Page) (Roster, error) {
	return call[Roster](ctx, r, catalog.ListSessions, page)
}

func call[Answer, Question any](
	ctx context.Context, r *Remote, route catalog.Route, question Question,
) (Answer, error) {
	var answer Answer
	body, err := json.Marshal(question)
	if err != nil {
		return answer, fmt.Errorf("encoding the body of %s: %w", route, err)
	}

	reply, err := r.send(ctx, route, body)
	if err != nil {
		return answer, fmt.Errorf("%w: calling %s: %w", store.ErrUnavailable, r.Root, err)
	}
	if !reply.OK() {
		return answer, r.failure(route, reply)
	}

	if err := json.Unmarshal([]byte(reply.Body), &answer); err != nil {
		return answer, fmt.Errorf("reading the answer to %s: %w", route, err)
	}
	return answer, nil
}

// failure is store.ErrUnavailable, as it would be in process, unless the fault may lie with this one call.
func (r *Remote) failure(route catalog.Route, reply *sbi.Reply) error {
	err := fmt.Errorf("%s answered %s with %s", r.Root, route, reply.Describe())
	if reply.Status == http.StatusBadRequest || reply.Status == http.StatusInternalServerError {
		return err
	}
	return fmt.Errorf("%w: %w", store.ErrUnavailable, err)
}

func (r *Remote) send(ctx context.Context, route catalog.Route, body []byte) (*sbi.Reply, error) {
	request, err := http.NewRequestWithContext(ctx, route.Method, r.Root+route.Path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}

	request.Header.Set("Content-Type", sbi.JSON)
	request.Header.Set("Authorization", "Bearer "+r.Token)
	// This tells net/http that it may repeat the request if a kept connection has died. It is not sent.
	request.Header["Idempotency-Key"] = nil
	response, err := r.Transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()

	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return nil, err
	}

	return &sbi.Reply{Status: response.StatusCode, Header: response.Header, Body: string(text)}, nil
}
