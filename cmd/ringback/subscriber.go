package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/subscriber"
)

func subscriberCommand() *cobra.Command {
	return family("subscriber", "Import, export and change subscribers",
		subscriberImportCommand(),
		provisioning(&cobra.Command{Use: "export", Short: "Write all subscribers to standard output as CSV", Args: cobra.NoArgs},
			func(ctx context.Context, j *job, _ []string) error { return j.Export(ctx, j.out, j.region) }),
		subscriberSetCommand(),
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

// untilInterrupted returns a reader that, unlike standard input, ends with ctx.
func untilInterrupted(ctx context.Context, in io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, in)
		w.CloseWithError(err)
	}()
	return r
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

func subscriberSetCommand() *cobra.Command {
	given := subscriber.Subscriber{Video: new(true)}
	fields := map[string]subscriber.Fields{
		"imsi": subscriber.FieldIMSI, "domain": subscriber.FieldDomain, "video": subscriber.FieldVideo,
		"time-zone": subscriber.FieldTimeZone, "tone": subscriber.FieldTone, "audio-tone": subscriber.FieldAudioTone,
		"clip": subscriber.FieldClip, "clip-form": subscriber.FieldClipForm,
		"criterion": subscriber.FieldFilterCriteria, "sip-password-file": subscriber.FieldSIPPassword,
		"waiting": subscriber.FieldWaiting, "waiting-key": subscriber.FieldWaitingKeys,
		"screening": subscriber.FieldScreening, "barred-get": subscriber.FieldBarredGet,
	}
	var criteria, keys []string
	var passwordFile string
	command := provisioning(withJSON(&cobra.Command{
		Use:   "set NUMBER",
		Short: "Create a subscriber, or change the fields that are given",
		Example: `  ringback subscriber set +12025550104 --tone holiday
  ringback subscriber set +12025550104 --tone "" --video=false
  ringback subscriber set +12025550102 --screening --barred-get announce
  ringback subscriber set +12025550112 --waiting busy --waiting-key "key=1 message=meeting rings=10"
  ringback subscriber set +12025550111 --domain ims --clip holiday --sip-password-file - <password.txt
  ringback subscriber set +12025550112 --criterion "case=terminating server=as default_handling=continue"`,
		Args: cobra.ExactArgs(1),
	}), func(ctx context.Context, j *job, args []string) (err error) {
		var changed subscriber.Fields
		for flag, field := range fields {
			if j.command.Flags().Changed(flag) {
				changed |= field
			}
		}
		if given.FilterCriteria, err = parseEach("criterion", criteria, subscriber.ParseCriterion); err != nil {
			return usageError{err}
		}
		if given.WaitingKeys, err = parseEach("waiting key", keys, subscriber.ParseWaitingKey); err != nil {
			return usageError{err}
		}
		if changed.Has(subscriber.FieldSIPPassword) {
			if given.SIPPassword, err = j.readPassword(ctx, passwordFile); err != nil {
				return err
			}
		}
		given.Number = args[0]
		if faults := given.NormaliseFields(j.region, changed); len(faults) > 0 {
			return usageError{faults[0]}
		}
		s, err := j.Change(ctx, given.Number, func(old *subscriber.Subscriber) (subscriber.Subscriber, error) {
			return subscriber.Merge(old, &given, changed)
		})
		if err != nil {
			return err
		}
		return j.show(s, describe(&s))
	})
	flags := command.Flags()
	flags.StringVar(&given.IMSI, "imsi", "", "the `IMSI`")
	flags.StringVar((*string)(&given.Domain), "domain", "", "the `DOMAIN`: cs or ims (a new subscriber's is cs)")
	flags.BoolVar(given.Video, "video", true, "provision video calls")
	flags.StringVar(&given.TimeZone, "time-zone", "", "the `ZONE` of its rules, such as America/New_York")
	flags.StringVar(&given.Tone, "tone", "", "the `TONE` for callers that no rule matches; empty for none")
	flags.StringVar(&given.AudioTone, "audio-tone", "", "the `TONE` for callers that cannot take pictures")
	flags.StringVar(&given.Clip, "clip", "", "the `TONE` that its callees in IMS get while they ring; empty for none")
	flags.StringVar((*string)(&given.ClipForm), "clip-form", "", "the `FORM` of the clip: play or download")
	flags.StringArrayVar(&criteria, "criterion", nil, "a filter criterion as `WORDS` of the form KEY=VALUE; repeat it to give the whole list; empty for none")
	flags.StringVar((*string)(&given.Waiting), "waiting", "", "`WHEN` a caller can be given a waiting message: off, busy or any")
	flags.StringArrayVar(&keys, "waiting-key", nil, "a waiting key as `WORDS` of the form KEY=VALUE; repeat it to give the whole map; empty for the default one")
	flags.BoolVar(&given.Screening, "screening", false, "let the subscriber decide on each incoming call, and bar callers")
	flags.StringVar((*string)(&given.BarredGet), "barred-get", "", "`WHAT` barred callers get: reject or announce")
	flags.StringVar(&passwordFile, "sip-password-file", "", "the `FILE` whose first line is the SIP password; - for standard input; empty for no password")
	return command
}

func describe(s *subscriber.Subscriber) string {
	rows := [][]string{
		{"msisdn", s.Number}, {"imsi", s.IMSI}, {"domain", string(s.Domain)}, {"video", strconv.FormatBool(s.HasVideo())},
		{"time zone", s.Location().String()}, {"tone", s.Tone}, {"audio tone", s.AudioTone},
	}
	return table(slices.Concat(rows, imsRows(s), serviceRows(s), groupRows(s), ruleRows(s)))
}

func groupRows(s *subscriber.Subscriber) (rows [][]string) {
	for _, name := range slices.Sorted(maps.Keys(s.Groups)) {
		rows = append(rows, []string{"group " + name, strings.Join(s.Groups[name], " ")})
	}
	return rows
}

// lookUp returns the record of a number of the command line.
func (j *job) lookUp(ctx context.Context, text string) (subscriber.Subscriber, error) {
	number, err := j.number(text)
	if err != nil {
		return subscriber.Subscriber{}, err
	}
	return j.Subscriber(ctx, number)
}

// alter changes a record that exists. A result that is wrong in itself is wrong usage.
func (j *job) alter(ctx context.Context, text string, change func(*subscriber.Subscriber) error) (subscriber.Subscriber, error) {
	number, err := j.number(text)
	if err != nil {
		return subscriber.Subscriber{}, err
	}
	return j.Change(ctx, number, func(s *subscriber.Subscriber) (subscriber.Subscriber, error) {
		if s == nil {
			return subscriber.Subscriber{}, provision.NoSubscriber(number)
		}
		if err := change(s); err != nil {
			return *s, err
		}
		if err := s.Normalise(j.region); err != nil {
			return *s, usageError{err}
		}
		return *s, nil
	})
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
