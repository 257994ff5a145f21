// Package infra is slicefn as a CDK construct. What it builds follows from the catalog.
package infra

import (
	"cmp"
	"errors"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsapigatewayv2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awscloudwatch"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsdynamodb"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsec2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsiam"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslogs"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssqs"
	"github.com/aws/constructs-go/constructs/v10"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

// Slicefn is the HTTP API, its functions, and their tables and queues.
type Slicefn struct {
	// URL is the public API root.
	URL *string
	API awsapigatewayv2.HttpApi
	// Domain is nil without a custom one. Point DNS at its regional name.
	Domain    awsapigatewayv2.DomainName
	Tables    map[store.Table]awsdynamodb.ITable
	Functions map[catalog.Name]awslambda.Function
	Queues    map[catalog.Queue]awssqs.Queue
	// DeadLetters has a queue for each function that a queue or a stream triggers.
	DeadLetters map[catalog.Name]awssqs.Queue
	Alarms      []awscloudwatch.Alarm
	// Nested has the stack of each northbound API that has one.
	Nested map[catalog.Name]awscdk.NestedStack
	// ReplicaPolicy is for the role of `slicefn serve --stack`.
	ReplicaPolicy awsiam.ManagedPolicy

	scope          constructs.Construct
	props          Props
	securityGroups []awsec2.ISecurityGroup
	accessLogs     awslogs.LogGroup
}

// New adds slicefn to a stack.
func New(parent constructs.Construct, id string, props Props) (*Slicefn, error) {
	if err := props.Check(); err != nil {
		return nil, err
	}
	props.Stage = cmp.Or(props.Stage, "dev")
	if props.Parameters != nil {
		props.Stage = *props.Parameters.Stage
	}
	s := &Slicefn{
		Nested: map[catalog.Name]awscdk.NestedStack{},
		Tables: map[store.Table]awsdynamodb.ITable{}, Functions: map[catalog.Name]awslambda.Function{},
		Queues: map[catalog.Queue]awssqs.Queue{}, DeadLetters: map[catalog.Name]awssqs.Queue{},
		scope: constructs.NewConstruct(parent, &id), props: props,
	}
	if props.lacksNSCEStream() {
		awscdk.Annotations_Of(s.scope).AddWarningV2(new("slicefn:nsce-stream"),
			new("The nsce table comes with no stream, so the stack has no leases. Give it one, and name that."), nil)
	}
	s.addTables()
	s.addQueues()
	s.addAPI()
	for _, function := range props.functions() {
		if err := s.addFunction(function); err != nil {
			return nil, err
		}
		s.addRoutes(function)
		s.addTriggers(function)
	}
	s.addAlarms()
	s.addDashboard()
	s.addReplicaPolicy()
	s.addTags()
	if err := errors.Join(s.addReplicaSettings(), s.loadNetwork()); err != nil {
		return nil, err
	}
	return s, s.checkRoom()
}

func (s *Slicefn) addTags() {
	tags := awscdk.Tags_Of(s.scope)
	tags.Add(new("slicefn:stage"), &s.props.Stage, nil)
	for _, tag := range s.props.Tags {
		tags.Add(&tag.Key, &tag.Value, nil)
	}
}

// logRemoval keeps logs, but not the empty remains of a first deploy that failed.
func (s *Slicefn) logRemoval() awscdk.RemovalPolicy {
	if s.props.DestroyData {
		return awscdk.RemovalPolicy_DESTROY
	}
	return awscdk.RemovalPolicy_RETAIN_ON_UPDATE_OR_DELETE
}

// tableRemoval keeps even those remains: the rollback would fail on a table that is protected.
func (s *Slicefn) tableRemoval() awscdk.RemovalPolicy {
	if s.props.DestroyData {
		return awscdk.RemovalPolicy_DESTROY
	}
	return awscdk.RemovalPolicy_RETAIN
}

// logGroup leaves the name to CloudFormation if it is nil.
func (s *Slicefn) logGroup(scope constructs.Construct, id string, name *string) awslogs.LogGroup {
	return awslogs.NewLogGroup(scope, new(id+"-logs"), &awslogs.LogGroupProps{
		LogGroupName: name, Retention: awslogs.RetentionDays_ONE_MONTH, RemovalPolicy: s.logRemoval(),
	})
}

// addTables makes all of them whatever the parts, so that leaving a part out loses no data. An empty one is free.
func (s *Slicefn) addTables() {
	for _, table := range store.Tables() {
		if existing := s.props.Tables[table]; existing != nil {
			s.Tables[table] = existing
			continue
		}
		props := &awsdynamodb.TableProps{
			PartitionKey:  &awsdynamodb.Attribute{Name: new("pk"), Type: awsdynamodb.AttributeType_STRING},
			SortKey:       &awsdynamodb.Attribute{Name: new("sk"), Type: awsdynamodb.AttributeType_STRING},
			BillingMode:   awsdynamodb.BillingMode_PAY_PER_REQUEST,
			Stream:        awsdynamodb.StreamViewType_KEYS_ONLY,
			RemovalPolicy: s.tableRemoval(),

			DeletionProtection:               new(!s.props.DestroyData),
			PointInTimeRecoverySpecification: &awsdynamodb.PointInTimeRecoverySpecification{PointInTimeRecoveryEnabled: new(true)},
		}
		if table != store.Network {
			props.TimeToLiveAttribute = new("expires")
		}
		s.Tables[table] = awsdynamodb.NewTable(s.scope, new(string(table)+"-table"), props)
	}
}
