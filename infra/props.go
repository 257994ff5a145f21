package infra

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-cdk-go/awscdk/v2/awscertificatemanager"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsdynamodb"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsec2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awss3"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssns"

	"github.com/slicefn/slicefn/infra/internal/stage"
	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// Props configures the construct. Binaries, Network, and an operator's key or OpenToEveryone are required.
// Parameters may take the place of the network and the keys.
type Props struct {
	// Binaries is the folder that binaries.Build wrote for linux/arm64.
	Binaries string
	Network  *network.Network
	// Force loads Network even if it removes a slice that has admitted UEs.
	Force bool

	// Stage tells several deployments in one account apart; the default is "dev".
	Stage string
	// Parts chooses among NSSF, NSACF and NSCE; the default is all.
	Parts []catalog.Part

	Keys auth.Keys
	// OpenToEveryone lets anyone on the internet read and change everything.
	OpenToEveryone bool

	// NRF is the API root of an NRF to register with and to get tokens from.
	NRF string
	// Calls and callbacks go by way of the SCP, and those to other PLMNs by the SEPP. Both are API roots.
	SCP, SEPP string
	// These name SSM parameters with PEM for outgoing calls: a further authority, and our certificate with its key.
	PeerAuthority, PeerCertificate string

	// StripeKey names the SSM parameter with the secret key, if usage goes to Stripe. StripeURL is for a stand-in.
	StripeKey, StripeURL string
	// SliceMetrics adds CloudWatch metrics by slice, and their graphs. Each is billed.
	SliceMetrics bool

	PeerTokens       []peertoken.Rule
	CallbackNetworks []netip.Prefix
	VPC              *VPC
	Domain           *Domain

	// RateLimit and BurstLimit throttle the API; the defaults are 1,000 requests a second and twice that.
	RateLimit, BurstLimit int
	// SnapshotMaxAge is how long a warm function trusts its snapshot; the default is a second.
	SnapshotMaxAge *time.Duration
	// DestroyData deletes the tables and logs with the stack. By default they outlive it.
	DestroyData bool
	// Tables are used in place of new ones, as after a restore. Each needs a stream of keys.
	Tables map[store.Table]awsdynamodb.ITable
	// AlarmTopic hears of alarms, if it is set.
	AlarmTopic awssns.ITopic
	// Tags go on every resource, beside slicefn:stage.
	Tags []Tag

	// MemoryMB raises a function's memory, and with it its share of a core.
	MemoryMB PerFunction
	// Concurrency caps the functions of routes and of queues. Selection is capped only by name. The cap of a
	// route's function is reserved from the account's quota, so by default there is none; a queue's is 5.
	Concurrency PerFunction

	// Parameters leaves some values to the deploy. With it, Network may be nil, and `slicefn apply` loads one.
	Parameters *Parameters
	// Functions replaces the catalog's list, for those who add operations of their own.
	Functions []catalog.Function
}

// Tag is one tag of a resource.
type Tag struct{ Key, Value string }

// Parameters holds tokens, such as those of CloudFormation's parameters. They replace Stage and Keys.
type Parameters struct {
	Stage *string
	// The keys are as `slicefn pubkey` prints them.
	OperatorKeys, NRFKeys *string
}

// VPC is where the functions that dial peers run. Its subnets need routes to DynamoDB, SQS and, for tokens kept there, SSM.
type VPC struct {
	VPC     awsec2.IVpc
	Subnets *awsec2.SubnetSelection
	// SecurityGroups default to one new group that allows all outbound traffic.
	SecurityGroups []awsec2.ISecurityGroup
}

// Domain is a custom name for the API, which then answers to no other.
type Domain struct {
	Name        string
	Certificate awscertificatemanager.ICertificate
	// With a trust store, clients must present a certificate that it vouches for.
	TrustStoreBucket awss3.IBucket
	TrustStoreKey    string
	// TrustStoreVersion is the object's version. API Gateway reads a replaced trust store only when this changes.
	TrustStoreVersion string
	// Ownership is a public certificate for the name. Mutual TLS needs it if Certificate is imported or private.
	Ownership awscertificatemanager.ICertificate
}

