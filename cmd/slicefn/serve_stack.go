package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/snapshot"
)

func (flags *serveFlags) checkForStack(cmd *cobra.Command) error {
	for _, refused := range []struct{ flag, why string }{
		{"data", "a replica keeps no state"},
		{"network", "a replica that restarts would load an old network over a newer one; use `slicefn apply`"},
		{"force", "a replica loads no network"},
		{"callback-network", "the stack makes the callbacks; set its CALLBACK_NETWORKS"},
	} {
		if cmd.Flags().Changed(refused.flag) {
			return fmt.Errorf("--%s does not go with --stack: %s", refused.flag, refused.why)
		}
	}
	if flags.stack == "" {
		return errors.New("--stack is empty: give a stack's name, such as slicefn-dev")
	}
	if flags.nrf != "" && flags.advertise == "" {
		return errors.New("all replicas are one NF to the NRF: add --advertise with the URL that they share")
	}
	return flags.check(flags.listen)
}

func (flags *serveFlags) serveStack(cmd *cobra.Command) error {
	ctx := cmd.Context()
	if err := flags.checkForStack(cmd); err != nil {
		return err
	}
	options, err := flags.options(cmd)
	if err != nil {
		return err
	}
	stack, err := local.FindStack(ctx, flags.stack)
	if err != nil {
		return err
	}
	if !flags.insecure && len(options.Keys.Operator) == 0 {
		options.Keys.Operator = stack.Keys.Operator
	}
	if !flags.insecure && len(options.Keys.NRF) == 0 {
		options.Keys.NRF = stack.Keys.NRF
	}
	if err := options.Keys.Check(); err != nil {
		return err
	}
	runtime, err := stack.Replica(options)
	if err != nil {
		return err
	}
	_, err = runtime.Snapshots.Latest(ctx)
	if errors.Is(err, snapshot.ErrNoNetwork) {
		cmd.Println("The stack has no network yet: load one with `slicefn apply`.")
	} else if err != nil {
		return fmt.Errorf("reading the stack's tables, which needs the policy in its output ReplicaPolicy: %w", err)
	}
	doors, err := flags.open(ctx, options.Keys)
	if err != nil {
		return err
	}
	defer doors.close()
	announceEnforcer(cmd, doors.enforcer)
	cmd.Printf("Serving the stack %s on %s (HTTP/1.1 and HTTP/2), %s\nConsole: %[2]s/console\n",
		flags.stack, doors.root, cmp.Or(when(options.Keys.None(), "with no tokens asked"), "to those with a token"))
	return doors.serve(ctx, runtime, flags.advertise)
}
