package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/lists"
)

func importCommand() *cobra.Command {
	var options importer.Options
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Print a network file for the NSSF of free5GC, Open5GS, SD-Core or OAI",
		Long: "Print a network file for the NSSF of free5GC, Open5GS, SD-Core or OAI, and the command that takes its place.\n\n" +
			"FILE is that NSSF's own, Kubernetes manifests that hold it, or a chart's values; - is standard input.\n" +
			"Each warning, repair and omission goes to standard error, with its line.",
		Example: "  slicefn import config/nssfcfg.yaml > network.yaml\n" +
			"  slicefn import /etc/open5gs/nssf.yaml --plmn 001-01 > network.yaml\n" +
			"  kubectl get configmaps -o yaml | slicefn import - > network.yaml",
		Args: cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			data, err := readFile(cmd, args[0])
			if err != nil {
				return err
			}
			result, err := options.Import(args[0], data)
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
			cmd.PrintErr(enforcerAdvice(result))
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "# Imported from %s.\n%s", result.Core, text)
			return err
		}),
	}
	cmd.Flags().Var(parsedFlag(&options.PLMN, ident.ParsePLMN), "plmn", "serve this `MCC-MNC`; Open5GS's file names none")
	cmd.Flags().IntVar(&options.Line, "line", 0, "of several NSSFs in the input, take the one that starts at line `N`")
	cmd.Flags().StringVar(&options.Release, "release", "", "the `NAME` of the Helm release that a chart's values are for")
	return cmd
}

func serveLine(result *importer.Result) string {
	words := append([]string{"slicefn serve --network network.yaml"}, lists.Map(result.Flags(), shellWord)...)
	return strings.Join(words, " ")
}

var plainWord = regexp.MustCompile(`^[\w.:/@=+,-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
