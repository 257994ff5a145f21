// Command slicefn runs the slice control plane locally, and operates a running one.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/logs"
)

const (
	exitFailure     = 1
	exitUsage       = 2
	exitUnreachable = 3
)

func main() {
	stderr := &escaper{out: os.Stderr}
	logs.Start(stderr)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	root := newRoot()
	root.SetOut(&escaper{out: os.Stdout})
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return
	}
	root.PrintErrln("slicefn:", err)
	switch {
	case errors.As(err, new(unreachable)):
		os.Exit(exitUnreachable)
	case errors.As(err, new(failure)):
		os.Exit(exitFailure)
	}
	root.PrintErrf("Try `%s --help`.\n", command.CommandPath())
	os.Exit(exitUsage)
}

// failure is an error of a command that was called correctly. Any other error is one of usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

type runFunc = func(cmd *cobra.Command, args []string) error

func run(body runFunc) runFunc {
	return func(cmd *cobra.Command, args []string) error {
		if err := body(cmd, args); err != nil {
			return failure{err}
		}
		return nil
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "slicefn",
		Short: "The slice control plane of a 5G core",
		Long: "The slice control plane of a 5G core: an NSSF, an NSACF and an NSCE server.\n\n" +
			"Exit codes: 0 done, 1 failed or refused, 2 wrong usage, 3 no answer from the deployment.",
		Example:       "  slicefn demo\n  slicefn serve\n  slicefn explain --requested cranes --tai city",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("slicefn {{.Version}}\n")
	addGroup(root, "Run", serveCommand(), demoCommand(), bridgeCommand(), listenCommand())
	addGroup(root, "The network file", initCommand(), importCommand(), validateCommand(), applyCommand(), exportCommand())
	addGroup(root, "See", statusCommand(), sessionsCommand(), explainCommand(), changesCommand(), smokeCommand())
	addGroup(root, "Operate", sliceCommand(), instanceCommand(), admissionCommand(), removeCommand(), backupCommand(), keygenCommand(), pubkeyCommand(), tokenCommand())
	addGroup(root, "Sell", clientCommand(), leaseCommand(), usageCommand(), invoiceCommand())
	root.AddCommand(versionCommand())
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}
