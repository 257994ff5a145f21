package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/smoke"
)

func smokeCommand() *cobra.Command {
	var at remote
	var keyPath string
	scopes := catalog.AdminScope + " " + catalog.ProxyScope + " " + catalog.VerticalScope
	cmd := &cobra.Command{
		Use:     "smoke",
		Short:   "Exercise each API of a running deployment, and undo what that changes",
		Long:    "Exercise each API of a running deployment, and undo what that changes.\n\nA closed deployment needs --key, or a token with the scopes " + scopes + ". Only with --key does it book there.\nIts booking stays among the ended leases, unbilled.",
		Example: "  slicefn smoke\n  slicefn smoke --url https://abc123.execute-api.eu-west-1.amazonaws.com --key keys/operator.key",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) (err error) {
			if keyPath != "" {
				if at.token, err = signToken(keyPath, "slicefn smoke", scopes, 5*time.Minute); err != nil {
					return err
				}
			}
			failed := 0
			report := func(check smoke.Check) {
				cmd.Println(printable(check.String()))
				if check.Failed() {
					failed++
				}
			}
			err = smoke.Run(cmd.Context(), at.exchange, report)
			if err == nil {
				err = smoke.Book(cmd.Context(), at.exchange, at.asVertical(keyPath), report)
			}
			if err == nil && failed > 0 {
				err = fmt.Errorf("%s failed: the deployment's log has the causes", count(failed, "check"))
			}
			return err
		}),
	}
	at.addFlags(cmd)
	cmd.Flags().StringVar(&keyPath, "key", "", "sign a token with the operator's private key `FILE`")
	return cmd
}

// asVertical signs each vertical a token, if there is a key.
func (r *remote) asVertical(keyPath string) func(network.VerticalName) smoke.Exchange {
	return func(vertical network.VerticalName) smoke.Exchange {
		own := *r
		if keyPath != "" {
			own.token, _ = signToken(keyPath, string(vertical), smoke.BookingScopes, 5*time.Minute) // it has just signed
		}
		return own.exchange
	}
}
