package infra

import (
	"fmt"

	"github.com/aws/aws-cdk-go/awscdk/v2/awscloudwatch"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
)

func (s *Slicefn) addDashboard() {
	var deadLetters, streamAges []awscloudwatch.IMetric
	for _, function := range s.props.functions() {
		if s.DeadLetters[function.Name] != nil {
			deadLetters = append(deadLetters, s.deadLetters(function))
		}
		if len(function.Streams) > 0 {
			streamAges = append(streamAges, s.streamAge(function))
		}
	}
	requests := s.API.MetricCount(statistic("Sum", "all"))
	clientErrors := s.API.MetricClientError(statistic("Sum", "4xx"))
	widgets := []awscloudwatch.IWidget{
		graph("Requests", requests, clientErrors, s.serverErrors()),
		graph("Latency, p99", s.loggedByPart(catalog.LatencyMetric, "p99")...),
		graph("Refusals", s.loggedByPart(catalog.RefusalsMetric, "Sum")...),
	}
	if len(deadLetters) > 0 {
		widgets = append(widgets,
			graph("Failed deliveries", s.loggedByPart(catalog.FailedJobsMetric, "Sum")...),
			graph("Dead letters", deadLetters...),
			graph("Stream age", streamAges...))
	}
	if s.props.SliceMetrics {
		widgets = append(widgets,
			graph("UEs by slice", s.bySlice("Maximum", catalog.UEsMetric, catalog.MaxUEsMetric)...),
			graph("Sessions by slice", s.bySlice("Maximum", catalog.SessionsMetric, catalog.MaxSessionsMetric)...),
			graph("State by slice: 2 up, 1 replaced, 0 down", s.bySlice("Minimum", catalog.StateMetric)...),
			graph("Selections by slice", s.bySlice("Sum", catalog.SelectionsAcceptedMetric, catalog.SelectionsRefusedMetric)...),
			graph("Admissions by slice", s.bySlice("Sum", catalog.AdmissionsAcceptedMetric, catalog.AdmissionsRefusedMetric)...))
	}
	awscloudwatch.NewDashboard(s.scope, new("dashboard"), nil).AddWidgets(widgets...)
}

func graph(title string, metrics ...awscloudwatch.IMetric) awscloudwatch.IWidget {
	return awscloudwatch.NewGraphWidget(&awscloudwatch.GraphWidgetProps{Title: &title, Left: &metrics, Width: new(8.0)})
}

func (s *Slicefn) serverErrors() awscloudwatch.IMetric {
	return s.API.MetricServerError(statistic("Sum", "5xx"))
}

func (s *Slicefn) deadLetters(function catalog.Function) awscloudwatch.IMetric {
	options := statistic("Maximum", string(function.Name))
	return s.DeadLetters[function.Name].MetricApproximateNumberOfMessagesVisible(options)
}

func (s *Slicefn) streamAge(function catalog.Function) awscloudwatch.IMetric {
	return s.Functions[function.Name].Metric(new("IteratorAge"), statistic("Maximum", string(function.Name)))
}

// logged returns a metric that a part's functions log.
func (s *Slicefn) logged(name, statistic string, part catalog.Part) awscloudwatch.IMetric {
	return awscloudwatch.NewMetric(&awscloudwatch.MetricProps{
		Namespace: new(catalog.MetricNamespace), MetricName: &name, Statistic: &statistic, Label: new(string(part)),
		DimensionsMap: &map[string]*string{"Stage": &s.props.Stage, "Part": new(string(part))},
	})
}

func (s *Slicefn) loggedByPart(name, statistic string) []awscloudwatch.IMetric {
	return lists.Map(s.props.parts(), func(part catalog.Part) awscloudwatch.IMetric {
		return s.logged(name, statistic, part)
	})
}

// bySlice searches, so that a slice which an apply adds needs no deploy. A gauge is logged only when it changes.
func (s *Slicefn) bySlice(statistic string, names ...string) []awscloudwatch.IMetric {
	return lists.Map(names, func(name string) awscloudwatch.IMetric {
		search := fmt.Sprintf(`SEARCH('{%s,Stage,%s} Stage="%s" MetricName="%s"', '%s')`,
			catalog.MetricNamespace, catalog.SliceDimension, s.props.Stage, name, statistic)
		if statistic != "Sum" {
			search = "FILL(" + search + ", REPEAT)"
		}
		return awscloudwatch.NewMathExpression(&awscloudwatch.MathExpressionProps{Expression: &search, Label: &name})
	})
}
