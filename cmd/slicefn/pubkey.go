package main

import (
	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
)

func pubkeyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "pubkey FILE...",
		Short:   "Print public keys on one line, for the CloudFormation template's parameters",
		Long:    "Print the public keys in PEM files, certificates or JWKS on one line, for the CloudFormation template's parameters.",
		Example: "  slicefn pubkey keys/operator.pub",
		Args:    cobra.MinimumNArgs(1),
		RunE: run(func(cmd *cobra.Command, paths []string) error {
			keys, err := keyfile.ReadKeys(nil, paths)
			if err != nil {
				return err
			}
			cmd.Println(auth.EncodeKeys(keys.Operator))
			return nil
		}),
	}
}
