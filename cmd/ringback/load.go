package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/load"
)

type loadOptions struct {
	labOptions
	plan      load.Plan
	printLab  bool
	progress  time.Duration
	maxFailed float64
}

func loadCommand() *cobra.Command {
	o := loadOptions{plan: load.DefaultPlan()}
	command := &cobra.Command{
		Use:   "load",
		Short: "Place many calls, and report delays and failures",
		Long: `Place many calls on simulated phones, and report delays and failures.

The command runs a lab of its own, sized for the run, on free ports and with a
store that it throws away. With --config it runs that lab instead, and with
--only just the phones, against nodes that are running already.

Progress goes to standard error, and the summary to standard output. The exit
status is 1 if calls failed, something was left in use, or it was interrupted.`,
		Example: `  ringback load --rate 50 --duration 30s --video 0.2 --hang-ups 0.1
  ringback load --rate 0 --concurrency 20 --calls 5000 --mix cs --ring 0 --talk 0 --json
  ringback load --rate 50 --print-lab > lab.yaml
  ringback load --rate 50 -c lab.yaml --only phones,ims-phones`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return o.run(c) },
	}
	flags, p := command.Flags(), &o.plan
	flags.Float64Var(&p.Rate, "rate", p.Rate, "start `N` calls a second; 0 starts one whenever there is room")
	flags.IntVar(&p.Concurrency, "concurrency", 0, "keep at most `N` calls in progress (default: enough for the rate)")
	flags.IntVar(&p.Calls, "calls", 0, "stop dialling after `N` calls")
	flags.DurationVar(&p.Duration, "duration", p.Duration, "stop dialling after `TIME`; with --calls alone there is no such limit")
	flags.TextVar(&p.Mix, "mix", p.Mix, "the kinds of call, as `KIND=WEIGHT,...`")
	flags.Float64Var(&p.Video, "video", 0, "the `SHARE` of video calls, from 0 to 1")
	flags.Float64Var(&p.HangUps, "hang-ups", 0, "the `SHARE` of calls that someone ends at a random moment")
	flags.TextVar(&p.Ring, "ring", p.Ring, "let it ring for a `TIME`, or a random one of a range")
	flags.TextVar(&p.Talk, "talk", p.Talk, "talk for a `TIME`, or a random one of a range")
	flags.DurationVar(&p.Timeout, "timeout", p.Timeout, "give the network `TIME` to get ready, to connect a call, and to clear one")
	flags.Uint64Var(&p.Seed, "seed", p.Seed, "the `N` that decides the random choices")
	flags.DurationVar(&o.progress, "progress", time.Second, "report progress every `TIME`; 0 never")
	flags.Float64Var(&o.maxFailed, "max-failed", 0, "the `SHARE` of calls that may fail with exit status 0")
	flags.BoolVar(&o.printLab, "print-lab", false, "print the lab file made for this run, and place no call")
	flags.StringVarP(&o.file, "config", "c", "", "the lab `FILE` (default: one made for the run)")
	o.addChangeFlags(command)
	return withJSON(command)
}

func (o *loadOptions) check(c *cobra.Command) error {
	if c.Flags().Changed("calls") && !c.Flags().Changed("duration") {
		o.plan.Duration = 0
	}
	switch {
	case o.progress != 0 && o.progress < 10*time.Millisecond:
		return errors.New("--progress must be 0, or at least 10ms")
	case !(o.maxFailed >= 0 && o.maxFailed <= 1):
		return errors.New("--max-failed must be from 0 to 1")
	case o.printLab && slices.ContainsFunc([]string{"config", "only", "set"}, c.Flags().Changed):
		return errors.New("--print-lab cannot be used with --config, --only or --set")
	case len(o.only) > 0 && o.file == "":
		return errors.New("--only needs --config, the file that the other nodes run from; --print-lab makes one")
	}
	return o.plan.Check()
}

func (o *loadOptions) lab(c *cobra.Command) (*lab.Config, error) {
	if o.file != "" {
		return o.config(c)
	}
	file, err := o.plan.Lab()
	if err != nil {
		return nil, err
	}
	return o.change(c, file)
}

func (o *loadOptions) run(c *cobra.Command) (err error) {
	if err := o.check(c); err != nil {
		return usageError{err}
	}
	if o.printLab {
		text, err := o.plan.LabFile()
		if err != nil {
			return usageError{err}
		}
		_, err = io.WriteString(c.OutOrStdout(), text)
		return err
	}
	cfg, err := o.lab(c)
	if err != nil {
		return usageError{err}
	}
	bed, err := load.Start(c.Context(), cfg, o.only, cfg.Log.Logger(c.ErrOrStderr()))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bed.Close()) }()
	if err := bed.Ready(c.Context(), o.plan); errors.Is(err, load.ErrNoPhones) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	out := printerOf(c)
	summary := bed.Run(c.Context(), o.plan, load.Watcher{Interval: o.progress, Tell: func(p load.Progress) {
		if out.wantsJSON() {
			_ = json.NewEncoder(c.ErrOrStderr()).Encode(p) // the run matters more than its progress
		} else {
			fmt.Fprintln(c.ErrOrStderr(), p)
		}
	}})
	if err := out.show(summary, summary.String()); err != nil {
		return err
	}
	switch {
	case c.Context().Err() != nil:
		return c.Context().Err()
	case float64(summary.Failed) > o.maxFailed*float64(summary.Calls):
		return fmt.Errorf("%d of %d calls failed", summary.Failed, summary.Calls)
	case len(summary.Left) > 0:
		return errors.New("the calls are over, and nodes still hold something for them")
	}
	return nil
}
