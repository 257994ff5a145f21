package main

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/textfile"
)

const exportHeading = "# Exported at version %d of deployment %s.\n# With the line above, `slicefn apply` refuses this file if that deployment has changed since.\n"

var exportLine = regexp.MustCompile(`(?m)^# Exported at version (\d+) of deployment ([0-9a-f-]{36})\.`)

// exportedFrom reads the heading of an export, if a file has one.
func exportedFrom(data []byte) (version *uint64, deployment ident.NFID) {
	match := exportLine.FindSubmatch(textfile.Clean(data))
	if match == nil {
		return nil, deployment
	}
	// A heading that was damaged matches no version, and so refuses the file.
	number, _ := strconv.ParseUint(string(match[1]), 10, 64)
	deployment, _ = ident.ParseNFID(string(match[2]))
	return &number, deployment
}

func exportCommand() *cobra.Command {
	var at remote
	cmd := &cobra.Command{
		Use:     "export",
		Short:   "Print the running network as a file",
		Example: "  slicefn export > network.yaml",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			running, err := ask[admin.Running](cmd.Context(), &at, request{route: catalog.GetNetwork})
			if err != nil {
				return err
			}
			text, err := formatNetwork(running.Network)
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), exportHeading+"%s", running.Version, running.Deployment, text)
			}
			return err
		}),
	}
	at.addFlags(cmd)
	return cmd
}
