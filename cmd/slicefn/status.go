package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
)

func statusCommand() *cobra.Command {
	var at remote
	var inJSON bool
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show slices, instances, admission, reporting AMFs and subscriptions",
		Example: "  slicefn status\n  slicefn status --json",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			status, err := ask[admin.Status](cmd.Context(), &at, request{route: catalog.GetStatus})
			if err != nil || inJSON {
				return printJSON(cmd, status, err)
			}
			return printStatus(cmd, status)
		}),
	}
	at.addFlags(cmd)
	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	return cmd
}

func printStatus(cmd *cobra.Command, status admin.Status) error {
	cmd.Printf("Network version %d, serving %s\nNSSF  %s\nNSACF %s\n", status.NetworkVersion, strings.Join(lists.Map(status.PLMNs, ident.PLMN.String), ", "), status.NSSF, status.NSACF)
	for _, t := range []*table{sliceTable(status.Slices), admissionTable(status.Admission), amfTable(status.AMFs), subscriptionTable(status.Subscriptions)} {
		cmd.Println()
		if err := t.print(cmd); err != nil {
			return err
		}
	}
	if cut := status.SubscriptionCount - len(status.Subscriptions); cut > 0 {
		cmd.Printf("... and %d more\n", cut)
	}
	printEnforcement(cmd, status.Enforcement)
	if backlog := status.Stripe; backlog != nil {
		cmd.Printf("\nStripe backlog: %s of usage, since %s%s\n", count(backlog.Hours, "closed hour"), moment(backlog.Oldest),
			when(backlog.Error != "", ": "+printable(backlog.Error)))
	}
	return nil
}

func sliceTable(list []admin.SliceStatus) *table {
	t := newTable("The network has no slice: add one, and `slicefn apply` the file.", "SLICE", "S-NSSAI", "STATE", "INSTANCES")
	for _, slice := range list {
		state := "up"
		if slice.NewUEsOnly {
			state = "up for new UEs"
		}
		if slice.Down {
			state = "down" + when(slice.Replacement != "", ", replaced by "+string(slice.Replacement))
		}
		instances := lists.Map(slice.Instances, func(i admin.InstanceStatus) string { return string(i.ID) + when(i.Down, " (down)") })
		t.add(string(slice.Name), slice.SNSSAI.String(), state, cmp.Or(strings.Join(instances, ", "), "none"))
	}
	return t
}

func amfTable(list []admin.AMFStatus) *table {
	t := newTable("No AMF has reported, so amfSets in the network file says who supports what.", "AMF", "SET", "TAS", "SLICES", "REPORT CHANGED")
	for _, amf := range list {
		t.add(amf.ID.String(), cmp.Or(when(!amf.Set.IsZero(), amf.Set.String()), "none"), fmt.Sprint(amf.TAs), fmt.Sprint(amf.Slices), moment(amf.Changed))
	}
	return t
}

func subscriptionTable(list []admin.Subscription) *table {
	t := newTable("Nobody has subscribed.", "SUBSCRIPTION", "EVENTS", "CALLBACK", "STATE", "LAST DELIVERY", "LAST ERROR")
	for _, sub := range list {
		state := cmp.Or(when(sub.DeadLettered, "given up"), when(sub.Failing, "failing"), "ok")
		t.add(sub.ID, strings.Join(sub.Events, ","), sub.URI, state, moment(sub.LastDelivery), when(sub.LastError != "", moment(sub.LastFailure)+" "+sub.LastError))
	}
	return t
}
