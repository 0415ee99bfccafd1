package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/subscriber"
)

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

// parseEach reads the values of a repeated flag, and skips empty ones.
func parseEach[T any](noun string, texts []string, parse func(string) (T, error)) (items []T, err error) {
	for i, text := range texts {
		if strings.TrimSpace(text) == "" {
			continue
		}
		item, err := parse(text)
		if err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
		items = append(items, item)
	}
	return items, nil
}

// readPassword takes a file, as other users can see a command line.
func (j *job) readPassword(ctx context.Context, path string) (password *string, err error) {
	var in io.ReadCloser
	switch path {
	case "":
		return new(""), nil
	case "-":
		in = untilInterrupted(ctx, j.command.InOrStdin())
	default:
		if in, err = openInput(path); err != nil {
			return nil, err
		}
	}
	defer in.Close()
	lines := bufio.NewScanner(in)
	if !lines.Scan() && lines.Err() != nil {
		return nil, fmt.Errorf("--sip-password-file: %w", lines.Err())
	}
	if lines.Text() == "" {
		return nil, usageError{errors.New(`--sip-password-file: the first line is empty; to remove the password, give "" as the file`)}
	}
	return new(lines.Text()), nil
}
