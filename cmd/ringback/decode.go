package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/bearerfile"
	"example.org/ringback/internal/decode"
)

func decodeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "decode LAYER",
		Short: "Decode PDUs, one in hex on each line of standard input, into lines of JSON",
		Long: "Decode PDUs, one in hex on each line of standard input, into lines of JSON.\n" +
			"A bad one gives {\"error\":...}, and exit status 1 at the end.\n\nLayers: " + strings.Join(decode.Layers(), ", ") + ".",
		Example:   "  echo 01000c0200028291 | ringback decode isup",
		Args:      cobra.ExactArgs(1),
		ValidArgs: decode.Layers(),
		RunE: interruptibly(func(c *cobra.Command, args []string) error {
			decoder, err := decode.For(args[0])
			if err != nil {
				return usageError{err}
			}
			bad, err := decode.Lines(decoder, c.InOrStdin(), c.OutOrStdout())
			if err == nil && bad > 0 {
				return fmt.Errorf("lines that could not be decoded: %d", bad)
			}
			return err
		}),
	}
	command.AddCommand(decodeBearerCommand())
	return command
}

func decodeBearerCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:   "h223 FILE --out DIR",
		Short: "Split one direction of a recorded 3G-324M bearer into h245.jsonl and media.3gp",
		Args:  cobra.ExactArgs(1),
		RunE: interruptibly(func(c *cobra.Command, args []string) error {
			if out == "" {
				return usageError{errors.New("say where the files go: --out DIR")}
			}
			recording, err := os.Open(args[0])
			if err != nil {
				return usageError{err}
			}
			defer recording.Close()
			summary, err := bearerfile.Split(recording, out)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return json.NewEncoder(c.OutOrStdout()).Encode(summary)
		}),
	}
	command.Flags().StringVar(&out, "out", "", "write the files into `DIR`")
	return command
}
