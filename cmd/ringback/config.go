package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/lab"
)

func configCommand() *cobra.Command {
	var o labOptions
	var storedTones bool
	command := &cobra.Command{
		Use:   "config",
		Short: "Print the default lab file, or check one",
		Long: `Print the default lab file, or check one.
A check takes the file as 'up' would, with the environment, --set and --only. It binds no
socket and opens no store, so it works beside a running lab. A fault gives exit status 2.`,
		Example: `  ringback config > lab.yaml
  ringback config --check lab.yaml`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if c.Flags().Changed("check") {
				return o.check(c, storedTones)
			}
			if c.Flags().NFlag() > 0 {
				return usageError{errors.New("--set, --only and --stored-tones go with --check FILE")}
			}
			_, err := io.WriteString(c.OutOrStdout(), lab.Default)
			return err
		},
	}
	command.Flags().StringVar(&o.file, "check", "", "check the lab `FILE`")
	command.Flags().BoolVar(&storedTones, "stored-tones", false, "take it that the store has the tones which the file names and lacks")
	o.addChangeFlags(command)
	return command
}

func (o *labOptions) check(c *cobra.Command, storedTones bool) error {
	if err := refuseEmpty(c, "check"); err != nil {
		return err
	}
	cfg, err := o.config(c)
	if err == nil {
		err = cfg.Check(o.only, storedTones)
	}
	if err != nil {
		return usageError{err}
	}
	_, err = fmt.Fprintf(c.OutOrStdout(), "%s: ok\n", o.file)
	return err
}
