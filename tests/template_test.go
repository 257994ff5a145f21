package tests

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

func resources(template, kind string) []gjson.Result {
	return gjson.Get(template, `Resources.@values.#(Type=="AWS::`+kind+`")#`).Array()
}

// requireClean reads both reports, since the app exits 0 on cdk-nag's findings.
func requireClean(t *testing.T, assembly rehearsal.Assembly) {
	nag := string(testkit.Must(os.ReadFile(testkit.Must(filepath.Glob(filepath.Join(assembly.Dir, "*NagReport.csv")))[0])))
	require.Contains(t, nag, `"Compliant"`)
	for line := range strings.Lines(nag) {
		require.NotRegexp(t, `"(Non-Compliant|UNKNOWN)"`, line)
	}
	validation := testkit.Must(os.ReadFile(filepath.Join(assembly.Dir, "validation-report.json")))
	require.NotContains(t, gjson.GetBytes(validation, "pluginReports.#.conclusion").Raw, "failure")
	require.Less(t, len(gjson.Get(assembly.Template, "Resources").Map()), 500)
}

func TestTheDefaultStack(t *testing.T) {
	t.Parallel()
	assembly := closedStack().Assembly(t)
	requireClean(t, assembly)
	functions := resources(assembly.Template, "Lambda::Function")
	require.Len(t, functions, len(catalog.Functions())-1)
	require.Len(t, resources(assembly.Template, "IAM::Role"), len(functions))
	for _, function := range functions {
		require.JSONEq(t, `["provided.al2023",["arm64"]]`, function.Get("Properties.[Runtime,Architectures]").Raw)
	}
	for _, table := range resources(assembly.Template, "DynamoDB::Table") {
		require.Equal(t, `["RetainExceptOnCreate","PAY_PER_REQUEST",true]`, table.Get("[DeletionPolicy,Properties.BillingMode,Properties.PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled]").Raw)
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
		"":                    "an operator's key is required",
		"AUTHENTICATION=off":  "write required or open-to-everyone",
		"PARTS=amf DATA=drop": "write nssf, nsacf or nsce\nDATA=drop: write retain or destroy",
		"AUTHENTICATION=open-to-everyone PEER_TOKENS=http://p=file:/t": "cannot read a token from a file",
	} {
		synthesis := rehearsal.Synthesize("wrong", strings.Fields(settings)...)
		require.Error(t, synthesis.Err)
		require.Contains(t, synthesis.Output, want)
	}
}

func TestMakeDeployAndDestroy(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	// Stands in for the CDK command line, which would need an account.
	cdk := "sh " + harness.WriteFile(t, "cdk", `echo "cdk $* $SLICEFN_NETWORK $SLICEFN_STAGE $SLICEFN_OPERATOR_KEYS"`)
	run := func(args ...string) string {
		cmd := exec.Command("make", slices.Concat([]string{"-s", "CDK=" + cdk, "KEYS=" + dir}, args)...)
		cmd.Dir = testkit.Root()
		output, _ := cmd.CombinedOutput()
		return string(output)
	}
	require.Contains(t, run("deploy"), "make deploy NETWORK=")
	file := harness.WriteFile(t, "my network.yaml", "{plmns: [001-01], slices: {a: {snssai: 1}}}")
	require.Contains(t, run("deploy", "NETWORK="+file, "STAGE=lab"), "cdk deploy "+file+" lab "+dir+"/operator.pub\n")
	require.FileExists(t, dir+"/operator.key")
	require.Regexp(t, `^cdk destroy \S+ lab `, run("destroy", "STAGE=lab"))
}
