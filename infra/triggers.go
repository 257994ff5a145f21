package infra

import (
	"encoding/json"
	"time"

	"github.com/aws/aws-cdk-go/awscdk/v2/awsevents"
	"github.com/aws/aws-cdk-go/awscdk/v2/awseventstargets"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssqs"

	"github.com/slicefn/slicefn/shared/catalog"
)

const (
	// The function dead-letters a message after a day. This, the most that SQS allows, catches one that crashes it.
	maxReceives      = 1000
	deadLetterLife   = 14 * 24 * time.Hour
	streamRetries    = 30
	streamBatch      = 1000
	queueBatch       = 10
	visibilityFactor = 6
)

func (s *Slicefn) addQueues() {
	for _, function := range s.props.functions() {
		if function.Consumes == "" && len(function.Streams) == 0 {
			continue
		}
		// CloudFormation refuses FifoQueue: false, and a stream's failure destination cannot be FIFO.
		var fifo *bool
		if function.Consumes != "" && function.Consumes.FIFO() {
			fifo = new(true)
		}
		deadLetters := awssqs.NewQueue(s.scope, new(string(function.Name)+"-dead-letters"), &awssqs.QueueProps{
			Fifo: fifo, EnforceSSL: new(true), Encryption: awssqs.QueueEncryption_SQS_MANAGED, RetentionPeriod: duration(deadLetterLife),
		})
		s.DeadLetters[function.Name] = deadLetters
		if function.Consumes == "" {
			suppress(deadLetters, "AwsSolutions-SQS3", "This queue is itself where failed stream batches go.")
			continue
		}
		props := &awssqs.QueueProps{
			Fifo: fifo, EnforceSSL: new(true), Encryption: awssqs.QueueEncryption_SQS_MANAGED,
			VisibilityTimeout: duration(visibilityFactor * timeoutOf(function)),
			DeadLetterQueue:   &awssqs.DeadLetterQueue{Queue: deadLetters, MaxReceiveCount: new(float64(maxReceives))},
		}
		if fifo != nil {
			props.DeduplicationScope, props.FifoThroughputLimit = awssqs.DeduplicationScope_MESSAGE_GROUP, awssqs.FifoThroughputLimit_PER_MESSAGE_GROUP_ID
		}
		s.Queues[function.Consumes] = awssqs.NewQueue(s.scope, new(string(function.Consumes)), props)
	}
}

// The shape of a filter on a stream record's partition key.
type (
	streamFilter struct {
		DynamoDB struct {
			Keys struct {
				Partition struct {
					Text []json.RawMessage `json:"S"`
				} `json:"pk"`
			} `json:"Keys"`
		} `json:"dynamodb"`
	}
	prefixRule struct {
		Prefix string `json:"prefix"`
	}
)

func pattern(stream catalog.Stream) string {
	// Plain data always encodes.
	var filter streamFilter
	rules := &filter.DynamoDB.Keys.Partition.Text
	for _, partition := range stream.Partitions {
		text, _ := json.Marshal(partition)
		*rules = append(*rules, text)
	}
	if stream.Prefix != "" {
		text, _ := json.Marshal(prefixRule{stream.Prefix})
		*rules = append(*rules, text)
	}
	text, _ := json.Marshal(filter)
	return string(text)
}

// addTriggers uses the plain CloudFormation resource, which adds no permission beyond the role's.
func (s *Slicefn) addTriggers(function catalog.Function) {
	lambda, partialFailures := s.Functions[function.Name], &[]*string{new("ReportBatchItemFailures")}
	for _, stream := range function.Streams {
		awslambda.NewCfnEventSourceMapping(s.scopeOf(function), new(string(function.Name)+"-from-"+string(stream.Table)), &awslambda.CfnEventSourceMappingProps{
			FunctionName: lambda.FunctionName(), EventSourceArn: s.Tables[stream.Table].TableStreamArn(), FunctionResponseTypes: partialFailures,
			StartingPosition: new("TRIM_HORIZON"), BatchSize: new(float64(streamBatch)),
			MaximumRetryAttempts: new(float64(streamRetries)), BisectBatchOnFunctionError: new(true),
			DestinationConfig: &awslambda.CfnEventSourceMapping_DestinationConfigProperty{
				OnFailure: &awslambda.CfnEventSourceMapping_OnFailureProperty{Destination: s.DeadLetters[function.Name].QueueArn()},
			},
			FilterCriteria: &awslambda.CfnEventSourceMapping_FilterCriteriaProperty{
				Filters: &[]*awslambda.CfnEventSourceMapping_FilterProperty{{Pattern: new(pattern(stream))}},
			},
		})
	}
	if function.Consumes != "" {
		awslambda.NewCfnEventSourceMapping(s.scopeOf(function), new(string(function.Name)+"-from-queue"), &awslambda.CfnEventSourceMappingProps{
			FunctionName: lambda.FunctionName(), EventSourceArn: s.Queues[function.Consumes].QueueArn(), FunctionResponseTypes: partialFailures,
			BatchSize:     new(float64(queueBatch)),
			ScalingConfig: &awslambda.CfnEventSourceMapping_ScalingConfigProperty{MaximumConcurrency: new(float64(s.props.queueConcurrency(function)))},
		})
	}
	if function.Every > 0 {
		awsevents.NewRule(s.scopeOf(function), new(string(function.Name)+"-schedule"), &awsevents.RuleProps{
			Schedule: awsevents.Schedule_Rate(duration(function.Every)),
			Targets:  &[]awsevents.IRuleTarget{awseventstargets.NewLambdaFunction(lambda, &awseventstargets.LambdaFunctionProps{RetryAttempts: new(0.0)})},
		})
	}
}
