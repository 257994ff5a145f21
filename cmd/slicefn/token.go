package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

func tokenCommand() *cobra.Command {
	var keyPath, subject, scope string
	life := time.Hour
	cmd := &cobra.Command{
		Use:   "token --key FILE --subject S --scope SCOPES",
		Short: "Print a token for an operator, a vertical or an NF",
		Example: "  slicefn token --key keys/operator.key --subject \"$USER\" --scope admin\n" +
			"  slicefn token --key keys/operator.key --subject port-authority --scope nsce-nsid --ttl 30d\n" +
			"  slicefn token --key keys/operator.key --subject 0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3 --scope \"nnssf-nsselection nnsacf-nsac\"",
		Args: cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error {
			token, err := signToken(keyPath, subject, scope, life)
			if err == nil {
				cmd.Println(token)
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&keyPath, "key", "", "the operator's private key `FILE`")
	cmd.Flags().Var(parsedFlag(&subject, parseSubject), "subject", "the operator's or vertical's `NAME`, or the NF's instance id")
	cmd.Flags().Var(parsedFlag(&scope, parseScopes), "scope", "the `SCOPES`, with spaces between them")
	cmd.Flags().Var(parsedFlag(&life, parseLife), "ttl", "how long it is good for: a `DURATION` such as 15m, 8h or 30d (default 1h)")
	require(cmd, "key", "subject", "scope")
	return cmd
}

func signToken(keyPath, subject, scope string, life time.Duration) (string, error) {
	key, err := keyfile.ReadPrivate(keyPath)
	if err != nil {
		return "", err
	}
	return auth.Sign(key, subject, scope, life)
}

func parseSubject(text string) (string, error) {
	if strings.TrimSpace(text) == "" {
		return "", errors.New("a token must name whom it is for")
	}
	return text, nil
}

func parseScopes(text string) (string, error) {
	scopes := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if len(scopes) == 0 {
		scopes = []string{""}
	}
	for _, scope := range scopes {
		if !slices.Contains(catalog.Scopes(), scope) {
			return "", fmt.Errorf("%q is no scope: %s", scope, yamlfile.Suggest(scope, catalog.Scopes()))
		}
	}
	return strings.Join(scopes, " "), nil
}

func parseLife(text string) (time.Duration, error) {
	life, err := network.ParseDuration(text)
	if err != nil {
		return 0, errors.New("a token always expires: write a positive time such as 15m, 8h or 30d")
	}
	return time.Duration(life), nil
}
