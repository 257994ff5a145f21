package main

import (
	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
)

func sliceCommand() *cobra.Command {
	var at remote
	var state admin.State
	var percent int64
	down := &cobra.Command{
		Use:     "down NAME",
		Short:   "Take a slice out of service; its alternative replaces it",
		Example: "  slicefn slice down cranes\n  slicefn slice down cranes --alternative broadband --percent 50",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			if state.Down = new(true); cmd.Flags().Changed("percent") {
				state.Percent = &percent
			}
			return at.change(cmd, request{route: catalog.PutSliceState, name: args[0], body: asJSON(state)})
		}),
	}
	down.Flags().StringVar((*string)(&state.Alternative), "alternative", "", "the slice to use instead (default the one in the network file)")
	down.Flags().Int64Var(&percent, "percent", 0, "tell AMFs to move this share of the UEs; selection moves them all")
	up := &cobra.Command{
		Use:     "up NAME",
		Short:   "Put a slice back in service",
		Example: "  slicefn slice up cranes --new-ues-only",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			state.Down = new(false)
			return at.change(cmd, request{route: catalog.PutSliceState, name: args[0], body: asJSON(state)})
		}),
	}
	up.Flags().BoolVar(&state.NewUEsOnly, "new-ues-only", false, "let UEs that were moved stay on the alternative")
	at.completeFlags(down, sliceNames, "alternative")
	down.ValidArgsFunction, up.ValidArgsFunction = at.completing(sliceNames), at.completing(sliceNames)
	return at.group("slice", "Take a slice down or up", down, up)
}

// group makes a command of subcommands that all talk to the deployment.
func (r *remote) group(name, short string, commands ...*cobra.Command) *cobra.Command {
	// Without RunE, cobra would take a misspelt subcommand for a call for help, and exit 0.
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	r.addFlags(cmd)
	cmd.AddCommand(commands...)
	for _, command := range commands {
		cmd.Example += command.Example + "\n"
	}
	return cmd
}

// change sends a request whose answer is an outcome, and prints that.
func (r *remote) change(cmd *cobra.Command, call request) error {
	outcome, err := ask[admin.Outcome](cmd.Context(), r, call)
	switch {
	case err != nil:
	case outcome.Changed:
		cmd.Println(printable(outcome.Summary))
	default:
		cmd.Println(printable(outcome.Summary) + " (no change)")
	}
	return err
}
