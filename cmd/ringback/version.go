package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/version"
)

func versionCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use:   "version",
		Short: "Print the version, and what it was built from",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			build := version.Get()
			return printerOf(c).show(build, fmt.Sprintln("ringback", build))
		},
	})
}
