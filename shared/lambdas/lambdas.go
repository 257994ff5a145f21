// Package lambdas wires handlers to the Lambda runtime and to AWS. It ends the process on a wrong
// setting, which Lambda reports as a failed start with that message.
package lambdas

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/aws/aws-lambda-go/lambdacontext"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/logs"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/dynamo"
)

// TestPortsVariable lets tests of the real binaries reach their own servers. No stack setting emits it.
const TestPortsVariable = "SLICEFN_TEST_LOOPBACK_PORTS"

// A handler stops this long before Lambda would stop it, so that its caller hears why.
const answerMargin = time.Second

// Lambda starts an initialisation again if it takes 10 seconds.
const warmTimeout = 3 * time.Second

// Function is one Lambda's environment.
type Function struct {
	catalog.Function
	Store     *dynamo.Store
	Snapshots *snapshot.Source
	AWS       aws.Config
	Outcomes  *outcomes.Counter
}

// Setup reads the environment of the named function.
func Setup(name catalog.Name) *Function {
	logs.Start(os.Stdout)
	f := &Function{Function: catalog.Lookup(name)}
	var err error
	f.AWS, err = config.LoadDefaultConfig(context.Background())
	check("the AWS configuration", err)

	tables := dynamo.TableNames{}
	for _, table := range f.Tables() {
		tables[table] = Required(catalog.TableVariable(table))
	}
	f.Store = dynamo.New(f.AWS, tables)
	maxAge, err := time.ParseDuration(Required(catalog.SnapshotMaxAgeVariable))
	check(catalog.SnapshotMaxAgeVariable, err)
	f.Snapshots = snapshot.NewSource(f.Store, maxAge)
	f.Outcomes = outcomes.New(f.Store)
	f.warm()
	return f
}

// SetupShared is Setup for a binary that the operations of one API share.
func SetupShared() *Function { return Setup(catalog.Name(Required(catalog.FunctionVariable))) }

// warm opens the connection and loads the snapshot. After its initialisation, a function has only its
// memory's share of a core. A failure here is left to the first event, which tries again.
func (f *Function) warm() {
	ctx, cancel := context.WithTimeout(context.Background(), warmTimeout)
	defer cancel()
	var err error
	if slices.Contains(f.Tables(), store.Network) {
		_, err = f.Snapshots.Current(ctx)
	} else {
		_, err = f.Store.Get(ctx, store.Key{Table: f.Tables()[0], Partition: "warm", Sort: "warm"})
	}
	if err != nil && !errors.Is(err, snapshot.ErrNoNetwork) {
		slog.WarnContext(ctx, "the store did not answer during initialisation", "error", err)
	}
}

// Callbacks returns a client for the URIs that callers give.
func (f *Function) Callbacks() *sbi.Client {
	guard := Guard()
	guard.Networks = List(catalog.CallbackNetworksVariable, netip.ParsePrefix)
	return sbi.NewClient(f.Part, guard)
}

// Root returns the public API root.
func (f *Function) Root() sbi.APIRoot { return sbi.APIRoot(Required(catalog.APIRootVariable)) }

// Guard keeps calls off loopback, where Lambda's runtime API listens.
func Guard() sbi.Guard {
	return sbi.Guard{NoLoopback: true, LoopbackPorts: List(TestPortsVariable, func(text string) (uint16, error) {
		port, err := strconv.ParseUint(text, 10, 16)
		return uint16(port), err
	})}
}

// Begin prepares an invocation's context: its id for the log, Lambda's own unless one is given, and its deadline.
func Begin(ctx context.Context, requestID string) (context.Context, context.CancelFunc) {
	if invocation, ok := lambdacontext.FromContext(ctx); ok && requestID == "" {
		requestID = invocation.AwsRequestID
	}
	ctx = logs.WithRequest(ctx, requestID)
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithDeadline(ctx, deadline.Add(-answerMargin))
	}
	return context.WithCancel(ctx)
}
