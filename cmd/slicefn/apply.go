package main

import (
	"context"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/network"
)

func applyCommand() *cobra.Command {
	var at remote
	var dryRun, force bool
	var expected uint64
	var stack string
	cmd := &cobra.Command{
		Use:     "apply FILE",
		Short:   "Replace the running network, and show the difference",
		Example: "  slicefn apply network.yaml --dry-run\n  slicefn apply network.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			data, err := readFile(cmd, args[0])
			if err != nil {
				return err
			}
			net, err := parseNetworkFile(cmd, args[0], data)
			if err != nil {
				return err
			}
			options := admin.ApplyOptions{Who: "slicefn apply --stack", DryRun: dryRun, Force: force}
			if cmd.Flags().Changed("if-version") {
				options.IfVersion = &expected
			} else if !dryRun {
				options.IfVersion, options.Of = exportedFrom(data)
			}
			apply := at.apply
			if stack != "" {
				apply = stackName(stack).apply
			}
			applied, err := apply(cmd.Context(), net, options)
			if err == nil {
				printApplied(cmd, applied, dryRun)
			}
			return err
		}),
	}
	at.addFlags(cmd)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the difference and change nothing")
	cmd.Flags().BoolVar(&force, "force", false, "remove a slice, or change a hierarchy, even if it has admitted UEs or shares")
	cmd.Flags().Uint64Var(&expected, "if-version", 0, "refuse unless the running network has version `N` (default that of an exported file)")
	cmd.Flags().StringVar(&stack, "stack", "", "write to the tables of the deployed stack `NAME` itself, with AWS credentials in place of a token")
	cmd.MarkFlagsMutuallyExclusive("stack", "url")
	return cmd
}

func (r *remote) apply(ctx context.Context, net *network.Network, options admin.ApplyOptions) (admin.Applied, error) {
	query := url.Values{"dryRun": {strconv.FormatBool(options.DryRun)}, "force": {strconv.FormatBool(options.Force)}}
	if options.IfVersion != nil {
		query.Set("ifVersion", strconv.FormatUint(*options.IfVersion, 10))
	}
	if !options.Of.IsZero() {
		query.Set("of", options.Of.String())
	}
	return ask[admin.Applied](ctx, r, request{route: catalog.PutNetwork, query: query, body: asJSON(net)})
}

type stackName string

func (name stackName) apply(ctx context.Context, net *network.Network, options admin.ApplyOptions) (admin.Applied, error) {
	stack, err := local.FindStack(ctx, string(name))
	if err != nil {
		return admin.Applied{}, err
	}
	runtime, err := stack.Replica(local.Options{})
	if err != nil {
		return admin.Applied{}, err
	}
	return runtime.Admin.Apply(ctx, net, options)
}

func printApplied(cmd *cobra.Command, applied admin.Applied, dryRun bool) {
	for _, difference := range applied.Differences {
		cmd.Println(printable(difference.String()))
	}
	if cut := applied.Total - len(applied.Differences); cut > 0 {
		cmd.Printf("... and %d more\n", cut)
	}
	switch {
	case applied.Total == 0:
		cmd.Println("No changes.")
	case applied.NeedsForce != "":
		cmd.Printf("%s, which would be refused: %s\n", count(applied.Total, "change"), printable(applied.NeedsForce))
	case dryRun:
		cmd.Printf("%s to version %d, not applied. To apply exactly these: --if-version %[2]d\n", count(applied.Total, "change"), applied.BaseVersion)
	default:
		cmd.Printf("Applied %s.\n", count(applied.Total, "change"))
	}
}
