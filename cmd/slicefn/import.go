package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/lists"
)

func importCommand() *cobra.Command {
	var plmn ident.PLMN
	cmd := &cobra.Command{
		Use:     "import FILE",
		Short:   "Print a network file for a free5GC nssfcfg.yaml or an Open5GS nssf.yaml",
		Long:    "Print a network file for a free5GC nssfcfg.yaml or an Open5GS nssf.yaml.\n\nEach repair and omission goes to standard error, with its line.",
		Example: "  slicefn import config/nssfcfg.yaml > network.yaml\n  slicefn import /etc/open5gs/nssf.yaml --plmn 001-01 > network.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			data, err := readFile(cmd, args[0])
			if err != nil {
				return err
			}
			result, err := importer.Import(args[0], data, plmn)
			if result != nil {
				for _, note := range result.Notes {
					cmd.PrintErrln(note.Describe(args[0]))
				}
			}
			if err != nil {
				return err
			}
			text, err := formatNetwork(result.Network)
			if err != nil {
				return err
			}
			cmd.PrintErrf("Imported from %s: %s. To take the old NSSF's place:\n  %s\n", result.Core, summary(result.Network), printable(serveLine(result)))
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "# Imported from %s.\n%s", result.Core, text)
			return err
		}),
	}
	cmd.Flags().Var(parsedFlag(&plmn, ident.ParsePLMN), "plmn", "serve this `MCC-MNC`; Open5GS's file names none")
	return cmd
}

func serveLine(result *importer.Result) string {
	if result.SCP != "" && result.NRF == "" {
		// Behind an SCP, Open5GS's NSSF knows the NRF only as its slices' own.
		result.NRF = result.Network.Slices[lists.SortedKeys(result.Network.Slices)[0]].Instances[0].NRF.Root()
	}
	return "slicefn serve --network network.yaml" + when(result.Listen != "", " --listen "+result.Listen) +
		when(result.NRF != "", " --nrf "+result.NRF) + when(result.SCP != "", " --scp "+result.SCP)
}