// Lambda allows 4 KB of variables in all; names, URLs and the rest take up to a quarter.
const maxSettingBytes = 3 << 10

// Check says what is wrong with the props, before any of CDK is loaded.
func (p Props) Check() error {
	settings := len(auth.EncodeKeys(p.Keys.NRF)) + len(auth.EncodeKeys(p.Keys.Operator)) + len(words(p.PeerTokens)) + len(words(p.CallbackNetworks))
	switch {
	case p.Network == nil && p.Parameters == nil:
		return errors.New("a network is required")
	case p.OpenToEveryone && (!p.Keys.None() || p.Parameters != nil):
		return errors.New("an open stack would ignore its keys: choose one or the other")
	case !p.OpenToEveryone && len(p.Keys.Operator) == 0 && p.Parameters == nil:
		return errors.New("an operator's key is required: make one with `slicefn keygen`")
	case settings > maxSettingBytes:
		return fmt.Errorf("keys, token rules and networks take %d bytes, and a Lambda has room for %d: drop a key that is no longer used", settings, maxSettingBytes)
	case slices.ContainsFunc(p.PeerTokens, func(rule peertoken.Rule) bool { return rule.Kind == peertoken.FromFile }):
		return errors.New("a stack cannot read a token from a file: put it in an SSM SecureString, and write ROOT=ssm:NAME")
	case p.NRF == "" && slices.ContainsFunc(p.PeerTokens, func(rule peertoken.Rule) bool { return rule.Kind == peertoken.FromNRF }):
		return errors.New("tokens from the NRF need an NRF: name one")
	}
	return cmp.Or(stage.CheckName(cmp.Or(p.Stage, "dev")), p.Keys.Check(), p.checkSizes())
}

func (p Props) operatorKeys() string {
	if p.Parameters != nil {
		return *p.Parameters.OperatorKeys
	}
	return auth.EncodeKeys(p.Keys.Operator)
}

func (p Props) nrfKeys() string {
	if p.Parameters != nil {
		return *p.Parameters.NRFKeys
	}
	return auth.EncodeKeys(p.Keys.NRF)
}

func (p Props) snapshotMaxAge() time.Duration {
	return *cmp.Or(p.SnapshotMaxAge, new(snapshot.DefaultMaxAge))
}

func (p Props) parts() []catalog.Part {
	if len(p.Parts) == 0 {
		return catalog.Parts()
	}
	return p.Parts
}

func (p Props) allFunctions() []catalog.Function {
	if p.Functions == nil {
		return catalog.Functions()
	}
	return slices.Clone(p.Functions)
}

// functions lists those that the stack has.
func (p Props) functions() []catalog.Function {
	return slices.DeleteFunc(p.allFunctions(), func(f catalog.Function) bool {
		switch f.Name {
		case catalog.NRFRegistration:
			return p.NRF == ""
		case catalog.NetworkLoader:
			return p.Network == nil
		default:
			leftOut := f.Part != catalog.Core && !slices.Contains(p.parts(), f.Part)
			return leftOut || (f.NeedsNSCEStream() && p.lacksNSCEStream())
		}
	})
}

// lacksNSCEStream is true for an existing table that is given as the first release took it.
func (p Props) lacksNSCEStream() bool {
	return p.Tables[store.NSCE] != nil && p.Tables[store.NSCE].TableStreamArn() == nil
}

func names(functions []catalog.Function) string {
	return words(lists.Map(functions, func(f catalog.Function) catalog.Name { return f.Name }))
}

func words[T any](list []T) string {
	return strings.Join(lists.Map(list, func(item T) string { return fmt.Sprint(item) }), " ")
}
