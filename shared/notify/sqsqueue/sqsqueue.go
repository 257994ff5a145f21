// Package sqsqueue is the notification queue on SQS FIFO.
//
// The subscriptions of one owner share a few message groups, so however many of them hang, they hold
// only that many Lambdas. One that fails waits in a group of its own, and then takes its turn again.
package sqsqueue

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
	"golang.org/x/sync/errgroup"
)

const (
	batchSize       = 10
	parallelBatches = 8
	groupsPerOwner  = 4
)

// Queue implements notify.Queue.
type Queue struct {
	client *sqs.Client
	url    string
}

// New returns the queue at url.
func New(config aws.Config, url string) *Queue { return &Queue{sqs.NewFromConfig(config), url} }

// Send implements notify.Queue.
func (q *Queue) Send(ctx context.Context, ids ...string) error {
	var group errgroup.Group
	group.SetLimit(parallelBatches)
	for batch := range slices.Chunk(ids, batchSize) {
		group.Go(func() error { return q.sendBatch(ctx, batch) })
	}
	return group.Wait()
}

func (q *Queue) isFIFO() bool { return strings.HasSuffix(q.url, ".fifo") }

// sendBatch gives each message a fresh deduplication id: SQS would drop a second change within five minutes.
func (q *Queue) sendBatch(ctx context.Context, bodies []string) error {
	entries := make([]types.SendMessageBatchRequestEntry, len(bodies))
	for i, body := range bodies {
		entries[i] = types.SendMessageBatchRequestEntry{Id: new(strconv.Itoa(i)), MessageBody: &body}
		if q.isFIFO() {
			entries[i].MessageGroupId = new(parseTask(body).group())
			entries[i].MessageDeduplicationId = new(rand.Text())
		}
	}
	output, err := q.client.SendMessageBatch(ctx, &sqs.SendMessageBatchInput{QueueUrl: &q.url, Entries: entries})
	if err == nil && len(output.Failed) > 0 {
		return fmt.Errorf("SQS refused %d of a batch: %s", len(output.Failed), aws.ToString(output.Failed[0].Code))
	}
	return err
}

// SendAfter implements notify.Timer on a standard queue; a FIFO queue cannot delay one message.
func (q *Queue) SendAfter(ctx context.Context, delay time.Duration, id string) error {
	input := &sqs.SendMessageInput{QueueUrl: &q.url, MessageBody: &id, DelaySeconds: seconds(delay)}
	_, err := q.client.SendMessage(ctx, input)
	return err
}

func seconds(d time.Duration) int32 { return int32((max(d, 0) + time.Second - 1) / time.Second) }
