package rehearsal

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/tests/emulator"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
)

const maxInstances = 4

// function starts instances as they are needed, as Lambda does.
type function struct {
	principal
	properties gjson.Result
	slots      chan struct{}
	endpoint   func() string
	code       string

	mu   sync.Mutex
	idle []instance
}

type instance struct {
	*emulator.Instance
	ports string
}

func (s *Stack) createFunction(id string, properties gjson.Result) {
	f := s.newFunction(s.assembly, id, properties)
	s.functions[id], s.functions[id+".Arn"] = f, f
}

func (s *Stack) newFunction(assembly Assembly, id string, properties gjson.Result) *function {
	role := s.resources[properties.Get("Role.Fn::GetAtt.0").Str]
	statements := role.Get("Properties.Policies.#.PolicyDocument.Statement|@flatten").Array()
	f := &function{principal: principal{s, id, statements}, properties: properties, slots: make(chan struct{}, maxInstances)}
	f.endpoint = sync.OnceValue(f.startAWS)
	// Unzipping is slow under the race detector, so no request waits for it.
	f.code = s.object(assembly, s.resolve(properties.Get("Code.S3Bucket")), s.resolve(properties.Get("Code.S3Key")))
	return f
}

// LogicalID returns the id of a resource from the end of its construct path, such as "admin-role".
func (a Assembly) LogicalID(name string) string {
	pattern := regexp.MustCompile("^(slicefn)?" + regexp.MustCompile(`\W`).ReplaceAllString(name, "") + "[0-9A-F]{8}$")
	for id := range gjson.Get(a.Template, "Resources").Map() {
		if pattern.MatchString(id) {
			return id
		}
	}
	return ""
}

// Invoke passes an event to a function directly.
func (s *Stack) Invoke(name string, event []byte) ([]byte, error) {
	return s.functions[s.assembly.Flat().LogicalID(name)].invoke(event)
}

// Start is Invoke without waiting, as a schedule does it.
func (s *Stack) Start(name string, event []byte) {
	s.pollers.Go(func() { _, _ = s.Invoke(name, event) }) // a failure is noted
}

// TableName returns the name that a table has in this deployment.
func (s *Stack) TableName(table string) string { return s.values[s.assembly.LogicalID(table+"-table")] }

func (f *function) invoke(event []byte) ([]byte, error) {
	f.slots <- struct{}{}
	defer func() { <-f.slots }()
	f.stack.invoking.RLock()
	defer f.stack.invoking.RUnlock()
	if err := f.stack.t.Context().Err(); err != nil {
		return nil, err
	}
	f.stack.record(Call{Function: f.id, Operation: Invocation})
	i := f.take()
	result, err := i.Invoke(f.stack.t.Context(), event)
	if err != nil {
		i.Kill() // which also completes its output
		f.stack.problemf("%s: %v: %s", f.id, err, i.Output.String())
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.idle = append(f.idle, i)
	return result, nil
}

// take replaces an instance that started before one of the test's servers did, and so may not dial it.
func (f *function) take() instance {
	ports := harness.Ports(f.stack.t)
	f.mu.Lock()
	for len(f.idle) > 0 {
		i := f.idle[len(f.idle)-1]
		if f.idle = f.idle[:len(f.idle)-1]; i.ports == ports {
			f.mu.Unlock()
			return i
		}
		i.Kill()
	}
	f.mu.Unlock()

	environment := slices.Concat(fakeaws.Environment(f.endpoint()), f.variables(), []string{lambdas.TestPortsVariable + "=" + ports})
	bootstrap := filepath.Join(f.code, f.properties.Get("Handler").Str)
	started := emulator.Start(whenIdle{f.stack.t, f.stack}, bootstrap, environment)
	f.stack.mu.Lock()
	defer f.stack.mu.Unlock()
	f.stack.logs = append(f.stack.logs, &started.Output)
	return instance{started, ports}
}

// Logs returns what all functions have logged so far.
func (s *Stack) Logs() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Join(lists.Map(s.logs, (*harness.Log).String), "\n")
}

func (f *function) variables() []string {
	variables := []string{"AWS_LAMBDA_FUNCTION_TIMEOUT=" + f.properties.Get("Timeout").String()}
	for name, value := range f.properties.Get("Environment.Variables").Map() {
		variables = append(variables, name+"="+f.stack.resolve(value))
	}
	return variables
}

// Variables returns the environment that the stack gives a function.
func (s *Stack) Variables(name string) []string {
	return s.functions[s.assembly.LogicalID(name)].variables()
}

// whenIdle holds each cleanup back until no invocation is under way, so that a test's end never takes away what
// one is still starting, whether an event source, a schedule or a request began it.
type whenIdle struct {
	testing.TB
	stack *Stack
}

func (t whenIdle) Cleanup(clean func()) {
	t.TB.Cleanup(func() {
		t.stack.awaitIdle()
		clean()
	})
}

// awaitIdle is for cleanups. The test's context has ended by then, so no later invocation starts anything.
func (s *Stack) awaitIdle() {
	s.pollers.Wait()
	s.invoking.Lock()
	defer s.invoking.Unlock()
}
