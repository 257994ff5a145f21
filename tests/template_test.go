package tests

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func resources(template, kind string) []gjson.Result {
	return gjson.Get(template, `Resources.@values.#(Type=="AWS::`+kind+`")#`).Array()
}

// requireClean reads both reports, since the app exits 0 on cdk-nag's findings.
func requireClean(t *testing.T, assembly rehearsal.Assembly) {
	var nag string
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(assembly.Dir, "*NagReport.csv"))) {
		nag += string(testkit.Must(os.ReadFile(path)))
	}
	require.Contains(t, nag, `"Compliant"`)
	for line := range strings.Lines(nag) {
		require.NotRegexp(t, `"(Non-Compliant|UNKNOWN)"`, line)
	}
	validation := testkit.Must(os.ReadFile(filepath.Join(assembly.Dir, "validation-report.json")))
	require.NotContains(t, gjson.GetBytes(validation, "pluginReports.#.conclusion").Raw, "failure")
	require.Less(t, len(gjson.Get(assembly.Template, "Resources").Map()), 400)
}

func TestTheDefaultStack(t *testing.T) {
	t.Parallel()
	requireClean(t, closedStack().Assembly(t))
	assembly := closedStack().Assembly(t).Flat()
	functions := resources(assembly.Template, "Lambda::Function")
	require.Len(t, functions, len(catalog.Functions())-1)
	require.Len(t, resources(assembly.Template, "IAM::Role"), len(functions))
	for _, function := range functions {
		require.JSONEq(t, `["provided.al2023",["arm64"]]`, function.Get("Properties.[Runtime,Architectures]").Raw)
	}
	for _, table := range resources(assembly.Template, "DynamoDB::Table") {
		require.Equal(t, `["Retain",true,"PAY_PER_REQUEST",true]`, table.Get("[DeletionPolicy,Properties.DeletionProtectionEnabled,Properties.BillingMode,Properties.PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled]").Raw)
	}
	for _, absent := range []string{catalog.OpenToEveryone, "SLICEFN_TEST", "AWS::EC2", "ManagedPolicyArns", "Cors", "$context.path", "PRIVATE KEY"} {
		require.NotContains(t, assembly.Template, absent)
	}
	for _, role := range resources(assembly.Template, "IAM::Role") {
		for _, action := range role.Get(`Properties.Policies.0.PolicyDocument.Statement.#(Resource=="*")#.Action`).Array() {
			require.Equal(t, "dynamodb:ListStreams", action.String(), "no other action is on all resources")
		}
	}
}

func TestAStackWithEverySetting(t *testing.T) {
	t.Parallel()
	const arn = "arn:aws:%s:us-east-1:111111111111:%s"
	assembly := rehearsal.Synthesize("all", "OPERATOR_KEYS="+keys().path(keyfile.PublicName), "PARTS=NSSF,nsce", "DATA=destroy", "RATE_LIMIT=50", "CALLBACK_NETWORKS=10.0.0.0/8",
		"TAGS=team=5G core,cost-centre=17", "MEMORY=256 nssf-selection=1024", "CONCURRENCY=20,nssf-deliver=50",
		"VPC=vpc-0123456789abcdef0", "SUBNETS=subnet-0123456789abcdef0,subnet-0123456789abcdef1", "NRF=http://10.0.0.10:8000",
		"DOMAIN=slices.example.org", "TRUST_STORE=s3://trust/core.pem", "TRUST_STORE_VERSION=3sL4kq", "OWNERSHIP_CERTIFICATE="+fmt.Sprintf(arn, "acm", "certificate/ownership"), "CERTIFICATE="+fmt.Sprintf(arn, "acm", "certificate/0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3"),
		"ALARM_TOPIC="+fmt.Sprintf(arn, "sns", "alarms"), "TABLES=network="+fmt.Sprintf(arn, "dynamodb", "table/restored/stream/2030-01-01T00:00:00.000")).Assembly(t)
	requireClean(t, assembly)
	property := func(kind, path string) string {
		return resources(assembly.Template, kind)[0].Get("Properties." + path).String()
	}
	require.Equal(t, "true", property("ApiGatewayV2::Api", "DisableExecuteApiEndpoint"))
	require.Equal(t, "s3://trust/core.pem", property("ApiGatewayV2::DomainName", "MutualTlsAuthentication.TruststoreUri"))
	require.Equal(t, "3sL4kq", property("ApiGatewayV2::DomainName", "MutualTlsAuthentication.TruststoreVersion"))
	require.Contains(t, property("ApiGatewayV2::DomainName", "DomainNameConfigurations.0.OwnershipVerificationCertificateArn"), "/ownership")
	accessLogs := gjson.Get(assembly.Template, "Resources."+assembly.LogicalID("access-logs")+".Properties.LogGroupName")
	require.True(t, strings.HasPrefix(accessLogs.Get("Fn::Join.1.0").Str, "/aws/vendedlogs/"), accessLogs.Raw)
	require.Equal(t, "50", property("ApiGatewayV2::Stage", "DefaultRouteSettings.ThrottlingRateLimit"))
	require.Contains(t, property("CloudWatch::Alarm", "AlarmActions"), ":alarms")
	require.Len(t, resources(assembly.Template, "DynamoDB::Table"), 3)
	require.Equal(t, "Delete", resources(assembly.Template, "DynamoDB::Table")[0].Get("DeletionPolicy").Str)
	require.Equal(t, "false", property("DynamoDB::Table", "DeletionProtectionEnabled"))
	for _, kind := range []string{"DynamoDB::Table", "Lambda::Function", "SQS::Queue", "Logs::LogGroup"} {
		require.JSONEq(t, `[["cost-centre","17"],["slicefn:stage","all"],["team","5G core"]]`, property(kind, "Tags.#.[Key,Value]"), kind)
	}
	for name, want := range map[string]string{
		"nssf-selection": "[1024]", "nssf-relay": "[256,20]", "admin": "[512,20]", "nssf-notify": "[256]",
		"nssf-deliver": "[512]", "nssf-deliver-from-queue": "[50]",
	} {
		sizes := "Resources." + assembly.LogicalID(name) + ".Properties.[MemorySize,ReservedConcurrentExecutions,ScalingConfig.MaximumConcurrency]"
		require.Equal(t, want, gjson.Get(assembly.Template, sizes).Raw, name)
	}
	lapse := "Resources." + assembly.LogicalID("nrf-registration-alarm") + ".Properties.[Metrics.0.MetricStat.Metric.MetricName,TreatMissingData]"
	require.Equal(t, `["Unregistered","breaching"]`, gjson.Get(assembly.Template, lapse).Raw)
	assembly = assembly.Flat()
	for _, function := range catalog.Functions() {
		id := assembly.LogicalID(string(function.Name))
		if require.Equal(t, function.Part == catalog.NSACF, id == "", function.Name); id != "" {
			properties := gjson.Get(assembly.Template, "Resources."+id+".Properties")
			require.Equal(t, function.DialsPeers, properties.Get("VpcConfig").Exists(), function.Name)
			require.Equal(t, `["https://slices.example.org","restored"]`, `["`+properties.Get("Environment.Variables.SLICEFN_API_ROOT").Str+`","`+
				cmp.Or(properties.Get("Environment.Variables.SLICEFN_TABLE_NETWORK").Str, "restored")+`"]`)
		}
	}
}

