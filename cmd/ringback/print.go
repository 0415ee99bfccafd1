package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// printer writes a command's result, and its remarks beside that.
type printer struct {
	command  *cobra.Command
	out, log io.Writer
}

func printerOf(c *cobra.Command) printer { return printer{c, c.OutOrStdout(), c.ErrOrStderr()} }

func withJSON(command *cobra.Command) *cobra.Command {
	command.Flags().Bool("json", false, "print JSON")
	return command
}

func (p printer) wantsJSON() bool {
	asJSON, _ := p.command.Flags().GetBool("json") // false without the flag
	return asJSON
}

// show prints a value as JSON if that was asked for, and else the text.
func (p printer) show(value any, text string) error {
	if p.wantsJSON() {
		return json.NewEncoder(p.out).Encode(value)
	}
	_, err := io.WriteString(p.out, text)
	return err
}

func (p printer) say(format string, args ...any) error {
	_, err := fmt.Fprintf(p.out, format+"\n", args...)
	return err
}

// table aligns rows, with a dash for each empty cell.
func table(rows [][]string) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = cmp.Or(cell, "-")
		}
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // a Builder does not fail
	return text.String()
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
