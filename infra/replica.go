package infra

import (
	"encoding/json"
	"slices"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsiam"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/deployed"
	"github.com/slicefn/slicefn/shared/store"
)

// addReplicaPolicy allows what the functions that answer requests may do, and nothing with a queue or a stream.
func (s *Slicefn) addReplicaPolicy() {
	actions := map[store.Table][]catalog.Action{}
	for _, function := range s.props.functions() {
		if len(function.Routes) == 0 {
			continue
		}
		for _, grant := range function.Grants {
			actions[grant.Table] = append(actions[grant.Table], grant.Actions...)
		}
	}
	p := policy{awsiam.NewPolicyDocument(nil)}
	for _, table := range store.Tables() {
		slices.Sort(actions[table])
		s.allowGrant(p, catalog.Grant{Table: table, Actions: slices.Compact(actions[table])})
	}
	s.allowPeerTokens(p)
	s.allowPeerTLS(p)
	s.allowDescribingTheStack(p)
	s.ReplicaPolicy = awsiam.NewManagedPolicy(s.scope, new("replica-policy"), &awsiam.ManagedPolicyProps{
		Description: new("For slicefn serve --stack"),
		Document:    p.PolicyDocument,
	})
}

func (s *Slicefn) addReplicaSettings() error {
	settings := deployed.Settings{
		Tables:           map[store.Table]string{},
		Parts:            s.props.parts(),
		OperatorKeys:     s.props.operatorKeys(),
		NRFKeys:          s.props.nrfKeys(),
		NRF:              s.props.NRF,
		SCP:              s.props.SCP,
		SEPP:             s.props.SEPP,
		PeerAuthority:    s.props.PeerAuthority,
		PeerCertificate:  s.props.PeerCertificate,
		PeerTokens:       s.props.PeerTokens,
		CallbackNetworks: s.props.CallbackNetworks,
		NoNSCEStream:     s.props.lacksNSCEStream(),
		SnapshotMaxAge:   s.props.snapshotMaxAge(),
	}
	for table, resource := range s.Tables {
		settings.Tables[table] = *resource.TableName()
	}
	// CDK finds its tokens in the text.
	text, err := json.Marshal(settings)
	if err != nil {
		return err
	}
	awscdk.NewCfnOutput(s.scope, new(deployed.SettingsOutput), &awscdk.CfnOutputProps{
		Description: new("What slicefn serve --stack reads"),
		Value:       new(string(text)),
	})
	return nil
}
