package infra

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-cdk-go/awscdk/v2/awscloudwatch"
	"github.com/aws/aws-cdk-go/awscdk/v2/awscloudwatchactions"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslogs"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	alarmPeriod     = 5 * time.Minute
	maxServerErrors = 5
	maxStreamAge    = time.Minute
	maxQueueAge     = 5 * time.Minute
	// CloudWatch's limit on the metrics in one alarm's expression.
	maxAlarmMetrics = 10
)

type alarm struct {
	id, description string
	metric          awscloudwatch.IMetric
	threshold       float64
	// silenceFires is for a metric that is logged on a schedule.
	silenceFires bool
}

func statistic(name, label string) *awscloudwatch.MetricOptions {
	return &awscloudwatch.MetricOptions{Statistic: &name, Label: &label, Period: duration(alarmPeriod)}
}

func (s *Slicefn) addAlarm(a alarm) {
	missing := awscloudwatch.TreatMissingData_NOT_BREACHING
	if a.silenceFires {
		missing = awscloudwatch.TreatMissingData_BREACHING
	}
	made := awscloudwatch.NewAlarm(s.scope, new(a.id+"-alarm"), &awscloudwatch.AlarmProps{
		AlarmDescription: &a.description, Metric: a.metric, Threshold: &a.threshold,
		EvaluationPeriods: new(1.0), TreatMissingData: missing,
	})
	if s.props.AlarmTopic != nil {
		made.AddAlarmAction(awscloudwatchactions.NewSnsAction(s.props.AlarmTopic))
	}
	s.Alarms = append(s.Alarms, made)
}

func (s *Slicefn) addAlarms() {
	s.addAlarm(alarm{
		id: "5xx", description: "The API is answering with server errors",
		metric: s.serverErrors(), threshold: maxServerErrors,
	})
	s.addErrorAlarms()
	s.addThrottleAlarms()
	for _, function := range s.props.functions() {
		s.addTriggerAlarms(function)
	}
}

// addErrorAlarms counts the failures of all request functions in the access log. CloudWatch would bill
// each function's own metric.
func (s *Slicefn) addErrorAlarms() {
	failures := awslogs.NewMetricFilter(s.scope, new("failed-invocations"), &awslogs.MetricFilterProps{
		LogGroup:        s.accessLogs,
		FilterPattern:   awslogs.FilterPattern_Literal(new(`{ $.status = "5*" && $.error != "-" }`)),
		MetricNamespace: new(catalog.MetricNamespace + "/" + s.props.Stage),
		MetricName:      new("FailedInvocations"),
	})
	metrics := []awscloudwatch.IMetric{failures.Metric(statistic("Sum", "requests"))}
	for _, function := range s.props.functions() {
		// The loader's errors fail its deploy.
		if len(function.Routes) == 0 && function.Name != catalog.NetworkLoader {
			metrics = append(metrics, s.Functions[function.Name].MetricErrors(statistic("Sum", string(function.Name))))
		}
	}
	id := "lambda-errors"
	for group := range slices.Chunk(metrics, maxAlarmMetrics) {
		s.addAlarm(alarm{id: id, description: "A function crashed or timed out", metric: sum(group), threshold: 1})
		id += "-more"
	}
}

func (s *Slicefn) addThrottleAlarms() {
	// The quota is the Region's, so a throttle of any function there may be one of ours next.
	throttles := awscloudwatch.NewMetric(&awscloudwatch.MetricProps{
		Namespace: new("AWS/Lambda"), MetricName: new("Throttles"),
		Statistic: new("Sum"), Period: duration(alarmPeriod),
	})
	s.addAlarm(alarm{
		id: "lambda-throttles", description: "Lambda is refusing to run functions in this Region",
		metric: throttles, threshold: 1,
	})
	var events []awscloudwatch.IMetric
	for _, table := range store.Tables() {
		for _, name := range []string{"ReadThrottleEvents", "WriteThrottleEvents"} {
			events = append(events, s.Tables[table].Metric(&name, statistic("Sum", string(table)+" "+name)))
		}
	}
	s.addAlarm(alarm{
		id: "dynamodb-throttles", description: "DynamoDB is throttling a table", metric: sum(events), threshold: 1,
	})
}

func (s *Slicefn) addTriggerAlarms(function catalog.Function) {
	name := string(function.Name)
	if s.DeadLetters[function.Name] != nil {
		s.addAlarm(alarm{
			id: name + "-dead-letters", description: name + " gave something up; docs/deploy.md says how to redrive it",
			metric: s.deadLetters(function), threshold: 1,
		})
	}
	if len(function.Streams) > 0 {
		s.addAlarm(alarm{
			id: name + "-stream-age", description: name + " is behind its stream",
			metric: s.streamAge(function), threshold: float64(maxStreamAge.Milliseconds()),
		})
	}
	if function.Consumes != "" {
		s.addAlarm(alarm{
			id: name + "-queue-age", description: name + " is behind its queue",
			metric: s.queueAge(function), threshold: maxQueueAge.Seconds(),
		})
	}
	if function.Name == catalog.NRFRegistration {
		s.addAlarm(alarm{
			id: name, description: "The NRF does not have the NSSF or the NSACF, or nothing is keeping them there",
			metric: s.logged(catalog.UnregisteredMetric, "Maximum", catalog.Core), threshold: 1, silenceFires: true,
		})
	}
}

// queueAge counts only while some message is ready throughout. Expiries and retries wait hidden for hours, by design.
func (s *Slicefn) queueAge(function catalog.Function) awscloudwatch.IMetric {
	queue := s.Queues[function.Consumes]
	return awscloudwatch.NewMathExpression(&awscloudwatch.MathExpressionProps{
		Expression: new("IF(ready > 0, age, 0)"),
		Period:     duration(alarmPeriod),
		UsingMetrics: &map[string]awscloudwatch.IMetric{
			"ready": queue.MetricApproximateNumberOfMessagesVisible(statistic("Minimum", "ready")),
			"age":   queue.MetricApproximateAgeOfOldestMessage(statistic("Maximum", "age")),
		},
	})
}

func sum(metrics []awscloudwatch.IMetric) awscloudwatch.IMetric {
	terms := map[string]awscloudwatch.IMetric{}
	var ids []string
	for i, metric := range metrics {
		id := fmt.Sprint("m", i)
		terms[id] = metric
		ids = append(ids, id)
	}
	return awscloudwatch.NewMathExpression(&awscloudwatch.MathExpressionProps{
		Expression:   new("SUM([" + strings.Join(ids, ", ") + "])"),
		Period:       duration(alarmPeriod),
		UsingMetrics: &terms,
	})
}
