package main

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
)

func leaseCommand() *cobra.Command {
	var at remote
	var inJSON, all bool
	list := &cobra.Command{
		Use:     "list",
		Short:   "Show the leases that run or are booked",
		Example: "  slicefn lease list\n  slicefn lease list --all --json",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			query := url.Values{"ended": {strconv.FormatBool(all)}}
			answer, err := ask[admin.Leases](cmd.Context(), &at, request{route: catalog.GetLeases, query: query})
			warnOfLeases(cmd, answer)
			if err != nil || inJSON {
				return printJSON(cmd, answer.Leases, err)
			}
			return leaseTable(answer).print(cmd)
		}),
	}
	list.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	list.Flags().BoolVar(&all, "all", false, "show those that ended in the last 40 days too")
	end := &cobra.Command{
		Use:     "end ID",
		Short:   "End a lease now, or cancel one that is booked",
		Example: "  slicefn lease end 5f0c9a7e-61b2-4d83-a4f1-0e9d27c3b815",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			return at.change(cmd, request{route: catalog.DeleteLease, name: args[0]})
		}),
	}
	return at.group("lease", "See or end the verticals' leases", list, end)
}

func warnOfLeases(cmd *cobra.Command, answer admin.Leases) {
	for _, pool := range answer.Pools {
		if pool.HookError != "" {
			cmd.PrintErrln(printable(fmt.Sprintf("Events are waiting for the hook of pool %s: %s", pool.Name, pool.HookError)))
		}
	}
	if answer.Total > len(answer.Leases) {
		cmd.PrintErrf("Only the first %d of %d are shown.\n", len(answer.Leases), answer.Total)
	}
}

func leaseTable(answer admin.Leases) *table {
	empty := "Nothing is leased or booked."
	if len(answer.Pools) == 0 {
		empty = "There is nothing to lease: add `pools` to the network file."
	}
	t := newTable(empty, "ID", "STATE", "VERTICAL", "POOL", "SLICE", "AREA", "START", "END", "DEVICES")
	for _, lease := range answer.Leases {
		areas := strings.Join(lists.Map(lease.Areas, func(name network.AreaName) string { return string(name) }), ", ")
		end := cmp.Or(when(lease.End.IsZero(), "open"), moment(lease.End))
		t.add(lease.ID, lease.State+when(lease.Reason != "", " ("+lease.Reason+")"), string(lease.Vertical),
			string(lease.Pool), cmp.Or(string(lease.Slice), lease.SNSSAI.String()), cmp.Or(areas, count(lease.TAs, "TA")),
			moment(lease.Start), end, fmt.Sprint(lease.Devices))
	}
	return t
}
