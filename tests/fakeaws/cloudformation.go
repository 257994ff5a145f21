package fakeaws

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
)

// Stack is what CloudFormation says of one.
type Stack struct {
	Status   string   `xml:"StackStatus"`
	Outputs  []Output `xml:"Outputs>member"`
	Template string   `xml:"-"`
}

// Output is one of a stack's.
type Output struct {
	Key   string `xml:"OutputKey"`
	Value string `xml:"OutputValue"`
}

// AnswerCloudFormation answers DescribeStacks or GetTemplate. stack is nil if there is none of that name.
func AnswerCloudFormation(w http.ResponseWriter, request url.Values, stack *Stack) {
	if stack == nil {
		RefuseQuery(w, "ValidationError", "Stack with id "+request.Get("StackName")+" does not exist")
		return
	}
	answer := struct {
		XMLName  xml.Name
		Stack    *Stack `xml:"DescribeStacksResult>Stacks>member"`
		Template string `xml:"GetTemplateResult>TemplateBody"`
	}{xml.Name{Local: request.Get("Action") + "Response"}, stack, stack.Template}
	_ = xml.NewEncoder(w).Encode(answer) // the client may have gone
}

// RefuseQuery answers with an error in the protocol that CloudFormation speaks.
func RefuseQuery(w http.ResponseWriter, code, message string) {
	w.WriteHeader(http.StatusBadRequest)
	_, _ = fmt.Fprintf(w, "<ErrorResponse><Error><Code>%s</Code><Message>%s</Message></Error></ErrorResponse>", code, message)
}
