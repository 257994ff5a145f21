package main

import (
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
)

func applyCommand() *cobra.Command {
	var at remote
	var dryRun, force bool
	var expected uint64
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
			query := url.Values{"dryRun": {strconv.FormatBool(dryRun)}, "force": {strconv.FormatBool(force)}}
			if cmd.Flags().Changed("if-version") {
				query.Set("ifVersion", strconv.FormatUint(expected, 10))
			} else if version, deployment := exportedFrom(data); version != "" && !dryRun {
				query.Set("ifVersion", version)
				query.Set("of", deployment)
			}
			applied, err := ask[admin.Applied](cmd.Context(), &at, request{route: catalog.PutNetwork, query: query, body: asJSON(net)})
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
	return cmd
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
