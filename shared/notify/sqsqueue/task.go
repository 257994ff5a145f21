package sqsqueue

import (
	"fmt"
	"strconv"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"github.com/slicefn/slicefn/shared/internal/fair"
)

// task is what a message says. A new one's body is the job's id alone; one that has failed carries its history.
type task struct {
	id       string
	failures int
	queued   time.Time
	// due is set while it waits out a failure.
	due time.Time
}

const taskFormat = "retry %d %d %d %s"

func (t task) String() string {
	var due int64
	if !t.due.IsZero() {
		due = t.due.UnixMilli()
	}
	return fmt.Sprintf(taskFormat, t.failures, t.queued.UnixMilli(), due, t.id)
}

func parseTask(body string) (t task) {
	var queued, due int64
	if _, err := fmt.Sscanf(body, taskFormat, &t.failures, &queued, &due, &t.id); err != nil {
		return task{id: body}
	}
	t.queued = time.UnixMilli(queued)
	if due != 0 {
		t.due = time.UnixMilli(due)
	}
	return t
}

// taskOf counts each earlier receive as a failure, unless the message was only waiting.
func taskOf(message events.SQSMessage) task {
	t := parseTask(message.Body)
	received, err := strconv.Atoi(message.Attributes["ApproximateReceiveCount"])
	if err == nil && t.due.IsZero() {
		t.failures += received - 1
	}
	if !t.queued.IsZero() {
		return t
	}
	t.queued = time.Now()
	if millis, err := strconv.ParseInt(message.Attributes["SentTimestamp"], 10, 64); err == nil {
		t.queued = time.UnixMilli(millis)
	}
	return t
}

// merged is two messages about one id, as one.
func (t task) merged(other task) task {
	t.failures = max(t.failures, other.failures)
	if other.queued.After(t.queued) {
		t.queued = other.queued
	}
	if other.due.Before(t.due) {
		t.due = other.due
	}
	return t
}

func (t task) group() string {
	owner, isSubscription := fair.OwnerOf(t.id)
	switch {
	case !t.due.IsZero():
		return "waiting:" + t.id
	case isSubscription:
		return fmt.Sprintf("%s:%d", owner, fair.Shard(t.id, groupsPerOwner))
	}
	return t.id
}
