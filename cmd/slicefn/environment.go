package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slicefn/slicefn/shared/lists"
)

func variableOf(flag string) string {
	return "SLICEFN_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// readEnvironment gives each flag that the command line lacks the value of its variable, and says which those are.
func readEnvironment(cmd *cobra.Command, _ []string) (err error) {
	var used []string
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		variable := variableOf(flag.Name)
		text := strings.TrimSpace(os.Getenv(variable))
		if err != nil || flag.Changed || text == "" || flag.Name == "help" {
			return
		}
		used = append(used, variable)
		for _, value := range valuesOf(flag, text) {
			if setErr := cmd.Flags().Set(flag.Name, value); setErr != nil {
				err = fmt.Errorf("%s: %w", variable, setErr)
			}
		}
	})
	if len(used) > 0 && err == nil {
		cmd.PrintErrln("From the environment:", strings.Join(used, ", "))
	}
	return err
}

// valuesOf splits a list of files at commas, as the other lists do themselves.
func valuesOf(flag *pflag.Flag, text string) []string {
	switch kind := flag.Value.Type(); {
	case kind == "stringArray":
		return lists.Map(strings.Split(text, ","), strings.TrimSpace)
	case kind == "bool" && strings.EqualFold(text, "yes"):
		return []string{"true"}
	case kind == "bool" && strings.EqualFold(text, "no"):
		return []string{"false"}
	}
	return []string{text}
}
