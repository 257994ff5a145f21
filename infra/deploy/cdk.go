package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/infra/internal/stage"
)

// cdk runs a command of CDK's. It and CDK are shell words, as they are to make.
func (p *plan) cdk(ctx context.Context, command string) error {
	line := cmp.Or(os.Getenv("CDK"), "cdk") + " " + command
	// CDK would prefer keys in the environment to AWS_PROFILE.
	if name := profile(); name != "" && !profileFlag.MatchString(command) {
		line += " --profile '" + name + "'"
	}
	if err := p.start(exec.CommandContext(ctx, "sh", "-c", line)); err != nil {
		return fmt.Errorf("cdk %s failed: %w", strings.Fields(command)[0], err)
	}
	return nil
}

// app runs the CDK app by itself, which needs no account.
func (p *plan) app(ctx context.Context, variable string) error {
	return p.start(exec.CommandContext(ctx, "go", "run", "./infra/app"), variable)
}

// start sets every variable that the app reads, empty ones too, so that none comes from the shell.
func (p *plan) start(cmd *exec.Cmd, variables ...string) error {
	// CDK would take these two for options of its own.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "CDK=") || strings.HasPrefix(variable, "CDKFLAGS=")
	})
	set := func(name, text string) { cmd.Env = append(cmd.Env, name+"="+text) }
	for _, name := range stage.Saved() {
		set(stage.VariablePrefix+name, p.settings[name])
	}
	set(stage.VariablePrefix+"STAGE", p.stage)
	set(stage.VariablePrefix+"FORCE", p.force)
	set(stage.VariablePrefix+"TEMPLATE", "")
	if region := p.settings["REGION"]; region != "" {
		set("AWS_REGION", region)
	}
	cmd.Env = append(cmd.Env, variables...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}

// With these flags `cdk deploy` succeeds, and leaves the stack as it is.
var notExecuting = regexp.MustCompile(`--no-execute|--execute[= ]false|prepare-change-set|--help|--version`)
