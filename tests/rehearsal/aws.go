package rehearsal

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

// Call is one AWS call that a function made, and its answer.
type Call struct {
	Function, Operation string
	Request, Response   gjson.Result
}

// Invocation is the operation of a Call that stands for a run of the function itself.
const Invocation = "Invoke"

func (s *Stack) record(call Call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, call)
}

// TakeCalls returns the calls made so far, and forgets them.
func (s *Stack) TakeCalls() (calls []Call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	calls, s.calls = s.calls, nil
	return calls
}

// Inject has choose decide the fate of each later call to DynamoDB. Nil ends the faults.
func (s *Stack) Inject(choose func(fakeaws.Call) fakeaws.Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inject = choose
}

// step is an action on a resource, as IAM sees it. key is that of the item which it writes.
type step struct {
	action, resource string
	key              gjson.Result
}

var transactionActions = map[string]string{"Get": "GetItem", "Put": "PutItem", "Update": "UpdateItem", "Delete": "DeleteItem", "ConditionCheck": "ConditionCheckItem"}

func stepsOf(target string, request gjson.Result) (steps []step) {
	service, operation, _ := strings.Cut(target, ".")
	onTable := func(action string, input gjson.Result) step {
		result := step{action: "dynamodb:" + action, resource: tableARN(input.Get("TableName").Str)}
		switch action {
		case "PutItem":
			result.key = input.Get("Item.{pk,sk}")
		case "UpdateItem", "DeleteItem":
			result.key = input.Get("Key")
		}
		return result
	}
	switch {
	case service == "AmazonSQS":
		return []step{{action: "sqs:" + strings.TrimSuffix(operation, "Batch"), resource: queueARN(request.Get("QueueUrl").Str)}}
	case service == "AmazonSSM":
		return []step{{action: "ssm:" + operation, resource: fmt.Sprintf("arn:aws:ssm:%s:%s:parameter/%s", region, account, strings.TrimPrefix(request.Get("Name").Str, "/"))}}
	case operation == "BatchGetItem":
		for table := range request.Get("RequestItems").Map() {
			steps = append(steps, step{action: "dynamodb:" + operation, resource: tableARN(table)})
		}
		return steps
	case !strings.HasPrefix(operation, "Transact"):
		return []step{onTable(operation, request)}
	}
	for _, item := range request.Get("TransactItems").Array() {
		for kind, input := range item.Map() {
			steps = append(steps, onTable(transactionActions[kind], input))
		}
	}
	return steps
}

// principal is a function, or another holder of a policy.
type principal struct {
	stack      *Stack
	id         string
	statements []gjson.Result
}

// may checks an action against the policy, and notes a denial.
func (p *principal) may(action, resource string) bool {
	for _, statement := range p.statements {
		has := func(member, want string) bool {
			return slices.ContainsFunc(statement.Get(member).Array(), func(value gjson.Result) bool { return p.stack.resolve(value) == want })
		}
		if statement.Get("Effect").Str == "Allow" && has("Action", action) && has("Resource", resource) {
			return true
		}
	}
	p.stack.problemf("%s is not authorized to perform %s on %s", p.id, action, resource)
	return false
}

// startAWS gives the principal an endpoint of its own, so that its calls can be held to its policy.
func (p *principal) startAWS() string {
	s, kumo := p.stack, httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(fakeaws.Kumo())))
	kumo.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	checked := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a cut request fails in kumo
		target, request := r.Header.Get("X-Amz-Target"), gjson.ParseBytes(body)
		if target == "" {
			p.askCloudFormation(w, testkit.Must(url.ParseQuery(string(body))))
			return
		}
		steps := stepsOf(target, request)
		if slices.ContainsFunc(steps, func(needed step) bool { return !p.may(needed.action, needed.resource) }) {
			http.Error(w, `{"__type":"AccessDeniedException"}`, http.StatusBadRequest)
			return
		}
		answer := httptest.NewRecorder()
		r.Body = io.NopCloser(bytes.NewReader(body))
		if kumo.ServeHTTP(answer, r.WithContext(s.t.Context())); answer.Code == http.StatusOK {
			s.publish(steps)
		}
		s.record(Call{p.id, target[strings.Index(target, ".")+1:], request, gjson.Parse(answer.Body.String())})
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	}))
	t := whenIdle{s.t, s}
	t.Cleanup(checked.Close)
	faults := fakeaws.NewProxy(t, checked.URL)
	faults.Inject(func(call fakeaws.Call) fakeaws.Fault {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.inject == nil || !gjson.GetBytes(call.Body, "[TableName,TransactItems,RequestItems].0").Exists() {
			return fakeaws.NoFault
		}
		return s.inject(call)
	})
	return faults.URL
}
