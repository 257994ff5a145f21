// Package contention runs the real handlers and store in virtual time, on a model of what the stand-ins
// for DynamoDB lack: transactions that take time, and cancel each other.
package contention

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/store/dynamo"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

const (
	roundTrip = 3 * time.Millisecond
	// holdTime is how long a write transaction holds its items, whether or not its conditions are met.
	holdTime = 10 * time.Millisecond
	// batchSkew is the time between the two halves of a BatchGetItem, which is not one instant.
	batchSkew = time.Millisecond
)

// dynamoDB puts the conflict rule in front of kumo. A write transaction cancels any transaction and
// any plain write that meets one of its items. A plain read is never cancelled.
type dynamoDB struct {
	tables dynamo.TableNames

	// One connection, used in turn. An http.Transport has goroutines that would stop the virtual clock.
	calling sync.Mutex
	kumo    net.Conn
	answers *bufio.Reader

	mu   sync.Mutex
	held map[item]bool
	// mostShards is the largest number of shards that one transaction has named.
	mostShards int
}

type item struct{ table, partition, sort string }

func newDynamoDB(t *testing.T) *dynamoDB {
	conn := testkit.Must(net.Dial("tcp", strings.TrimPrefix(fakeaws.Kumo(), "http://")))
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	return &dynamoDB{
		tables:  fakeaws.CreateTables(t, fakeaws.Config(fakeaws.Kumo())),
		kumo:    conn,
		answers: bufio.NewReader(conn),
		held:    map[item]bool{},
	}
}

func (d *dynamoDB) store() *dynamo.Store {
	config := fakeaws.Config(fakeaws.Kumo())
	config.HTTPClient = d
	return dynamo.New(config, d.tables)
}

type callsKey struct{}

// countingCalls has the calls that are made under ctx counted by count.
func countingCalls(ctx context.Context, count func()) context.Context {
	return context.WithValue(ctx, callsKey{}, count)
}

// Do is the SDK's HTTP client.
func (d *dynamoDB) Do(request *http.Request) (*http.Response, error) {
	if count, counted := request.Context().Value(callsKey{}).(func()); counted {
		count()
	}
	body := testkit.Must(io.ReadAll(request.Body))
	time.Sleep(roundTrip / 2)
	status, answer := d.serve(request.Header, body)
	time.Sleep(roundTrip / 2)
	return &http.Response{
		StatusCode: status,
		Header:     http.Header{"Content-Type": {"application/x-amz-json-1.0"}},
		Body:       io.NopCloser(strings.NewReader(answer)),
	}, request.Context().Err()
}

const (
	errorPrefix = `{"__type":"com.amazonaws.dynamodb.v20120810#`
	cancelled   = errorPrefix + `TransactionCanceledException","CancellationReasons":[{"Code":"TransactionConflict"}]}`
	turnedAway  = errorPrefix + `TransactionConflictException"}`
)

func (d *dynamoDB) serve(header http.Header, body []byte) (status int, answer string) {
	request := gjson.ParseBytes(body)
	_, operation, _ := strings.Cut(header.Get("X-Amz-Target"), ".")
	switch operation {
	case "TransactWriteItems":
		items := d.transactionItems(request)
		if !d.hold(items) {
			return http.StatusBadRequest, cancelled
		}
		defer d.letGo(items)
		time.Sleep(holdTime)
	case "TransactGetItems":
		if d.anyHeld(d.transactionItems(request)...) {
			return http.StatusBadRequest, cancelled
		}
	case "PutItem", "UpdateItem", "DeleteItem":
		if d.anyHeld(itemOf(request)) {
			return http.StatusBadRequest, turnedAway
		}
	case "BatchGetItem":
		return d.readInHalves(header, request)
	}
	return d.forward(header, body)
}

func itemOf(input gjson.Result) item {
	key := input.Get("[Key,Item].0")
	return item{input.Get("TableName").Str, key.Get("pk.S").Str, key.Get("sk.S").Str}
}

func (d *dynamoDB) transactionItems(request gjson.Result) (items []item) {
	shards := 0
	for _, step := range request.Get("TransactItems.#.@values.0").Array() {
		named := itemOf(step)
		items = append(items, named)
		if strings.HasPrefix(named.partition, "shard#") {
			shards++
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.mostShards = max(d.mostShards, shards)
	return items
}

func (d *dynamoDB) anyHeld(items ...item) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.ContainsFunc(items, d.isHeld)
}

func (d *dynamoDB) isHeld(named item) bool { return d.held[named] }

func (d *dynamoDB) hold(items []item) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if slices.ContainsFunc(items, d.isHeld) {
		return false
	}
	for _, named := range items {
		d.held[named] = true
	}
	return true
}

func (d *dynamoDB) letGo(items []item) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, named := range items {
		delete(d.held, named)
	}
}

// readInHalves serves a BatchGetItem of one table.
func (d *dynamoDB) readInHalves(header http.Header, request gjson.Result) (status int, answer string) {
	table := slices.Collect(maps.Keys(request.Get("RequestItems").Map()))[0]
	var keys, found []string
	for _, key := range request.Get("RequestItems.*.Keys").Array() {
		keys = append(keys, key.Raw)
	}
	for half := range slices.Chunk(keys, (len(keys)+1)/2) {
		body := fmt.Appendf(nil, `{"RequestItems":{%q:{"Keys":[%s]}}}`, table, strings.Join(half, ","))
		status, answer = d.forward(header, body)
		if status != http.StatusOK {
			return status, answer
		}
		for _, stored := range gjson.Get(answer, "Responses.*").Array() {
			found = append(found, stored.Raw)
		}
		time.Sleep(batchSkew)
	}
	return status, fmt.Sprintf(`{"Responses":{%q:[%s]}}`, table, strings.Join(found, ","))
}

func (d *dynamoDB) forward(header http.Header, body []byte) (status int, answer string) {
	request := testkit.Must(http.NewRequest(http.MethodPost, fakeaws.Kumo(), bytes.NewReader(body)))
	request.Header = header
	d.calling.Lock()
	defer d.calling.Unlock()
	testkit.Must(0, request.Write(d.kumo))
	response, err := http.ReadResponse(d.answers, request)
	testkit.Must(0, err)
	defer response.Body.Close()
	return response.StatusCode, string(testkit.Must(io.ReadAll(response.Body)))
}
