package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
)

func recordsCommand() *cobra.Command {
	var most uint
	list := filtering(withJSON(&cobra.Command{Use: "list", Short: "List call records, newest first"}),
		func(ctx context.Context, j *job, filter provision.RecordFilter) error {
			return listing[store.CallRecord]{
				fetch: func(ctx context.Context, after string, limit int) (provision.Page[store.CallRecord], error) {
					return j.Records(ctx, filter, after, limit)
				},
				most: int(most), row: recordRow,
				headings: []string{"SET-UP", "CALLER", "CALLED", "ALERTING", "TONE-AT", "ANSWER", "END", "CAUSE", "TONE", "RULE"},
			}.print(ctx, j)
		})
	list.Flags().UintVar(&most, "limit", 100, "list at most `N`; 0 for all")
	export := filtering(&cobra.Command{Use: "export", Short: "Write call records to standard output as CSV"},
		func(ctx context.Context, j *job, filter provision.RecordFilter) error {
			return j.ExportRecords(ctx, j.out, filter, j.region)
		})
	return family("records", "List and export call records", list, export)
}

// filtering completes a command that works on some of the call records.
func filtering(command *cobra.Command, work func(context.Context, *job, provision.RecordFilter) error) *cobra.Command {
	var party, since, until string
	command.Args = cobra.NoArgs
	command.Flags().StringVar(&party, "number", "", "only calls from or to `NUMBER`")
	command.Flags().StringVar(&since, "since", "", "only calls set up at or after `TIME`, in UTC unless it has an offset")
	command.Flags().StringVar(&until, "until", "", "only calls set up before `TIME`")
	return provisioning(command, func(ctx context.Context, j *job, _ []string) error {
		var filter provision.RecordFilter
		var partyErr, sinceErr, untilErr error
		if j.command.Flags().Changed("number") {
			filter.Number, partyErr = j.number(party)
		}
		filter.Since, sinceErr = parseTime("since", since, time.UTC)
		filter.Until, untilErr = parseTime("until", until, time.UTC)
		if err := errors.Join(partyErr, sinceErr, untilErr); err != nil {
			return err
		}
		return work(ctx, j, filter)
	})
}

func recordRow(r store.CallRecord) []string {
	after := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return fmt.Sprintf("%.2fs", t.Sub(r.Setup).Seconds())
	}
	return []string{stamp(r.Setup), r.Caller, r.Called, after(r.Alerting), after(r.ToneAt), after(r.Answer), after(r.End), strconv.Itoa(int(r.Cause)), r.Tone, r.Rule}
}
