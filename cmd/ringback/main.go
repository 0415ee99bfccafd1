// Command ringback runs a mobile core for the seconds between dialling and answer.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/yamlfile"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "ringback",
		Short:         "A mobile core for the seconds between dialling and answer",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(demoCommand(), upCommand(), configCommand(), callCommand(), scenarioCommand(), decodeCommand())
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// What cobra refuses before any command runs is wrong usage.
	running := false
	root.PersistentPreRun = func(*cobra.Command, []string) { running = true }

	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "ringback:", err)
	if !running {
		fmt.Fprintf(stderr, "Usage: %s\nSee '%s --help'.\n", command.UseLine(), command.CommandPath())
		return exitUsage
	}
	_, wrongUsage := errors.AsType[usageError](err)
	_, wrongFile := errors.AsType[*yamlfile.Error](err)
	if wrongUsage || wrongFile {
		return exitUsage
	}
	return exitFailed
}

// usageError marks an error as the fault of the command line or the configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }
