package infra

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsapigatewayv2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsapigatewayv2integrations"

	"github.com/slicefn/slicefn/shared/catalog"
)

const defaultRateLimit = 1000

// accessLogFormat has the route and not the path, which may hold a partner's secret, and no header.
const accessLogFormat = `{"requestId":"$context.requestId","time":"$context.requestTime","ip":"$context.identity.sourceIp",` +
	`"route":"$context.routeKey","status":"$context.status","latencyMs":"$context.responseLatency","error":"$context.integrationErrorMessage"}`

// addAPI leaves CORS off, or API Gateway would answer OPTIONS itself.
func (s *Slicefn) addAPI() {
	props := &awsapigatewayv2.HttpApiProps{ApiName: new("slicefn-" + s.props.Stage)}
	if domain := s.props.Domain; domain != nil {
		settings := &awsapigatewayv2.DomainNameProps{DomainName: &domain.Name, Certificate: domain.Certificate, SecurityPolicy: awsapigatewayv2.SecurityPolicy_TLS_1_2}
		if domain.TrustStoreBucket != nil {
			settings.Mtls = &awsapigatewayv2.MTLSConfig{Bucket: domain.TrustStoreBucket, Key: &domain.TrustStoreKey}
			settings.OwnershipCertificate = domain.Ownership
		}
		if domain.TrustStoreBucket != nil && domain.TrustStoreVersion != "" {
			settings.Mtls.Version = &domain.TrustStoreVersion
		}
		s.Domain, s.URL = awsapigatewayv2.NewDomainName(s.scope, new("domain"), settings), new("https://"+domain.Name)
		// The default endpoint would be a way around mutual TLS.
		props.DefaultDomainMapping, props.DisableExecuteApiEndpoint = &awsapigatewayv2.DomainMappingOptions{DomainName: s.Domain}, new(true)
	}
	if s.API = awsapigatewayv2.NewHttpApi(s.scope, new("api"), props); s.URL == nil {
		s.URL = s.API.ApiEndpoint()
	}
	rate := cmp.Or(s.props.RateLimit, defaultRateLimit)
	stage := s.API.DefaultStage().Node().DefaultChild().(awsapigatewayv2.CfnStage)
	stage.SetDefaultRouteSettings(&awsapigatewayv2.CfnStage_RouteSettingsProperty{
		ThrottlingRateLimit: new(float64(rate)), ThrottlingBurstLimit: new(float64(cmp.Or(s.props.BurstLimit, min(2*rate, maxDefaultBurst)))),
	})
	s.accessLogs = s.logGroup(s.scope, "access", s.accessLogsName())
	stage.SetAccessLogSettings(&awsapigatewayv2.CfnStage_AccessLogSettingsProperty{
		DestinationArn: s.accessLogs.LogGroupArn(), Format: new(accessLogFormat),
	})
}

// accessLogsName has the prefix that one entry of the Region's log policy covers. Any other name adds an entry that
// is never removed. The stack's id is in it, since the group of an earlier stack of this name may have been kept.
func (s *Slicefn) accessLogsName() *string {
	stackID := awscdk.Fn_Select(new(2.0), awscdk.Fn_Split(new("/"), awscdk.Aws_STACK_ID(), nil))
	construct := (*s.scope.Node().Addr())[:8]
	return new(fmt.Sprintf("/aws/vendedlogs/slicefn-%s/%s/%s", s.props.Stage, *stackID, construct))
}

// An account's own burst limit in the smaller Regions, which a stage's may not exceed.
const maxDefaultBurst = 1250

func (s *Slicefn) addRoutes(function catalog.Function) {
	if len(function.Routes) == 0 {
		return
	}
	integration := awsapigatewayv2integrations.NewHttpLambdaIntegration(new(string(function.Name)), s.Functions[function.Name], nil)
	add := func(id string, key awsapigatewayv2.HttpRouteKey) {
		route := awsapigatewayv2.NewHttpRoute(s.scopeOf(function), new(strings.ReplaceAll(id, "/", "-")), &awsapigatewayv2.HttpRouteProps{HttpApi: s.API, RouteKey: key, Integration: integration})
		suppress(route, "AwsSolutions-APIG4", "The function verifies the token: API Gateway's JWT authorizer needs OIDC discovery, which an NRF lacks.")
	}
	for _, route := range function.Routes {
		add(route.String(), awsapigatewayv2.HttpRouteKey_With(&route.Path, awsapigatewayv2.HttpMethod(route.Method)))
	}
	if function.Name == catalog.Fallback {
		add("default-route", awsapigatewayv2.HttpRouteKey_DEFAULT())
	}
}
