package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/network"
)

func validateCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "validate FILE",
		Short:   "Check a network file and list all that is wrong with it",
		Example: "  slicefn validate network.yaml\n  slicefn init | slicefn validate -",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			net, err := readNetwork(cmd, args[0])
			if err == nil {
				cmd.Printf("%s is valid: %s\n", args[0], summary(net))
			}
			return err
		}),
	}
}

func summary(net *network.Network) string {
	parts := []string{count(len(net.PLMNs), "PLMN"), count(len(net.Slices), "slice")}
	for _, section := range []struct {
		size int
		noun string
	}{{len(net.Areas), "area"}, {len(net.AMFSets), "AMF set"}, {len(net.Partners), "partner"}, {len(net.Pools), "pool"}, {len(net.Verticals), "vertical"}} {
		if section.size > 0 {
			parts = append(parts, count(section.size, section.noun))
		}
	}
	return strings.Join(parts, ", ")
}
