package main

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
)

func sessionsCommand() *cobra.Command {
	var at remote
	var ue, slice string
	var inJSON, reveals bool
	cmd := &cobra.Command{
		Use:   "sessions",
		Short: "Show who is on which slice, as the enforcer has seen it",
		Example: "  slicefn sessions\n  slicefn sessions --slice cranes --reveal --json\n" +
			"  slicefn sessions --ue imsi-001010000000001",
		Args: cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			query := url.Values{"ue": {ue}, "slice": {slice}, "reveal": {strconv.FormatBool(reveals)}}
			list, err := at.sessions(cmd, query)
			if err != nil {
				return err
			}

			if inJSON {
				return printJSON(cmd, list, nil)
			}
			return sessionTable(list, ue != "" || slice != "").print(cmd)
		}),
	}

	at.addFlags(cmd)
	cmd.Flags().StringVar(&ue, "ue", "", "show only those of the UE with this `SUPI`")
	cmd.Flags().StringVar(&slice, "slice", "", "show only those on `SLICE`, a name or an S-NSSAI")
	cmd.Flags().BoolVar(&reveals, "reveal", false, "show whole SUPIs, and not only their last four characters")
	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	at.completeFlags(cmd, sliceNames, "slice")
	cmd.AddCommand(at.refusedCommand(), at.forgetCommand())
	return cmd
}

// sessions reads every page, and sorts by slice and UE.
func (r *remote) sessions(cmd *cobra.Command, query url.Values) ([]admin.Session, error) {
	list := []admin.Session{}
	for {
		page, err := ask[admin.Sessions](cmd.Context(), r, request{route: catalog.GetSessions, query: query})
		if err != nil {
			return nil, err
		}

		list = append(list, page.Sessions...)
		if page.Next == "" {
			break
		}
		query.Set("after", page.Next)
	}

	slices.SortFunc(list, func(a, b admin.Session) int {
		return cmp.Or(a.SNSSAI.Compare(b.SNSSAI), cmp.Compare(a.UE, b.UE), cmp.Compare(a.ID, b.ID))
	})
	return list, nil
}

func sessionTable(list []admin.Session, isFiltered bool) *table {
	empty := "No session is open. Only those that pass the enforcer are known: `slicefn status` says when a core last asked it."
	if isFiltered {
		empty = "No such session is open."
	}

	t := newTable(empty, "SLICE", "S-NSSAI", "UE", "ID", "DNN", "OPENED IN", "SINCE", "STATE")
	for _, s := range list {
		t.add(cmp.Or(string(s.Slice), "not in the file"), s.SNSSAI.String(), s.UE, fmt.Sprint(s.ID), s.DNN, s.TAI,
			moment(s.Since), s.State+when(s.Reason != "", ": "+s.Reason))
	}
	return t
}

func (r *remote) refusedCommand() *cobra.Command {
	var inJSON bool
	cmd := &cobra.Command{
		Use:     "refused",
		Short:   "Show the last 50 sessions that the enforcer refused or released, and why",
		Example: "  slicefn sessions refused",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			status, err := ask[admin.Status](cmd.Context(), r, request{route: catalog.GetStatus})
			if err != nil {
				return err
			}

			if inJSON {
				return printJSON(cmd, status.Enforcement.Refusals, nil)
			}
			return refusalTable(status.Enforcement.Refusals).print(cmd)
		}),
	}

	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	return cmd
}

func refusalTable(list []admin.SessionRefusal) *table {
	t := newTable("The enforcer has refused no session.", "WHEN", "UE", "OUTCOME", "WHY")
	for _, refusal := range list {
		outcome := fmt.Sprintf("rejected #%d", refusal.Cause)
		if refusal.Released {
			outcome = "released"
		}
		t.add(moment(refusal.Time), refusal.UE, outcome, refusal.Reason)
	}
	return t
}

func (r *remote) forgetCommand() *cobra.Command {
	var forget admin.Forget
	cmd := &cobra.Command{
		Use:   "forget",
		Short: "Give back the places of sessions whose end the enforcer has missed",
		Long: "Give back the places of sessions whose end the enforcer has missed.\n\n" +
			"The core is not told. A session that it still has goes on, and is no longer counted or released.",
		Example: "  slicefn sessions forget --ue imsi-001010000000001\n  slicefn sessions forget --all",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			total := 0
			for {
				call := request{route: catalog.ForgetSessions, body: asJSON(forget)}
				forgotten, err := ask[admin.Forgotten](cmd.Context(), r, call)
				if err != nil {
					return err
				}

				total += forgotten.Sessions
				if forgotten.Next == "" {
					cmd.Printf("Forgot %s.\n", count(total, "session"))
					return nil
				}
				forget.After = forgotten.Next
			}
		}),
	}

	cmd.Flags().StringVar(&forget.UE, "ue", "", "forget those of the UE with this `SUPI`")
	cmd.Flags().StringVar(&forget.Slice, "slice", "", "forget those on `SLICE`, a name or an S-NSSAI")
	cmd.Flags().BoolVar(&forget.All, "all", false, "forget every session")
	cmd.MarkFlagsOneRequired("ue", "slice", "all")
	cmd.MarkFlagsMutuallyExclusive("ue", "all")
	cmd.MarkFlagsMutuallyExclusive("slice", "all")
	r.completeFlags(cmd, sliceNames, "slice")
	return cmd
}

// printEnforcement is the part of the status that says whether the core obeys.
func printEnforcement(cmd *cobra.Command, enforcement admin.Enforcement) {
	cmd.Printf("\nA core last asked the enforcer: %s\n", moment(enforcement.LastAsked))
	if enforcement.Warning != "" {
		cmd.Println("Warning:", printable(enforcement.Warning))
	}

	if enforcement.Emergencies > 0 {
		cmd.Printf("It let %s through.\n", count(int(enforcement.Emergencies), "emergency session"))
	}
	for _, unnamed := range enforcement.Unnamed {
		cmd.Printf("It let %s through on %s, which the network file does not name.\n",
			count(int(unnamed.Sessions), "session"), unnamed.SNSSAI)
	}

	if len(enforcement.Refusals) > 0 {
		last := enforcement.Refusals[0]
		cmd.Printf("It last turned a UE away at %s: %s. `slicefn sessions refused` has more.\n",
			moment(last.Time), printable(last.Reason))
	}
}
