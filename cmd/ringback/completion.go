package main

import (
	"cmp"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/scenario"
)

// addCompletions tells shells what the flags of a command, and of those below it, take.
func addCompletions(command *cobra.Command) {
	if command.ValidArgsFunction == nil && command.ValidArgs == nil && !strings.Contains(command.Use, "FILE") {
		command.ValidArgsFunction = cobra.NoFileCompletions
		if strings.Contains(command.Use, " NODE") {
			command.ValidArgsFunction = completeFirstNode
		}
	}
	// Each of these fails only for a flag that the command lacks.
	for _, flag := range []string{"only", "outside"} {
		_ = command.RegisterFlagCompletionFunc(flag, completeNodeList)
	}
	for _, flag := range []string{"config", "check", "lab"} {
		_ = command.MarkFlagFilename(flag, "yaml", "yml")
	}
	for _, flag := range []string{"data", "out"} {
		_ = command.MarkFlagDirname(flag)
	}
	for _, below := range command.Commands() {
		addCompletions(below)
	}
}

// nodeNames returns those of the lab file that the command line names so far.
func nodeNames(c *cobra.Command) []string {
	path := os.Getenv(envConfig)
	for _, name := range []string{"config", "check", "lab"} {
		if flag := c.Flag(name); flag != nil {
			path = cmp.Or(flag.Value.String(), path)
		}
	}
	file, err := lab.Open(path)
	if err != nil {
		return nil
	}
	cfg, err := file.Config()
	if err != nil {
		return nil
	}
	return slices.Sorted(maps.Keys(cfg.Nodes))
}

func completeFirstNode(c *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return nodeNames(c), cobra.ShellCompDirectiveNoFileComp
}

func completeNodeList(c *cobra.Command, _ []string, typed string) (lists []string, _ cobra.ShellCompDirective) {
	chosen := typed[:strings.LastIndex(typed, ",")+1]
	for _, name := range nodeNames(c) {
		if strings.HasPrefix(chosen+name, typed) && !slices.Contains(strings.Split(chosen, ","), name) {
			lists = append(lists, chosen+name)
		}
	}
	return lists, cobra.ShellCompDirectiveNoFileComp
}

// completeScenario leaves it to the shell to offer files if no built-in name fits.
func completeScenario(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return slices.DeleteFunc(scenario.Names(), func(name string) bool {
		return !strings.HasPrefix(name, typed) || slices.Contains(args, name)
	}), cobra.ShellCompDirectiveDefault
}
