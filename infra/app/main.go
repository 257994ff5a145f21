// Command app is the CDK app that cdk.json runs. Its settings are environment variables; docs/deploy.md lists them.
package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/jsii-runtime-go"
	"github.com/cdklabs/cdk-nag-go/cdknag/v2"

	"github.com/slicefn/slicefn/infra"
	"github.com/slicefn/slicefn/infra/binaries"
	"github.com/slicefn/slicefn/infra/internal/plain"
	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

func main() {
	if err := synth(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func synth() error {
	var read settings
	props := read.props()
	templateDir := setting("TEMPLATE")
	if templateDir == "" {
		read.networkAndKeys(&props)
	} else {
		props.Parameters = &infra.Parameters{} // the stack's, once there is one
	}
	if err := cmp.Or(read.err(), props.Check()); err != nil {
		return err
	}
	if props.Binaries == "" {
		props.Binaries = "build/linux-arm64"
		if err := binaries.Build(context.Background(), props.Binaries, "linux", "arm64"); err != nil {
			return err
		}
	}
	defer jsii.Close()
	app := awscdk.NewApp(&awscdk.AppProps{Context: &map[string]any{"@aws-cdk/core:validateAgainstDefaultRules": true}})
	stackProps := &awscdk.StackProps{Description: new("slicefn: NSSF, NSACF and NSCE server")}
	if templateDir != "" {
		stackProps.Synthesizer = plain.Synthesizer()
	}
	stack := awscdk.NewStack(app, new("slicefn-"+props.Stage), stackProps)
	if templateDir != "" {
		props.Parameters = plain.AddParameters(stack)
	}
	read.importResources(stack, &props)
	if err := read.err(); err != nil {
		return err
	}
	deployment, err := infra.New(stack, "slicefn", props)
	if err != nil {
		return err
	}
	addOutputs(stack, deployment, props)
	awscdk.Aspects_Of(app).Add(cdknag.NewAwsSolutionsChecks(nil), nil)
	if templateDir != "" {
		return plain.Write(templateDir, app, stack, deployment)
	}
	app.Synth(nil)
	return nil
}

// keysDir is where the operator's private key is likely to be.
func keysDir() string {
	if first := words("OPERATOR_KEYS"); len(first) > 0 && !stage.IsKey(first[0]) {
		return filepath.Dir(first[0])
	}
	return cmp.Or(setting("KEYS"), "keys")
}

func addOutputs(stack awscdk.Stack, deployment *infra.Slicefn, props infra.Props) {
	output := func(name string, value *string) {
		awscdk.NewCfnOutput(stack, &name, &awscdk.CfnOutputProps{Value: value})
	}
	try := "slicefn smoke --url " + *deployment.URL
	if props.Parameters == nil {
		try = "go run ./cmd/" + try
	}
	if !props.OpenToEveryone {
		try += " --key " + filepath.Join(keysDir(), keyfile.PrivateName)
	}
	output("URL", deployment.URL)
	output("Try", &try)
	output("ReplicaPolicy", deployment.ReplicaPolicy.ManagedPolicyArn())
	if deployment.Domain != nil {
		output("DNSTarget", deployment.Domain.RegionalDomainName())
	}
	// What a restore or a redrive needs.
	for _, table := range store.Tables() {
		output(string(table)+"-table", deployment.Tables[table].TableName())
	}
	for _, function := range catalog.Functions() {
		name := string(function.Name)
		if deployment.DeadLetters[function.Name] == nil {
			continue
		}
		if function.Consumes == "" {
			output(name+"-function", deployment.Functions[function.Name].FunctionName())
		} else {
			output(name+"-queue", deployment.Queues[function.Consumes].QueueArn())
		}
		output(name+"-dead-letters", deployment.DeadLetters[function.Name].QueueArn())
	}
}
