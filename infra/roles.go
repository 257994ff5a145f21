package infra

import (
	"strings"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsiam"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslogs"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
)

// policy is one function's permissions. It is part of the role, so it exists before anything that needs it.
type policy struct{ awsiam.PolicyDocument }

func (p policy) allow(resource *string, service string, actions ...string) {
	names := make([]*string, len(actions))
	for i, action := range actions {
		names[i] = new(service + ":" + action)
	}
	p.AddStatements(awsiam.NewPolicyStatement(&awsiam.PolicyStatementProps{Actions: &names, Resources: &[]*string{resource}}))
}

func (s *Slicefn) allowGrant(p policy, grant catalog.Grant) {
	p.allow(s.Tables[grant.Table].TableArn(), "dynamodb", strings.Fields(words(grant.Actions))...)
}

func (s *Slicefn) allowPeerTokens(p policy) {
	for _, rule := range s.props.PeerTokens {
		if rule.Kind == peertoken.FromSSM {
			s.allowParameter(p, rule.Name)
		}
	}
}

func (s *Slicefn) allowPeerTLS(p policy) {
	for _, name := range []string{s.props.PeerAuthority, s.props.PeerCertificate} {
		if name != "" {
			s.allowParameter(p, name)
		}
	}
}

func (s *Slicefn) allowParameter(p policy, name string) {
	parameter := awscdk.Stack_Of(s.scope).FormatArn(&awscdk.ArnComponents{
		Service: new("ssm"), Resource: new("parameter"), ResourceName: new(strings.TrimPrefix(name, "/")),
	})
	p.allow(parameter, "ssm", "GetParameter")
}

func (s *Slicefn) allowDescribingTheStack(p policy) {
	p.allow(awscdk.Stack_Of(s.scope).StackId(), "cloudformation", "DescribeStacks")
}

func (s *Slicefn) role(function catalog.Function, logs awslogs.LogGroup) awsiam.IRole {
	p := policy{awsiam.NewPolicyDocument(nil)}
	p.allow(logs.LogGroupArn(), "logs", "CreateLogStream", "PutLogEvents")
	for _, grant := range function.Grants {
		s.allowGrant(p, grant)
	}
	for _, stream := range function.Streams {
		p.allow(s.Tables[stream.Table].TableStreamArn(), "dynamodb", "DescribeStream", "GetRecords", "GetShardIterator")
	}
	if len(function.Streams) > 0 {
		p.allow(new("*"), "dynamodb", "ListStreams")
	}
	for _, queue := range function.Sends {
		p.allow(s.Queues[queue].QueueArn(), "sqs", "SendMessage")
	}
	if function.Consumes != "" {
		p.allow(s.Queues[function.Consumes].QueueArn(), "sqs", "ReceiveMessage", "DeleteMessage", "GetQueueAttributes", "ChangeMessageVisibility")
	}
	if deadLetters := s.DeadLetters[function.Name]; deadLetters != nil {
		p.allow(deadLetters.QueueArn(), "sqs", "SendMessage")
	}
	if function.DialsPeers && (function.Part == catalog.NSSF || function.Part == catalog.NSACF || function.Name == catalog.NSCEWork) {
		s.allowPeerTokens(p)
	}
	if function.DialsPeers {
		s.allowPeerTLS(p)
	}
	if function.Name == catalog.NSCEWork && s.props.StripeKey != "" {
		s.allowParameter(p, s.props.StripeKey)
	}
	if function.Name == catalog.NetworkLoader {
		s.allowDescribingTheStack(p)
	}
	if s.inVPC(function) {
		p.allow(new("*"), "ec2", "CreateNetworkInterface", "DescribeNetworkInterfaces", "DescribeSubnets", "DeleteNetworkInterface", "AssignPrivateIpAddresses", "UnassignPrivateIpAddresses")
	}
	role := awsiam.NewRole(s.scopeOf(function), new(string(function.Name)+"-role"), &awsiam.RoleProps{
		AssumedBy:      awsiam.NewServicePrincipal(new("lambda.amazonaws.com"), nil),
		InlinePolicies: &map[string]awsiam.PolicyDocument{"own": p.PolicyDocument},
	})
	if s.inVPC(function) {
		suppress(role, "AwsSolutions-IAM5", "Lambda's network interfaces cannot be named before it makes them, so its guide requires these actions on all resources.")
	}
	if len(function.Streams) > 0 {
		suppress(role, "AwsSolutions-IAM5", "ListStreams takes no resource, and Lambda requires it of a function that reads a stream.")
	}
	return role
}
