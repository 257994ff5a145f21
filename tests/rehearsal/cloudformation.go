package rehearsal

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

// Name is that of every rehearsed stack. Each has an account of its own.
const Name = "slicefn-rehearsal"

const stackID = "arn:aws:cloudformation:" + region + ":" + account + ":stack/" + Name + "/1"

// The states in which CloudFormation calls a custom resource.
const (
	creating    = "CREATE_IN_PROGRESS"
	Updating    = "UPDATE_IN_PROGRESS"
	RollingBack = "UPDATE_ROLLBACK_IN_PROGRESS"
)

// Update gives the custom resources the code and the properties of another assembly, with the stack in a state.
func (s *Stack) Update(to Assembly, status string) {
	resources := gjson.Get(to.Template, "Resources").Map()
	s.each("Custom::", func(id string, _ gjson.Result) {
		properties := resources[id].Get("Properties")
		provider := properties.Get("ServiceToken.Fn::GetAtt.0").Str
		s.runCustomResource(s.newFunction(to, provider, resources[provider].Get("Properties")), id, properties, status)
	})
}

func (s *Stack) createCustomResource(id string, properties gjson.Result) {
	s.runCustomResource(s.functions[s.resolve(properties.Get("ServiceToken"))], id, properties, creating)
}

// runCustomResource waits, as CloudFormation does, for the answer at the response URL.
func (s *Stack) runCustomResource(provider *function, id string, properties gjson.Result, status string) {
	s.status.Store(&status)
	answers := make(chan gjson.Result, 1)
	receiver := harness.Peer(s.t, func(_ http.ResponseWriter, r *http.Request) {
		answers <- gjson.ParseBytes(testkit.Must(io.ReadAll(r.Body)))
	})
	requestType := "Update"
	if status == creating {
		requestType = "Create"
	}
	event := fmt.Sprintf(`{"RequestType":%q,"RequestId":"1","StackId":%q,"LogicalResourceId":%q,"ResponseURL":%q,"ResourceProperties":%s,"OldResourceProperties":%s}`,
		requestType, stackID, id, receiver.URL, s.resolved(properties), cmp.Or(s.sent[id], "{}"))
	s.sent[id] = s.resolved(properties)
	if _, err := provider.invoke([]byte(event)); err != nil || len(answers) == 0 {
		s.problemf("%s never answered CloudFormation", id)
	} else if answer := <-answers; answer.Get("Status").Str != "SUCCESS" {
		s.problemf("%s failed: %s", id, answer.Get("Reason"))
	}
}

// resolved returns properties as CloudFormation sends them, each as text.
func (s *Stack) resolved(properties gjson.Result) string {
	texts := map[string]string{}
	for name, value := range properties.Map() {
		texts[name] = s.resolve(value)
	}
	return string(testkit.Must(json.Marshal(texts)))
}

// Output returns the value of one.
func (s *Stack) Output(name string) string {
	return s.resolve(gjson.Get(s.assembly.Template, "Outputs."+name+".Value"))
}

func (p *principal) askCloudFormation(w http.ResponseWriter, request url.Values) {
	if name := request.Get("StackName"); name != Name && name != stackID {
		fakeaws.AnswerCloudFormation(w, request, nil)
		return
	}
	if !p.may("cloudformation:"+request.Get("Action"), stackID) {
		fakeaws.RefuseQuery(w, "AccessDenied", "not authorized")
		return
	}
	described := fakeaws.Stack{Status: *p.stack.status.Load()}
	for name := range gjson.Get(p.stack.assembly.Template, "Outputs").Map() {
		described.Outputs = append(described.Outputs, fakeaws.Output{Key: name, Value: p.stack.Output(name)})
	}
	fakeaws.AnswerCloudFormation(w, request, &described)
}

// Holding returns the environment of a process whose only rights are those of the policy that an output names.
func (s *Stack) Holding(output string) []string {
	id := s.Output(output)
	holder := &principal{stack: s, id: id, statements: s.resources[id].Get("Properties.PolicyDocument.Statement").Array()}
	return append(fakeaws.Environment(holder.startAWS()), lambdas.TestPortsVariable+"="+harness.Ports(s.t))
}
