// Package peers wires functions to the peers that the operator named. It is apart from lambdas so
// that only they link the client of SSM.
package peers

import (
	"context"
	"os"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ssm"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
)

// NRF returns the client of the stack's NRF.
func NRF(f *lambdas.Function) *nrf.Client {
	return &nrf.Client{
		Root:      os.Getenv(catalog.NRFVariable),
		SCP:       os.Getenv(catalog.SCPVariable),
		Peers:     sbi.NewClient(f.Part, lambdas.Guard()),
		Snapshots: f.Snapshots,
	}
}

// Client returns a client that adds the tokens which the stack's settings name.
func Client(f *lambdas.Function) sbi.Doer {
	registry := NRF(f)
	return &peertoken.Client{
		Peers: registry.Peers,
		Rules: lambdas.List(catalog.PeerTokensVariable, peertoken.ParseRule),
		Sources: map[string]peertoken.Source{
			peertoken.FromNRF: registry.PeerToken,
			peertoken.FromSSM: FromSSM(f.AWS),
		},
	}
}

// FromSSM is the source of tokens that are kept in SSM parameters.
func FromSSM(config aws.Config) peertoken.Source {
	return func(ctx context.Context, rule peertoken.Rule, _ string) (string, time.Duration, error) {
		input := &ssm.GetParameterInput{Name: &rule.Name, WithDecryption: new(true)}
		output, err := ssm.NewFromConfig(config).GetParameter(ctx, input)
		if err != nil {
			return "", 0, err
		}
		return aws.ToString(output.Parameter.Value), peertoken.StoredLife, nil
	}
}
