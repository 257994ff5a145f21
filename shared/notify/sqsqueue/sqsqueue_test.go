package sqsqueue_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/internal/fair"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/notify/sqsqueue"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/fakeaws"
)

func recorder(t *testing.T, answer string) (url string, calls chan gjson.Result) {
	calls = make(chan gjson.Result, 100)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		calls <- gjson.ParseBytes(body)
		_, _ = io.WriteString(w, answer)
	}))
	t.Cleanup(server.Close)
	return server.URL, calls
}

func TestSendBatchesWithFreshDeduplicationIDs(t *testing.T) {
	url, calls := recorder(t, `{}`)
	require.NoError(t, sqsqueue.New(fakeaws.Config(url), "q.fifo").Send(t.Context(), strings.Split(strings.Repeat("a", 23), "")...))
	require.Len(t, calls, 3)
	distinct := map[string]bool{}
	for len(calls) > 0 {
		for _, entry := range (<-calls).Get("Entries").Array() {
			require.Equal(t, "a", entry.Get("MessageGroupId").Str)
			distinct[entry.Get("MessageDeduplicationId").Str] = true
		}
	}
	require.Len(t, distinct, 23)

	url, _ = recorder(t, `{"Failed":[{"Id":"0","Code":"RequestThrottled"}]}`)
	require.ErrorContains(t, sqsqueue.New(fakeaws.Config(url), "q.fifo").Send(t.Context(), "a"), "RequestThrottled")
}

func message(name, id string, receives int, age time.Duration) events.SQSMessage {
	return events.SQSMessage{MessageId: name, ReceiptHandle: name, Body: id, Attributes: map[string]string{
		"ApproximateReceiveCount": fmt.Sprint(receives), "SentTimestamp": fmt.Sprint(time.Now().Add(-age).UnixMilli()),
	}}
}

func TestConsume(t *testing.T) {
	url, calls := recorder(t, `{}`)
	healthyDone := make(chan struct{})
	handle := sqsqueue.New(fakeaws.Config(url), "queue").Consume(func(_ context.Context, job notify.Job) error {
		if job.ID == "healthy" {
			close(healthyDone)
			return nil
		}
		<-healthyDone // groups run side by side, or this never returns
		return errors.New("refused")
	}, sqsqueue.New(fakeaws.Config(url), "dead"))

	response, err := handle(t.Context(), events.SQSEvent{Records: []events.SQSMessage{
		message("old", "failing", 3, 25*time.Hour), message("overdue", "lost", 900, 25*time.Hour),
		message("new", "failing", 1, 0), message("first", "healthy", 1, 0), message("second", "healthy", 1, 0),
	}})
	require.NoError(t, err)
	require.Equal(t, []events.SQSBatchItemFailure{{ItemIdentifier: "new"}}, response.BatchItemFailures)
	const summary = "[QueueUrl,ReceiptHandle,VisibilityTimeout,Entries.0.MessageBody]"
	require.Len(t, calls, 2)
	require.ElementsMatch(t, []string{`["queue","new",1]`, `["dead","lost"]`}, []string{(<-calls).Get(summary).Raw, (<-calls).Get(summary).Raw})
}

// comesBackAfter hands messages to work, and returns the seconds for which the last is hidden.
func comesBackAfter(t *testing.T, work notify.Worker, messages ...events.SQSMessage) string {
	url, calls := recorder(t, `{}`)
	queue := sqsqueue.New(fakeaws.Config(url), "queue")
	response, err := queue.Consume(work, queue)(t.Context(), events.SQSEvent{Records: messages})
	require.NoError(t, err)
	require.Len(t, response.BatchItemFailures, 1)
	return (<-calls).Get("VisibilityTimeout").Raw
}

func TestAPausedSubscriberNeitherBlocksItsGroupNorPilesUp(t *testing.T) {
	paused := func(ctx context.Context, job notify.Job) error {
		ledger := store.Record[notify.Ledger[int]]{Value: notify.Ledger[int]{NotBefore: time.Now().Add(time.Hour)}}
		return notify.Deliver(ctx, notify.Courier{}, job, ledger, notify.Plan[int]{Body: []byte("{}")})
	}
	require.Equal(t, "120", comesBackAfter(t, paused, message("only", "a", 1, 0)))
	require.Equal(t, "0", comesBackAfter(t, paused, message("old", "a", 9, 0), message("new", "a", 1, 0)))
	require.Equal(t, "4", comesBackAfter(t, func(context.Context, notify.Job) error { return errors.New("no store") }, message("only", "a", 3, 0)))
}

func TestAnAlarmIsHiddenUntilItsTime(t *testing.T) {
	alarm := message("only", notify.Alarm("a", time.Now().Add(time.Hour)), 1, 0)
	hidden := comesBackAfter(t, func(context.Context, notify.Job) error { return nil }, alarm)
	require.InDelta(t, 3600, gjson.Parse(hidden).Int(), 60)
}

func TestAnOwnersSubscriptionsShareAFewGroups(t *testing.T) {
	url, calls := recorder(t, `{}`)
	groupsOf := func(owner string) map[string]bool {
		ids := make([]string, 200)
		for i := range ids {
			ids[i] = fair.NewID(owner)
		}
		require.NoError(t, sqsqueue.New(fakeaws.Config(url), "q.fifo").Send(t.Context(), ids...))
		groups := map[string]bool{}
		for len(calls) > 0 {
			for _, group := range (<-calls).Get("Entries.#.MessageGroupId").Array() {
				groups[group.Str] = true
			}
		}
		return groups
	}
	groups := groupsOf("greedy")
	require.Len(t, groups, 4)
	for group := range groupsOf("modest") {
		require.False(t, groups[group])
	}
}

func TestAFailureWaitsOutsideItsOwnersGroupAndKeepsItsHistory(t *testing.T) {
	url, calls := recorder(t, `{}`)
	id := fair.NewID("nf")
	var jobs []notify.Job
	handle := sqsqueue.New(fakeaws.Config(url), "q.fifo").Consume(func(_ context.Context, job notify.Job) error {
		jobs = append(jobs, job)
		return errors.New("refused")
	}, sqsqueue.New(fakeaws.Config(url), "dead"))
	consume := func(body string, age time.Duration) (comesBack bool, call gjson.Result) {
		response, err := handle(t.Context(), events.SQSEvent{Records: []events.SQSMessage{message("m", body, 1, age)}})
		require.NoError(t, err)
		require.Len(t, calls, 1)
		return len(response.BatchItemFailures) > 0, <-calls
	}
	const body, group = "Entries.0.MessageBody", "Entries.0.MessageGroupId"

	comesBack, waiting := consume(id, notify.GiveUpAfter-time.Second)
	require.False(t, comesBack, "it must not block the group")
	require.Equal(t, "waiting:"+id, waiting.Get(group).Str)
	comesBack, hidden := consume(waiting.Get(body).Str, 0)
	require.True(t, comesBack)
	require.EqualValues(t, 1, hidden.Get("VisibilityTimeout").Int())

	time.Sleep(time.Second)
	_, due := consume(waiting.Get(body).Str, 0)
	require.True(t, strings.HasPrefix(due.Get(group).Str, id[:8]))
	_, givenUp := consume(due.Get(body).Str, 0)
	require.Equal(t, `["dead","`+id+`"]`, givenUp.Get("[QueueUrl,"+body+"]").Raw)
	require.Equal(t, []notify.Job{{ID: id, Attempt: 1}, {ID: id, Attempt: 2, Last: true}}, jobs)
}
