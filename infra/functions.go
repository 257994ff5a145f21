package infra

import (
	"os"
	"path/filepath"
	"time"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsec2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"

	"github.com/slicefn/slicefn/infra/binaries"
	"github.com/slicefn/slicefn/shared/catalog"
)

const (
	// API Gateway waits 30 seconds.
	requestTimeout = 29 * time.Second
	loaderTimeout  = 2 * time.Minute
)

func timeoutOf(function catalog.Function) time.Duration {
	if function.Name == catalog.NetworkLoader {
		return loaderTimeout
	}
	return function.Every + requestTimeout
}

func duration(d time.Duration) awscdk.Duration { return awscdk.Duration_Seconds(new(d.Seconds())) }

func (s *Slicefn) addFunction(function catalog.Function) (err error) {
	code := filepath.Dir(binaries.Path(s.props.Binaries, function.Binary()))
	if function.Name == catalog.NetworkLoader {
		if code, err = s.withNetwork(code); err != nil {
			return err
		}
		defer func() { err = os.RemoveAll(code) }() // CDK has copied it by then
	}
	logs := s.logGroup(s.scopeOf(function), string(function.Name), nil)
	props := &awslambda.FunctionProps{
		Description:  &function.Summary,
		Runtime:      awslambda.Runtime_PROVIDED_AL2023(),
		Architecture: awslambda.Architecture_ARM_64(),
		Handler:      new("bootstrap"),
		Code:         awslambda.Code_FromAsset(&code, nil),
		MemorySize:   new(float64(s.props.memoryMB(function))),
		Timeout:      duration(timeoutOf(function)),
		LogGroup:     logs,
		Role:         s.role(function, logs),
		Environment:  s.environment(function),

		ReservedConcurrentExecutions: s.props.reservedConcurrency(function),
	}
	if function.Loops {
		props.RecursiveLoop = awslambda.RecursiveLoop_ALLOW
	}
	if s.inVPC(function) {
		props.Vpc, props.VpcSubnets, props.SecurityGroups = s.props.VPC.VPC, s.props.VPC.Subnets, s.sharedSecurityGroups()
	}
	s.Functions[function.Name] = awslambda.NewFunction(s.scopeOf(function), new(string(function.Name)), props)
	return nil
}

func (s *Slicefn) inVPC(function catalog.Function) bool {
	return s.props.VPC != nil && function.DialsPeers
}

func (s *Slicefn) sharedSecurityGroups() *[]awsec2.ISecurityGroup {
	if s.securityGroups == nil {
		if s.securityGroups = s.props.VPC.SecurityGroups; len(s.securityGroups) == 0 {
			s.securityGroups = []awsec2.ISecurityGroup{awsec2.NewSecurityGroup(s.scope, new("peers"), &awsec2.SecurityGroupProps{Vpc: s.props.VPC.VPC})}
		}
	}
	return &s.securityGroups
}

// environment holds public keys and names, and never a secret.
func (s *Slicefn) environment(function catalog.Function) *map[string]*string {
	variables := map[string]*string{catalog.APIRootVariable: s.URL}
	set := func(name, value string) {
		if value != "" {
			variables[name] = &value
		}
	}
	set(catalog.StageVariable, s.props.Stage)
	set(catalog.SnapshotMaxAgeVariable, s.props.snapshotMaxAge().String())
	set(catalog.CallbackNetworksVariable, words(s.props.CallbackNetworks))
	if len(function.Routes) > 0 {
		set(catalog.OperatorKeysVariable, s.props.operatorKeys())
		set(catalog.NRFKeysVariable, s.props.nrfKeys())
		if s.props.OpenToEveryone {
			set(catalog.OpenVariable, catalog.OpenToEveryone)
		}
	}
	if s.props.SliceMetrics {
		set(catalog.SliceMetricsVariable, "yes")
	}
	if function.API != "" {
		set(catalog.FunctionVariable, string(function.Name))
	}
	if function.DialsPeers {
		set(catalog.NRFVariable, s.props.NRF)
		set(catalog.SCPVariable, s.props.SCP)
		set(catalog.SEPPVariable, s.props.SEPP)
		set(catalog.PeerAuthorityVariable, s.props.PeerAuthority)
		set(catalog.PeerCertificateVariable, s.props.PeerCertificate)
		set(catalog.PeerTokensVariable, words(s.props.PeerTokens))
	}
	if function.Name == catalog.NSCEWork {
		set(catalog.StripeKeyVariable, s.props.StripeKey)
		set(catalog.StripeURLVariable, s.props.StripeURL)
	}
	if function.Name == catalog.NRFRegistration {
		set(catalog.PartsVariable, words(s.props.parts()))
	}
	for _, table := range function.Tables() {
		variables[catalog.TableVariable(table)] = s.Tables[table].TableName()
	}
	for _, queue := range function.Sends {
		variables[catalog.QueueVariable(queue)] = s.Queues[queue].QueueUrl()
	}
	if queue := function.Consumes; queue != "" {
		variables[catalog.QueueVariable(queue)] = s.Queues[queue].QueueUrl()
		variables[catalog.DeadLettersVariable(queue)] = s.DeadLetters[function.Name].QueueUrl()
	}
	return &variables
}
