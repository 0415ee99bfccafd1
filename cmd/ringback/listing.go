package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
)

func withJSON(command *cobra.Command) *cobra.Command {
	command.Flags().Bool("json", false, "print JSON")
	return command
}

func (j *job) wantsJSON() bool {
	asJSON, _ := j.command.Flags().GetBool("json") // false without the flag
	return asJSON
}

// show prints a value as JSON if that was asked for, and else the text.
func (j *job) show(value any, text string) error {
	if j.wantsJSON() {
		return json.NewEncoder(j.out).Encode(value)
	}
	_, err := io.WriteString(j.out, text)
	return err
}

func (j *job) say(format string, args ...any) error {
	_, err := fmt.Fprintf(j.out, format+"\n", args...)
	return err
}

// listing prints a list a page at a time, as a table or as one JSON array.
type listing[T any] struct {
	fetch    func(ctx context.Context, after string, limit int) (provision.Page[T], error)
	most     int // 0 for all
	headings []string
	row      func(T) []string
}

func (l listing[T]) print(ctx context.Context, j *job) error {
	printed := 0
	for after := ""; ; {
		limit := store.MaxPage
		if l.most > 0 {
			limit = min(limit, l.most-printed)
		}
		page, err := l.fetch(ctx, after, limit)
		if err != nil {
			return err
		}
		last := page.Next == "" || (l.most > 0 && printed+len(page.Items) >= l.most)
		if j.wantsJSON() {
			err = printArrayPart(j.out, page.Items, after == "", last)
		} else {
			err = l.printRows(j.out, page.Items, after == "")
		}
		if err != nil || last {
			return err
		}
		after, printed = page.Next, printed+len(page.Items)
	}
}

func (l listing[T]) printRows(w io.Writer, items []T, first bool) error {
	var rows [][]string
	if first {
		rows = append(rows, l.headings)
	}
	for _, item := range items {
		rows = append(rows, l.row(item))
	}
	_, err := io.WriteString(w, table(rows))
	return err
}

func printArrayPart[T any](w io.Writer, items []T, first, last bool) error {
	var text []byte
	if first {
		text = append(text, '[')
	}
	for i, item := range items {
		if i > 0 || !first {
			text = append(text, ",\n"...)
		}
		encoded, err := json.Marshal(item)
		if err != nil {
			return err
		}
		text = append(text, encoded...)
	}
	if last {
		text = append(text, "]\n"...)
	}
	_, err := w.Write(text)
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

// parseTime reads the time of a flag. One without an offset is in zone.
func parseTime(flag, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	written := strings.Replace(text, " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		t, err := time.ParseInLocation(layout, written, zone)
		if err != nil {
			continue
		}
		if wall, _ := time.Parse(layout, written); wall.Format(time.DateTime) != t.Format(time.DateTime) {
			return time.Time{}, usageError{fmt.Errorf("--%s: the clocks of %s skip %s; give another time, or an offset", flag, zone, text)}
		}
		return t, nil
	}
	return time.Time{}, usageError{fmt.Errorf("--%s: %q is not a time such as 2027-03-14T09:30 or 2027-03-14T09:30:00-05:00", flag, text)}
}
