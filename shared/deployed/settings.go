package deployed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/store"
)

// SettingsOutput is part of the name of the output that holds Settings as JSON.
const SettingsOutput = "ReplicaSettings"

// Settings is what a replica needs to serve as a stack's functions do. It holds no secret.
type Settings struct {
	Tables map[store.Table]string `json:"tables"`
	Parts  []catalog.Part         `json:"parts"`

	// The keys are as auth.EncodeKeys writes them. A stack that is open to everyone has none.
	OperatorKeys string `json:"operatorKeys,omitempty"`
	NRFKeys      string `json:"nrfKeys,omitempty"`

	NRF              string           `json:"nrf,omitempty"`
	SCP              string           `json:"scp,omitempty"`
	SEPP             string           `json:"sepp,omitempty"`
	PeerAuthority    string           `json:"peerAuthority,omitempty"`
	PeerCertificate  string           `json:"peerCertificate,omitempty"`
	PeerTokens       []peertoken.Rule `json:"peerTokens,omitempty"`
	CallbackNetworks []netip.Prefix   `json:"callbackNetworks,omitempty"`
	NoNSCEStream     bool             `json:"noNsceStream,omitempty"`
	SnapshotMaxAge   time.Duration    `json:"snapshotMaxAgeNs"`
}

// ReadSettings reads them from a stack's outputs.
func ReadSettings(ctx context.Context, config aws.Config, name string) (Settings, error) {
	var settings Settings
	stack, err := Describe(ctx, config, name)
	if errors.Is(err, ErrNoStack) {
		return settings, fmt.Errorf("%s has no stack %q: give its whole name, such as slicefn-dev, and check AWS_REGION",
			config.Region, name)
	}
	if err != nil {
		return settings, err
	}
	outputs := slices.DeleteFunc(stack.Outputs, func(output types.Output) bool {
		return !strings.Contains(aws.ToString(output.OutputKey), SettingsOutput)
	})
	if len(outputs) == 0 {
		return settings, fmt.Errorf("the stack %s (%s) has no output %s: deploy this version of slicefn to it first",
			name, stack.StackStatus, SettingsOutput)
	}
	if len(outputs) > 1 {
		return settings, fmt.Errorf("the stack %s holds slicefn %d times: give each a stack of its own",
			name, len(outputs))
	}
	err = json.Unmarshal([]byte(aws.ToString(outputs[0].OutputValue)), &settings)
	if err != nil {
		return settings, fmt.Errorf("the output %s of the stack %s cannot be read: %w", SettingsOutput, name, err)
	}
	return settings, nil
}