func TestWrongSettingsAreNamed(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"":                              "an operator's key is required",
		"AUTHENTICATION=off":            "write required or open-to-everyone",
		"PARTS=amf DATA=drop":           "write nssf, nsacf or nsce\nDATA=drop: write retain or destroy",
		"MEMORY=lots TAGS=aws:owner=me": "FUNCTION=number for one\nTAGS=aws:owner=me: write KEY=value",
		"TAGS=empty=":                   "write KEY=value",
		"TAGS=team=a,Team=b":            "the key Team comes twice",
		"PEER_CA=ca.pem":                "write ssm:NAME",
		"OPERATOR_KEYS=MFkwEwYHKoZI":    "is neither a file nor a whole public key",
		"AUTHENTICATION=open-to-everyone MEMORY=64":                    "a memory of 64 is out of range: give 128 to 10240",
		"AUTHENTICATION=open-to-everyone CONCURRENCY=nssf-notify=3":    `the concurrency of "nssf-notify" cannot be set`,
		"AUTHENTICATION=open-to-everyone PEER_TOKENS=http://p=file:/t": "cannot read a token from a file",
	} {
		synthesis := rehearsal.Synthesize("wrong", strings.Fields(settings)...)
		require.Error(t, synthesis.Err)
		require.Contains(t, synthesis.Output, want)
	}
}

func TestWhatTheDefaultStackWatches(t *testing.T) {
	t.Parallel()
	assembly := closedStack().Assembly(t)
	for alarm, want := range map[string]string{
		"lambda-errors":          "FailedInvocations" + strings.Repeat(" Errors", 7),
		"lambda-throttles":       "Throttles",
		"dynamodb-throttles":     strings.Repeat("ReadThrottleEvents WriteThrottleEvents ", 4),
		"nssf-deliver-queue-age": "ApproximateNumberOfMessagesVisible ApproximateAgeOfOldestMessage",
		"nsacf-tick-queue-age":   "ApproximateNumberOfMessagesVisible ApproximateAgeOfOldestMessage",
	} {
		properties := gjson.Get(assembly.Template, "Resources."+assembly.LogicalID(alarm+"-alarm")+".Properties")
		watched := properties.Get("[MetricName,Metrics.#.MetricStat.Metric.MetricName]|@flatten").Value()
		require.ElementsMatch(t, strings.Fields(want), watched, alarm)
	}
	for _, mapping := range resources(assembly.Template, "Lambda::EventSourceMapping") {
		require.Less(t, mapping.Get("Properties.ScalingConfig.MaximumConcurrency").Int(), int64(10), "it could take a new account's whole quota")
	}
}

func TestTheNetworkIsLoadedAfterAllElse(t *testing.T) {
	t.Parallel()
	assembly := closedStack().Assembly(t)
	all := gjson.Get(assembly.Template, "Resources").Map()
	network := all[assembly.LogicalID("network")]
	require.Len(t, network.Get("DependsOn").Array(), len(all)-1)
}
