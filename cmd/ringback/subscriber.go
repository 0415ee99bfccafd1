package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

func subscriberCommand() *cobra.Command {
	return family("subscriber", "Import, export and change subscribers",
		filling(subscriberImportCommand()),
		provisioning(&cobra.Command{Use: "export", Short: "Write all subscribers to standard output as CSV", Args: cobra.NoArgs},
			func(ctx context.Context, j *job, _ []string) error { return j.Export(ctx, j.out, j.region) }),
		filling(subscriberSetCommand()),
		subscriberLinkCommand(),
		provisioning(withJSON(&cobra.Command{Use: "show NUMBER", Short: "Show a subscriber", Args: cobra.ExactArgs(1)}), showSubscriber),
		provisioning(withJSON(&cobra.Command{Use: "list", Short: "List subscribers", Args: cobra.NoArgs}), listSubscribers),
		provisioning(&cobra.Command{Use: "rm NUMBER", Short: "Delete a subscriber with its tokens, recordings and lists", Args: cobra.ExactArgs(1)}, removeSubscriber),
	)
}

func subscriberImportCommand() *cobra.Command {
	var dryRun bool
	command := provisioning(withJSON(&cobra.Command{
		Use:   "import FILE",
		Short: "Add and change subscribers from a CSV file, all or none",
		Long: "Add and change subscribers from a CSV file, all or none. FILE may be - for standard input.\n" +
			"Only the column msisdn is required; 'subscriber export' shows the others.",
		Args: cobra.ExactArgs(1),
	}), func(ctx context.Context, j *job, args []string) error {
		var csv io.Reader
		if args[0] == "-" {
			piped := untilInterrupted(ctx, j.command.InOrStdin())
			defer piped.Close()
			csv = piped
		} else {
			file, err := openInput(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			csv = file
		}
		report, err := j.Import(ctx, csv, j.region, dryRun)
		if err != nil {
			return err
		}
		return j.showReport(args[0], report)
	})
	command.Flags().BoolVar(&dryRun, "dry-run", false, "check and count, but change nothing")
	return command
}

func (j *job) showReport(file string, r provision.Report) error {
	if len(r.Ignored) > 0 {
		fmt.Fprintf(j.log, "warning: columns that are not imported: %s\n", strings.Join(r.Ignored, ", "))
	}
	for _, fault := range r.Faults {
		fmt.Fprintf(j.log, "%s: %v\n", file, &fault)
	}
	counts := fmt.Sprintf("%d added, %d changed, %d unchanged\n", r.Added, r.Changed, r.Unchanged)
	switch {
	case len(r.Faults) > 0:
		return cmp.Or(j.show(r, ""), fmt.Errorf("nothing was imported, because of the faults in %s", file))
	case r.DryRun:
		return j.show(r, "dry run, nothing stored: "+counts)
	}
	return j.show(r, counts)
}

func describe(s *subscriber.Subscriber) string {
	rows := [][]string{
		{"msisdn", s.Number}, {"imsi", s.IMSI}, {"domain", string(s.Domain)}, {"video", strconv.FormatBool(s.HasVideo())},
		{"time zone", s.Location().String()}, {"tone", s.Tone}, {"audio tone", s.AudioTone},
	}
	return table(slices.Concat(rows, imsRows(s), serviceRows(s), groupRows(s), ruleRows(s)))
}

func showSubscriber(ctx context.Context, j *job, args []string) error {
	s, err := j.lookUp(ctx, args[0])
	if err != nil {
		return err
	}
	return j.show(s, describe(&s))
}

func listSubscribers(ctx context.Context, j *job, _ []string) error {
	return listing[subscriber.Subscriber]{
		fetch: j.Subscribers, headings: []string{"MSISDN", "IMSI", "DOMAIN", "RULES", "TONE"},
		row: func(s subscriber.Subscriber) []string {
			return []string{s.Number, s.IMSI, string(s.Domain), strconv.Itoa(len(s.Rules) + len(s.CallingRules)), s.Tone}
		},
	}.print(ctx, j)
}

func removeSubscriber(ctx context.Context, j *job, args []string) error {
	number, err := j.number(args[0])
	if err != nil {
		return err
	}
	if err := j.DeleteSubscriber(ctx, number); err != nil {
		return err
	}
	return j.say("deleted subscriber %s", number)
}

func imsRows(s *subscriber.Subscriber) (rows [][]string) {
	if s.Clip != "" {
		rows = append(rows, []string{"clip", s.Clip})
	}
	if s.ClipForm != "" {
		rows = append(rows, []string{"clip form", string(s.ClipForm)})
	}
	for i, criterion := range s.FilterCriteria {
		rows = append(rows, []string{fmt.Sprint("criterion ", i+1), criterion.String()})
	}
	return rows
}

func serviceRows(s *subscriber.Subscriber) (rows [][]string) {
	if s.Screening {
		rows = append(rows, []string{"screening", "on"}, []string{"barred callers get", string(cmp.Or(s.BarredGet, subscriber.TreatReject))})
	}
	if s.HasWaiting() || s.WaitingKeys != nil {
		rows = append(rows, []string{"waiting", string(cmp.Or(s.Waiting, subscriber.WaitingOff))})
		for _, key := range s.Keys() {
			rows = append(rows, []string{"waiting key", key.String()})
		}
	}
	return rows
}
