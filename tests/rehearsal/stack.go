package rehearsal

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const region, account = "us-east-1", "000000000000"

// Stack is a deployed template. It ends with the test.
type Stack struct {
	*harness.Client

	t         testing.TB
	assembly  Assembly
	resources map[string]gjson.Result
	// values holds what Ref gives for a logical id, and Fn::GetAtt for "id.attribute".
	values map[string]string
	// aliases leads from the parameters and outputs of nested stacks to their expressions.
	aliases   map[string]gjson.Result
	functions map[string]*function
	routes    []route
	streams   []*stream
	sqs       *sqs.Client
	// sent has the properties that each custom resource last got.
	sent    map[string]string
	scratch string
	status  atomic.Pointer[string]
	pollers sync.WaitGroup
	// invoking is read-locked by each invocation.
	invoking sync.RWMutex

	mu       sync.Mutex
	problems []string
	calls    []Call
	logs     []*harness.Log
	mangle   func([]json.RawMessage) []json.RawMessage
	inject   func(fakeaws.Call) fakeaws.Fault
}

// Deploy creates the template's resources and runs its custom resources. The test fails if a
// function crashes or is denied something, unless it takes those problems itself.
func Deploy(t testing.TB, assembly Assembly) *Stack {
	s := &Stack{
		t: t, assembly: assembly, resources: gjson.Get(assembly.Template, "Resources").Map(), functions: map[string]*function{},
		values:  map[string]string{"AWS::Partition": "aws", "AWS::Region": region, "AWS::AccountId": account, "AWS::StackId": stackID},
		aliases: map[string]gjson.Result{}, sent: map[string]string{}, scratch: t.TempDir(),
		sqs: sqs.NewFromConfig(fakeaws.Config(fakeaws.Kumo())),
	}
	t.Cleanup(func() { assert.Empty(t, s.TakeProblems()) })
	s.Client = harness.NewClient(t, harness.Peer(t, s.serveAPI).URL)
	s.status.Store(new(creating))
	s.takeParameters()
	s.each("AWS::CloudFormation::Stack", s.unnest)
	s.checkReservations()
	s.each("AWS::ApiGatewayV2::Api", func(id string, _ gjson.Result) { s.values[id], s.values[id+".ApiEndpoint"] = "api", s.URL })
	s.each("AWS::DynamoDB::Table", s.createTable)
	s.each("AWS::SQS::Queue", s.createQueue)
	s.each("AWS::Lambda::Function", s.createFunction)
	s.each("AWS::ApiGatewayV2::Route", s.createRoute)
	t.Cleanup(s.awaitIdle)
	s.each("AWS::Lambda::EventSourceMapping", s.createMapping)
	s.each("Custom::", s.createCustomResource)
	return s
}

// checkReservations takes the account to be a new one. Its quota of 10 leaves nothing to reserve.
func (s *Stack) checkReservations() {
	s.each("AWS::Lambda::Function", func(id string, properties gjson.Result) {
		if properties.Get("ReservedConcurrentExecutions").Exists() {
			s.problemf("%s reserves concurrency that the account lacks", id)
		}
	})
}

func (s *Stack) each(kind string, visit func(id string, properties gjson.Result)) {
	for id, resource := range s.resources {
		if given := resource.Get("Type").Str; given == kind || (strings.HasSuffix(kind, "::") && strings.HasPrefix(given, kind)) {
			visit(id, resource.Get("Properties"))
		}
	}
}

func (s *Stack) problemf(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.t.Context().Err() == nil {
		s.problems = append(s.problems, fmt.Sprintf(format, args...))
	}
}

// TakeProblems returns what has gone wrong so far, and forgets it.
func (s *Stack) TakeProblems() (problems []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	problems, s.problems = s.problems, nil
	return problems
}

func (s *Stack) createTable(id string, properties gjson.Result) {
	client, input := dynamodb.NewFromConfig(fakeaws.Config(fakeaws.Kumo())), dynamodb.CreateTableInput{TableName: new(id + "-" + rand.Text())}
	require.NoError(s.t, json.Unmarshal([]byte(properties.Get("{AttributeDefinitions,KeySchema,BillingMode}").Raw), &input))
	testkit.Must(client.CreateTable(s.t.Context(), &input))
	s.t.Cleanup(func() {
		testkit.Must(client.DeleteTable(context.Background(), &dynamodb.DeleteTableInput{TableName: input.TableName}))
	})
	s.values[id], s.values[id+".Arn"] = *input.TableName, tableARN(*input.TableName)
	if properties.Get("StreamSpecification").Exists() {
		s.values[id+".StreamArn"] = s.values[id+".Arn"] + "/stream/2030-01-01T00:00:00.000"
	}
}

func tableARN(name string) string {
	return "arn:aws:dynamodb:" + region + ":" + account + ":table/" + name
}

func queueARN(url string) string {
	return "arn:aws:sqs:" + region + ":" + account + ":" + path.Base(url)
}

func (s *Stack) createQueue(id string, properties gjson.Result) {
	name, attributes := "q"+rand.Text(), map[string]string{}
	for attribute, value := range properties.Get("{FifoQueue,VisibilityTimeout}").Map() {
		attributes[attribute] = value.String()
	}
	if properties.Get("FifoQueue").Bool() {
		name += ".fifo"
	}
	url := *testkit.Must(s.sqs.CreateQueue(s.t.Context(), &sqs.CreateQueueInput{QueueName: &name, Attributes: attributes})).QueueUrl
	s.values[id], s.values[id+".Arn"], s.values[queueARN(url)] = url, queueARN(url), url
}
