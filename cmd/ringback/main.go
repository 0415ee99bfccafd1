// Command ringback runs a mobile core for the seconds between dialling and answer.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/version"
	"example.org/ringback/internal/yamlfile"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	os.Exit(run(untilSignal(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "ringback",
		Short:         "A mobile core for the seconds between dialling and answer",
		Version:       version.Get().String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(demoCommand(), upCommand(), configCommand(), callCommand(), scenarioCommand(), decodeCommand())
	root.AddCommand(toneCommand(), subscriberCommand(), ruleCommand(), groupCommand(), tokenCommand(), recordsCommand(), backupCommand(), restoreCommand())
	root.AddCommand(consoleCommand(), statusCommand(), linkCommand(), circuitCommand(), sriCommand())
	root.AddCommand(loadCommand(), waitCommand(), versionCommand())
	addCompletions(root)
	root.SetVersionTemplate("ringback {{.Version}}\n")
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
	fmt.Fprintln(stderr, "ringback:", orInterrupted(ctx, err))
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
