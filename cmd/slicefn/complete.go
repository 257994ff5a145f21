package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
)

const completionTimeout = 2 * time.Second

// completing offers names from the running deployment for a command's one argument.
func (r *remote) completing(names func(admin.Status) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
		defer cancel()
		status, _ := ask[admin.Status](ctx, r, request{route: catalog.GetStatus}) // with no answer there is nothing to offer
		return lists.Map(names(status), printable), cobra.ShellCompDirectiveNoFileComp
	}
}

func sliceNames(status admin.Status) []string {
	return lists.Map(status.Slices, func(slice admin.SliceStatus) string { return string(slice.Name) })
}

func instanceNames(status admin.Status) (names []string) {
	for _, slice := range status.Slices {
		names = append(names, lists.Map(slice.Instances, func(instance admin.InstanceStatus) string { return string(instance.ID) })...)
	}
	return names
}

func reportingAMFs(status admin.Status) []string {
	return lists.Map(status.AMFs, func(amf admin.AMFStatus) string { return amf.ID.String() })
}

func subscriptionIDs(status admin.Status) []string {
	return lists.Map(status.Subscriptions, func(sub admin.Subscription) string { return sub.ID })
}

// completeFlags offers the same names for each of the flags.
func (r *remote) completeFlags(cmd *cobra.Command, names func(admin.Status) []string, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, func(cmd *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return r.completing(names)(cmd, nil, typed)
		}))
	}
}
