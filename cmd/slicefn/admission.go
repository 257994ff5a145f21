package main

import (
	"errors"
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
)

func admissionCommand() *cobra.Command {
	var at remote
	return at.group("admission", "See and repair admission control", at.showAdmissionCommand(), at.releaseCommand())
}

func (r *remote) showAdmissionCommand() *cobra.Command {
	var inJSON, byNF bool
	show := &cobra.Command{
		Use:     "show [SLICE]",
		Short:   "Show the admitted UEs and sessions against their maxima, or who holds them",
		Example: "  slicefn admission show cranes\n  slicefn admission show cranes --by-nf",
		Args: func(cmd *cobra.Command, args []string) error {
			if byNF && len(args) == 0 {
				return errors.New("--by-nf needs a slice: slicefn admission show SLICE --by-nf")
			}
			return cobra.MaximumNArgs(1)(cmd, args)
		},
		RunE: run(func(cmd *cobra.Command, args []string) error {
			query := url.Values{"slice": args}
			if byNF {
				holders, err := r.holders(cmd, query)
				if err != nil || inJSON {
					return printJSON(cmd, holders, err)
				}
				return holdersTable(holders).print(cmd)
			}
			list, err := ask[[]admin.Admission](cmd.Context(), r, request{route: catalog.GetAdmission, query: query})
			if err != nil || inJSON {
				return printJSON(cmd, list, err)
			}
			return admissionTable(list).print(cmd)
		}),
	}
	show.ValidArgsFunction = r.completing(sliceNames)
	show.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	show.Flags().BoolVar(&byNF, "by-nf", false, "list the NFs that hold the slice's places")
	return show
}

func (r *remote) holders(cmd *cobra.Command, query url.Values) (admin.Holders, error) {
	for {
		holders, err := ask[admin.Holders](cmd.Context(), r, request{route: catalog.GetHolders, query: query})
		if err != nil || holders.Counting == nil {
			return holders, err
		}
		cmd.PrintErrf("Counting the members from before the upgrade, once: %d%%\n", *holders.Counting)
	}
}

func holdersTable(holders admin.Holders) *table {
	t := newTable(fmt.Sprintf("Nobody holds a place on slice %s.", holders.Slice), "NF", "UEs", "PDU SESSIONS", "NOTE")
	for _, holder := range holders.NFs {
		name := holder.NF.String()
		if holder.NF.IsZero() {
			name = noNF
		}
		t.add(name, fmt.Sprint(holder.UEs), fmt.Sprint(holder.PDUs), notes(
			when(holder.NF.IsZero(), "sessions that came with no nfId"),
			when(holder.Enforcer, "the enforcer: see `slicefn sessions`"),
			when(holder.Local, "a local NSACF, with its shares")))
	}
	return t
}

func admissionTable(list []admin.Admission) *table {
	t := newTable("No slice is subject to admission control: give one `admission` in the network file.", "SLICE", "COUNTED", "PART", "COUNT", "MAXIMUM", "NOTE")
	for _, admission := range list {
		for i, gauge := range admission.Gauges {
			maximum := "none"
			if gauge.Maximum != nil {
				maximum = fmt.Sprint(*gauge.Maximum)
			}
			t.add(string(admission.Slice), gauge.Kind.Noun(), gauge.Part, fmt.Sprint(gauge.Count), maximum, notes(
				when(gauge.Overridden, "maximum set through the API or by a primary"),
				when(i == 0 && admission.EACActive != nil && *admission.EACActive, "EAC active")))
		}
	}
	return t
}
