// Package peers wires functions to the peers that the operator named. It is apart from lambdas so
// that only they link the client of SSM.
package peers

import (
	"context"
	"crypto/tls"
	"os"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ssm"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/peertls"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
)

// outgoing is the way out that the stack's settings name.
func outgoing(f *lambdas.Function) sbi.Outgoing {
	return sbi.Outgoing{
		SCP:      os.Getenv(catalog.SCPVariable),
		SEPP:     os.Getenv(catalog.SEPPVariable),
		OwnPLMNs: f.Snapshots.PLMNs,
		TLS:      TLSFromSSM(f.AWS, os.Getenv(catalog.PeerAuthorityVariable), os.Getenv(catalog.PeerCertificateVariable)),
	}
}

// NRF returns the client of the stack's NRF.
func NRF(f *lambdas.Function) *nrf.Client {
	return &nrf.Client{
		Root:      os.Getenv(catalog.NRFVariable),
		SCP:       os.Getenv(catalog.SCPVariable),
		Peers:     outgoing(f).Client(string(f.Part), lambdas.Guard()),
		Snapshots: f.Snapshots,
	}
}

// Client returns a client that adds the tokens which the stack's settings name.
func Client(f *lambdas.Function) sbi.Doer {
	registry := NRF(f)
	client := registry.Finding(registry.Peers)
	// The NSCE's peers are outside the core.
	if f.Part == catalog.NSCE {
		client = outgoing(f).Direct().Client(string(f.Part), lambdas.Guard())
	}
	return &peertoken.Client{
		Peers: client,
		Rules: lambdas.List(catalog.PeerTokensVariable, peertoken.ParseRule),
		Sources: map[string]peertoken.Source{
			peertoken.FromNRF: registry.PeerToken,
			peertoken.FromSSM: FromSSM(f.AWS),
		},
	}
}

func readParameter(ctx context.Context, config aws.Config, name string) (string, error) {
	input := &ssm.GetParameterInput{Name: &name, WithDecryption: new(true)}
	output, err := ssm.NewFromConfig(config).GetParameter(ctx, input)
	if err != nil {
		return "", err
	}
	return aws.ToString(output.Parameter.Value), nil
}

// FromSSM is the source of tokens that are kept in SSM parameters.
func FromSSM(config aws.Config) peertoken.Source {
	return func(ctx context.Context, rule peertoken.Rule, _ string) (string, time.Duration, error) {
		token, err := readParameter(ctx, config, rule.Name)
		return token, peertoken.StoredLife, err
	}
}

// TLSFromSSM is an sbi.Outgoing's TLS from the named parameters. It is nil if neither is named.
func TLSFromSSM(config aws.Config, authority, certificate string) func(context.Context) (*tls.Config, error) {
	if authority == "" && certificate == "" {
		return nil
	}
	reader := func(name string) peertls.Read {
		if name == "" {
			return nil
		}
		return func(ctx context.Context) ([]byte, error) {
			text, err := readParameter(ctx, config, name)
			return []byte(text), err
		}
	}
	source := &peertls.Source{Authority: reader(authority), Certificate: reader(certificate)}
	return source.Config
}
