package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/deployed"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store/dynamo"
)

// The SDK would keep 10, and make a new TLS connection for most requests of a busy replica.
const storeConnections = 256

// Stack is a deployed stack, on whose tables a process can serve.
type Stack struct {
	// Keys are those that the stack's own functions take.
	Keys auth.Keys

	settings deployed.Settings
	config   aws.Config
}

// FindStack asks CloudFormation for a stack's settings, with the usual AWS credentials and Region.
func FindStack(ctx context.Context, name string) (*Stack, error) {
	client := awshttp.NewBuildableClient().WithTransportOptions(func(transport *http.Transport) {
		transport.MaxIdleConns = storeConnections
		transport.MaxIdleConnsPerHost = storeConnections
	})
	account, err := config.LoadDefaultConfig(ctx, config.WithHTTPClient(client))
	if err != nil {
		return nil, fmt.Errorf("reading the AWS configuration: %w", err)
	}
	if account.Region == "" {
		return nil, errors.New("the AWS configuration names no Region: set AWS_REGION to the stack's")
	}
	settings, err := deployed.ReadSettings(ctx, account, name)
	if err != nil {
		return nil, err
	}
	operator, operatorErr := auth.DecodeKeys(settings.OperatorKeys)
	registry, registryErr := auth.DecodeKeys(settings.NRFKeys)
	if err := errors.Join(operatorErr, registryErr); err != nil {
		return nil, fmt.Errorf("the keys of the stack %s cannot be read: %w", name, err)
	}
	return &Stack{Keys: auth.Keys{Operator: operator, NRF: registry}, settings: settings, config: account}, nil
}

// Replica returns a runtime with no state of its own. Its callback networks are the stack's, and so are
// its ways to peers and their tokens unless the options have others.
func (s *Stack) Replica(options Options) (*Runtime, error) {
	if options.NRF != "" && s.settings.NRF != "" {
		return nil, fmt.Errorf("the stack registers itself with %s, and replicas would overwrite its profile: "+
			"leave out --nrf, or deploy the stack with NRF= empty", s.settings.NRF)
	}
	fromNRF := func(rule peertoken.Rule) bool { return rule.Kind == peertoken.FromNRF }
	if options.NRF == "" && s.settings.NRF == "" && slices.ContainsFunc(options.PeerTokens, fromNRF) {
		return nil, errors.New("--peer-token ROOT=nrf needs an NRF: add --nrf URL")
	}
	options.PeerTokens = slices.Concat(options.PeerTokens, s.settings.PeerTokens)
	// The stack's functions will make the callbacks, so a URI that they would refuse is refused here.
	callbacks := lambdas.Guard()
	callbacks.Networks = s.settings.CallbackNetworks

	registers := options.NRF != ""
	options.NRF = cmp.Or(options.NRF, s.settings.NRF)
	options.SCP = cmp.Or(options.SCP, s.settings.SCP)
	options.SEPP = cmp.Or(options.SEPP, s.settings.SEPP)
	if options.PeerTLS == nil {
		options.PeerTLS = peers.TLSFromSSM(s.config, s.settings.PeerAuthority, s.settings.PeerCertificate)
	}

	tables := dynamo.New(s.config, s.settings.Tables)
	rt := newRuntime(tables, snapshot.NewSource(tables, s.settings.SnapshotMaxAge), callbacks, options)
	rt.parts = s.settings.Parts
	rt.noNSCEStream = s.settings.NoNSCEStream
	rt.registers = registers
	rt.tokenSources[peertoken.FromSSM] = peers.FromSSM(s.config)
	return rt, nil
}

func (rt *Runtime) isReplica() bool { return rt.store == nil }

// deployed drops the handlers of a part that the stack lacks, whose subscribers nothing would notify.
func (rt *Runtime) deployed(handlers gateway.Handlers) gateway.Handlers {
	for _, function := range catalog.Functions() {
		leftOut := function.Part != catalog.Core && !slices.Contains(rt.parts, function.Part)
		if leftOut || (rt.noNSCEStream && function.NeedsNSCEStream()) {
			delete(handlers, function.Name)
		}
	}
	return handlers
}
