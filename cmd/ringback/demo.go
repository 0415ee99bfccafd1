package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/scenario"
)

func demoCommand() *cobra.Command {
	var tone, out string
	command := &cobra.Command{
		Use:   "demo",
		Short: "Make one video call with a video ring-back tone, in a lab of its own",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if tone != "" {
				if _, err := os.Stat(tone); err != nil {
					return usageError{fmt.Errorf("--tone: %w", err)}
				}
				fmt.Fprintf(c.ErrOrStderr(), "Encoding %s for a 64 kbit/s bearer...\n", tone)
			}
			demo, warnings, err := scenario.Demo(c.Context(), tone)
			if err != nil {
				return err
			}
			for _, warning := range warnings {
				fmt.Fprintln(c.ErrOrStderr(), "warning:", warning)
			}
			plan := demo.Calls[0].Plan
			fmt.Fprintf(c.ErrOrStderr(), "%s calls %s, who answers after %v and talks for %v...\n\n", plan.From, plan.To, plan.AnswerAfter, plan.Talk)
			outcome, err := demo.Run(c.Context(), out, lab.Log{Level: slog.LevelError}.Logger(c.ErrOrStderr()))
			if err != nil {
				return err
			}
			fmt.Fprintf(c.OutOrStdout(), "%s\nwrote %s\n", outcome, strings.Join(outcome.Files, ", "))
			if len(outcome.Faults) > 0 {
				return errors.New("the call did not go as expected: " + strings.Join(outcome.Faults, "; "))
			}
			return nil
		},
	}
	command.Flags().StringVar(&tone, "tone", "", "play this video or sound `FILE` as the tone (needs ffmpeg)")
	command.Flags().StringVar(&out, "out", ".", "write call.pcap, caller.3gp and callee.3gp into `DIR`")
	return command
}
