package sqsqueue

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/notify"
)

// Handler takes the events of a queue.
type Handler = func(context.Context, events.SQSEvent) (events.SQSEventResponse, error)

// pile is the messages of a batch about one id. They all mean "look again", so only the last can come back.
type pile struct {
	task
	last events.SQSMessage
	size int
}

func pilesOf(messages []events.SQSMessage) (piles []*pile) {
	type kind struct{ id, group string }
	byKind := map[kind]*pile{}
	for _, message := range messages {
		t := taskOf(message)
		k := kind{t.id, t.group()}
		if byKind[k] == nil {
			byKind[k] = &pile{task: t}
			piles = append(piles, byKind[k])
		}
		p := byKind[k]
		p.task = p.merged(t)
		p.last = message
		p.size++
	}
	return piles
}

// Consume works on a batch's ids side by side. The function must be able to send to this queue;
// if it cannot, a job that fails holds up the others of its group.
func (q *Queue) Consume(work notify.Worker, deadLetters notify.Queue) Handler {
	return func(ctx context.Context, event events.SQSEvent) (response events.SQSEventResponse, _ error) {
		var mu sync.Mutex
		var group sync.WaitGroup
		for _, p := range pilesOf(event.Records) {
			group.Go(func() {
				wait, again := q.try(ctx, p, work, deadLetters)
				if !again {
					return
				}
				q.handBack(ctx, p, wait)
				mu.Lock()
				defer mu.Unlock()
				failure := events.SQSBatchItemFailure{ItemIdentifier: p.last.MessageId}
				response.BatchItemFailures = append(response.BatchItemFailures, failure)
			})
		}
		group.Wait()
		return response, nil
	}
}

// try reports whether and when the pile's last message must come back.
func (q *Queue) try(ctx context.Context, p *pile, work notify.Worker, dead notify.Queue) (time.Duration, bool) {
	if early := max(notify.Early(p.id), time.Until(p.due)); early > 0 {
		return early, true
	}
	next := p.task
	if !p.due.IsZero() {
		next.due = time.Time{}
		return time.Second, !q.move(ctx, next)
	}
	job := notify.NewJob(p.id, p.failures+1, p.queued)
	err := work(ctx, job)
	if err == nil {
		return 0, false
	}
	job.LogFailure(ctx, err)
	if job.Last && dead.Send(ctx, job.ID) == nil {
		return 0, false
	}
	next.failures++
	next.due = time.Now().Add(job.Backoff(err))
	if _, sharesGroup := fair.OwnerOf(p.id); sharesGroup && q.isFIFO() && q.move(ctx, next) {
		return 0, false
	}
	// More may wait behind these. Each round removes only a batch, and a pile blocks the whole queue.
	if p.size > 1 {
		return notify.HurriedBackoff(err), true
	}
	return job.Backoff(err), true
}

// move sends a task to the group that it now belongs in.
func (q *Queue) move(ctx context.Context, t task) bool {
	err := q.Send(ctx, t.String())
	if err != nil {
		slog.WarnContext(ctx, "a job stays in its message group", "subscription", t.id, "error", err)
	}
	return err == nil
}

func (q *Queue) handBack(ctx context.Context, p *pile, wait time.Duration) {
	_, err := q.client.ChangeMessageVisibility(ctx, &sqs.ChangeMessageVisibilityInput{
		QueueUrl: &q.url, ReceiptHandle: &p.last.ReceiptHandle, VisibilityTimeout: seconds(wait),
	})
	if err != nil {
		slog.WarnContext(ctx, "the message comes back after the queue's own time-out",
			"subscription", p.id, "error", err)
	}
}
