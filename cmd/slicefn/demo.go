package main

import (
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/demo"
)

func demoCommand() *cobra.Command {
	var pause time.Duration
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Watch a slice fill, refuse a UE and fail over, with real requests on a throw-away store",
		Example: "  slicefn demo\n  slicefn demo --pause 0s",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			slog.SetDefault(slog.New(slog.DiscardHandler)) // the server's log would break into the story
			return demo.Run(cmd.Context(), cmd.OutOrStdout(), pause)
		}),
	}
	cmd.Flags().DurationVar(&pause, "pause", 2*time.Second, "wait this long between scenes")
	return cmd
}
