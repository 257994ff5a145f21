package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/textfile"
)

func clientCommand() *cobra.Command {
	var at remote
	revoke := &cobra.Command{
		Use:     "revoke ID",
		Short:   "Shut a client and its tokens out, within 10 seconds",
		Example: "  slicefn client revoke 4wz7cq2mlyb6n3xkhd5rfa7tje",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) error {
			return at.change(cmd, request{route: catalog.DeleteClient, name: args[0]})
		}),
	}
	return at.group("client", "Add, list or revoke the clients with which verticals sign in", addClientCommand(&at), listClientsCommand(&at), revoke)
}

func addClientCommand(at *remote) *cobra.Command {
	var inJSON bool
	var keyPath string
	cmd := &cobra.Command{
		Use:     "add VERTICAL",
		Short:   "Make a client, and print its secret, which cannot be shown again",
		Example: "  slicefn client add port-authority\n  slicefn client add port-authority --public-key port.pub",
		Args:    cobra.ExactArgs(1),
		RunE: run(func(cmd *cobra.Command, args []string) (err error) {
			asked := admin.NewClient{Vertical: network.VerticalName(args[0])}
			if cmd.Flags().Changed("public-key") {
				asked.PublicKey, err = readPublicKey(keyPath)
				if err != nil {
					return err
				}
			}
			client, err := ask[admin.Client](cmd.Context(), at, request{route: catalog.PostClient, body: asJSON(asked)})
			if err != nil || inJSON {
				return printJSON(cmd, client, err)
			}
			cmd.Printf("clientId:     %s\n%s", client.ID, when(client.Secret != "", "clientSecret: "+client.Secret+"\n"))
			return nil
		}),
	}
	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	cmd.Flags().StringVar(&keyPath, "public-key", "", "for private_key_jwt, the vertical's PEM key, certificate or JWKS `FILE`")
	return cmd
}

// readPublicKey returns PEM of just the public keys, so that nothing else in the file is sent.
func readPublicKey(path string) (string, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	keys, err := keyfile.ParsePublic(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	var text strings.Builder
	for encoded := range strings.FieldsSeq(auth.EncodeKeys(keys)) {
		text.WriteString("-----BEGIN PUBLIC KEY-----\n" + encoded + "\n-----END PUBLIC KEY-----\n")
	}
	return text.String(), nil
}

func listClientsCommand(at *remote) *cobra.Command {
	var inJSON bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "Show the clients, without their secrets",
		Example: "  slicefn client list",
		Args:    cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			all, err := ask[[]admin.Client](cmd.Context(), at, request{route: catalog.GetClients})
			if err != nil || inJSON {
				return printJSON(cmd, all, err)
			}
			t := newTable("There is no client yet: make one with `slicefn client add VERTICAL`.", "ID", "VERTICAL", "METHOD", "CREATED", "REVOKED")
			for _, client := range all {
				t.add(client.ID, string(client.Vertical), client.Method, moment(client.Created), when(!client.Revoked.IsZero(), moment(client.Revoked)))
			}
			return t.print(cmd)
		}),
	}
	cmd.Flags().BoolVar(&inJSON, "json", false, "print JSON")
	return cmd
}
