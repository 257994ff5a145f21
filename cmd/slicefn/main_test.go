package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"

	"github.com/slicefn/slicefn/shared/sbi"
)

func TestEveryCommandHasExamplesWithItsOwnFlags(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		assert.NotEmpty(t, cmd.Short, cmd.CommandPath())
		assert.Contains(t, cmd.Example, cmd.CommandPath())
		for line := range strings.Lines(cmd.Example) {
			_, call, _ := strings.Cut(line, "slicefn ")
			words := strings.Fields(call)
			example, _, err := cmd.Root().Find(words)
			assert.NoError(t, err, line)
			for _, word := range words {
				if name, isFlag := strings.CutPrefix(word, "--"); isFlag {
					assert.NotNil(t, example.Flag(name), line)
				}
			}
		}
		for _, child := range cmd.Commands() {
			check(child)
		}
	}
	check(newRoot())
}

func TestANameToListenOnIsTheOneInURIs(t *testing.T) {
	for listen, want := range map[string]sbi.APIRoot{"nssf.example:80": "http://nssf.example:80", "10.0.0.1:80": "", "localhost:80": ""} {
		assert.Equal(t, want, (&serveFlags{listen: listen}).ownRoot())
	}
	assert.ErrorContains(t, new(registryFlags).setAdvertise("http://0.0.0.0:80"), "auto")
}
