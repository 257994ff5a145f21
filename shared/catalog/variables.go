package catalog

import (
	"strings"

	"github.com/slicefn/slicefn/shared/store"
)

// The environment variables through which the stack configures a function.
const (
	// SnapshotMaxAgeVariable holds how long a warm function trusts its snapshot, as a Go duration.
	SnapshotMaxAgeVariable = "SLICEFN_SNAPSHOT_MAX_AGE"
	// APIRootVariable holds the public API root.
	APIRootVariable = "SLICEFN_API_ROOT"
	// CallbackNetworksVariable holds the only networks that callbacks may go to. Lists have spaces between their items.
	CallbackNetworksVariable = "SLICEFN_CALLBACK_NETWORKS"

	// FunctionVariable tells a binary that several functions share which one it is.
	FunctionVariable = "SLICEFN_FUNCTION"

	PartsVariable        = "SLICEFN_PARTS"
	StageVariable        = "SLICEFN_STAGE"
	OperatorKeysVariable = "SLICEFN_OPERATOR_KEYS"
	NRFKeysVariable      = "SLICEFN_NRF_KEYS"
	PeerTokensVariable   = "SLICEFN_PEER_TOKENS"
	NRFVariable          = "SLICEFN_NRF"
	SCPVariable          = "SLICEFN_SCP"
	SEPPVariable         = "SLICEFN_SEPP"
	// These two name the SSM parameters that hold PEM for outgoing calls.
	PeerAuthorityVariable   = "SLICEFN_PEER_CA"
	PeerCertificateVariable = "SLICEFN_PEER_CERT"

	// StripeKeyVariable names the SSM parameter that holds it.
	StripeKeyVariable = "SLICEFN_STRIPE_KEY"
	StripeURLVariable = "SLICEFN_STRIPE_URL"
	// SliceMetricsVariable is set if the functions are to log metrics by slice.
	SliceMetricsVariable = "SLICEFN_SLICE_METRICS"
	// OpenVariable turns authentication off if it holds OpenToEveryone.
	OpenVariable   = "SLICEFN_AUTHENTICATION"
	OpenToEveryone = "open-to-everyone"
)

// The metrics that functions log.
const (
	MetricNamespace  = "slicefn"
	LatencyMetric    = "Latency"
	RefusalsMetric   = "Refusals"
	FailedJobsMetric = "FailedJobs"
	// UnregisteredMetric counts our NFs that the NRF does not have.
	UnregisteredMetric = "Unregistered"
)

// The metrics by slice. StateMetric is 2 while it is up, 1 while it is replaced, and 0 while it is down.
const (
	SliceDimension           = "slice"
	UEsMetric                = "UEs"
	MaxUEsMetric             = "MaxUEs"
	SessionsMetric           = "Sessions"
	MaxSessionsMetric        = "MaxSessions"
	StateMetric              = "State"
	SelectionsAcceptedMetric = "SelectionsAccepted"
	SelectionsRefusedMetric  = "SelectionsRefused"
	AdmissionsAcceptedMetric = "AdmissionsAccepted"
	AdmissionsRefusedMetric  = "AdmissionsRefused"
)

func variable(kind, name string) string {
	return "SLICEFN_" + kind + "_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

// TableVariable holds a table's name.
func TableVariable(table store.Table) string { return variable("TABLE", string(table)) }

// QueueVariable holds a queue's URL.
func QueueVariable(queue Queue) string { return variable("QUEUE", string(queue)) }

// DeadLettersVariable holds the URL of a queue's dead-letter queue.
func DeadLettersVariable(queue Queue) string { return variable("DEAD_LETTERS", string(queue)) }
