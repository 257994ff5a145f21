package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/snapshot"
)

func serveCommand() *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run every function in this process",
		Long: "Run every function in this process, over HTTP/1.1 and h2c on one port.\n\n" +
			"Without --network the stored network stays; a new data folder gets the example of `slicefn init`.\n" +
			"Without keys nobody needs a token, so only loopback is served unless you add --insecure.\n\n" +
			"With --stack it is one of any number of replicas of a stack on AWS, and takes that stack's keys\n" +
			"unless you give others, or --insecure. The stack sends the notifications.\n\n" +
			"Each flag has a variable, such as SLICEFN_TLS_CERT for --tls-cert, with commas in a list. The flag wins.",
		Example: "  slicefn serve\n  slicefn serve --network network.yaml --nrf http://127.0.0.10:8000\n" +
			"  slicefn serve --listen :8531 --operator-key keys/operator.pub --nrf-key nrf.pem\n" +
			"  slicefn serve --network network.yaml --enforce 127.0.0.1:8532 --scp http://127.0.0.200:7777\n" +
			"  slicefn serve --stack slicefn-dev --listen :8531",
		Args:    cobra.NoArgs,
		PreRunE: readEnvironment,
		RunE:    run(func(cmd *cobra.Command, _ []string) error { return flags.serve(cmd) }),
	}
	flags.addTo(cmd)
	return cmd
}

// serve changes the store last, so that a start that fails leaves it as it was.
func (flags *serveFlags) serve(cmd *cobra.Command) (err error) {
	local.LimitMemory()
	if cmd.Flags().Changed("stack") {
		return flags.serveStack(cmd)
	}
	var given *network.Network
	if flags.network != "" {
		given, err = readNetwork(cmd, flags.network)
		if err != nil {
			return err
		}
	}
	if err := flags.check(flags.listen); err != nil {
		return err
	}
	options, err := flags.options(cmd)
	if err != nil {
		return err
	}
	doors, err := flags.open(cmd.Context(), options.Keys)
	if err != nil {
		return err
	}
	defer doors.close()
	runtime, err := local.Open(flags.data, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, runtime.Close()) }()

	origin, err := flags.loadNetwork(cmd.Context(), runtime, given)
	if err != nil {
		return err
	}
	snap, err := runtime.Snapshots.Latest(cmd.Context())
	if err != nil {
		return err
	}
	announceEnforcer(cmd, doors.enforcer)
	cmd.Printf("Serving %s on %s (HTTP/1.1 and HTTP/2), with state in %s\nConsole: %[2]s/console\nTry:\n  %[4]s\n",
		origin, doors.root, flags.data, curlLine(doors.root, snap, !options.Keys.None())+
			when(flags.clientCA != "", " --cacert CA.crt --cert CLIENT.crt --key CLIENT.key"))
	return doors.serve(cmd.Context(), runtime, flags.registered(doors.root, flags.listen))
}

func (flags *serveFlags) loadNetwork(
	ctx context.Context, runtime *local.Runtime, given *network.Network,
) (origin string, err error) {
	origin = flags.network
	if given == nil {
		if _, err := runtime.Snapshots.Latest(ctx); !errors.Is(err, snapshot.ErrNoNetwork) {
			return "the stored network", err
		}
		origin = "the example network"
		given, err = netfile.Parse(origin, []byte(netfile.Example))
		if err != nil {
			return "", err
		}
	}
	_, err = runtime.Admin.Apply(ctx, given, admin.ApplyOptions{Who: "slicefn serve", Force: flags.force})
	return origin, err
}
