package main

import (
	"io"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/lab"
)

func configCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "config",
		Short: "Print the default lab file",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			_, err := io.WriteString(c.OutOrStdout(), lab.Default)
			return err
		},
	}
}
