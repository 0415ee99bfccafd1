package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/version"
)

func versionCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "version",
		Short: "Print the version, and what it was built from",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if asJSON {
				return json.NewEncoder(c.OutOrStdout()).Encode(version.Get())
			}
			_, err := fmt.Fprintln(c.OutOrStdout(), "ringback", version.Get())
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
